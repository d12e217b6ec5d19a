#pragma once

#include <nlohmann/json.hpp>

#include "cli/console.hpp"

namespace tilt::cli {

using Json = nlohmann::ordered_json;

/// Bytes that are not UTF-8 become U+FFFD, and numbers that are not finite become null.
inline std::string dump(const Json& json) {
  const std::string text = json.dump(-1, ' ', false, Json::error_handler_t::replace);
  const bool is_safe = printable(text) == text;  // JSON itself lets some control characters stand.
  return is_safe ? text : json.dump(-1, ' ', true, Json::error_handler_t::replace);
}

inline Json json_of(Point point) { return {point.x, point.y}; }

}  // namespace tilt::cli
