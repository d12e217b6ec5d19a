#pragma once

// Reads a content stream (ISO 32000, 7.8) as far as is needed to tell a scan: which objects it
// paints and where, and how much text it shows.

#include <string>
#include <string_view>
#include <vector>

#include "tilt/geometry.hpp"

namespace tilt::io {

/// From PDF's [a b c d e f].
inline Transform matrix_from(const double* m) {
  return {{{m[0], m[2], m[4]}, {m[1], m[3], m[5]}, {0, 0, 1}}};
}

/// What shows on a page beside its pictures.
struct Marks {
  std::size_t text = 0;  ///< In bytes of strings.
  std::size_t paths = 0;
};

struct Content {
  struct Use {
    std::string name;  ///< Of an XObject, with its slash; empty for an inline picture.
    Transform matrix;
    Marks before;
  };

  std::vector<Use> uses;
  Marks visible;
  std::size_t hidden_text = 0;
  /// How many more states it restores than it has saved, and how many it leaves saved.
  int spare_restores = 0;
  int open_saves = 0;
};

/// Any bytes give some answer.
Content read_content(std::string_view stream);

}  // namespace tilt::io
