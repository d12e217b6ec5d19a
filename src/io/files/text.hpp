#pragma once

// Text helpers that do not depend on the locale.

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace tilt::io {

inline bool contains(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}

inline bool starts_with(std::string_view text, std::string_view start) {
  return text.substr(0, start.size()) == start;
}

inline bool ends_with(std::string_view text, std::string_view end) {
  return text.size() >= end.size() && text.substr(text.size() - end.size()) == end;
}

inline std::string_view as_text(const std::vector<std::uint8_t>& bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

/// Of ASCII letters only.
std::string lower_case(std::string_view text);

/// Without the blanks at either end, including those that only Unicode has.
std::string_view trim(std::string_view text);

/// A cell as a message shows it: in quotes, on one line, and cut short if it is long.
std::string quote(std::string_view text);

/// Nothing if `text` is not valid in `encoding`, or if iconv does not know that name.
std::optional<std::string> to_utf8(std::string_view text, const std::string& encoding);

bool is_utf8(std::string_view text);

/// Text that is not UTF-8 is taken for Latin-1.
inline std::string as_utf8(std::string_view text) {
  return is_utf8(text) ? std::string(text) : to_utf8(text, "ISO-8859-1").value_or("");
}

/// Unicode's two ways to write "é": as one character, or as a letter and an accent, as macOS does.
enum class Accents { composed, decomposed };

/// Text that is not UTF-8 stays as it is.
std::string normalised(const std::string& text, Accents accents);

}  // namespace tilt::io
