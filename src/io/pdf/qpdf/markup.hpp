#pragma once

// Moves annotations and destinations with the contents of their pages.

#include <functional>
#include <map>

#include "io/pdf/qpdf/page.hpp"

namespace tilt::io::pdf {

/// A page of the output, and the map to it from the page that it comes from.
struct Move {
  Object page;
  Transform matrix;
};

/// By the id of that page. A split gives it several.
using Moves = std::map<int, std::vector<Move>>;

void move_markup(const Document& document, const Moves& moves);

/// Visits once each object that `start` leads to through arrays and these keys.
void walk(const Object& start, const std::vector<std::string>& keys,
          const std::function<void(const Object&)>& visit);

}  // namespace tilt::io::pdf
