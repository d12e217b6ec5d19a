#pragma once

#include <istream>
#include <optional>
#include <string>

namespace tilt::io {

inline constexpr std::size_t longest_line = 1 << 20;

struct Line {
  /// UTF-8, or bytes of an unknown code page; without the line ending.
  std::string text;
  /// Empty, or why the line cannot be read.
  std::string error;
};

/// Splits a stream at LF, CRLF or CR, and never waits for a byte beyond the line's end.
class LineReader {
 public:
  /// Recognises UTF-8 by its mark, and UTF-16 and UTF-32 with or without one. Other text is in
  /// `encoding`, or is passed on as it is if that is empty.
  LineReader(std::istream& stream, std::string encoding);

  std::optional<Line> next();

 private:
  void recognise_encoding();
  std::optional<char> next_byte();
  /// Appends the bytes of one code unit, and returns its value.
  std::optional<char32_t> next_unit(std::string& bytes);

  std::istream& stream_;
  std::string encoding_;
  std::string peeked_;
  int unit_bytes_ = 1;
  bool big_endian_ = false;
  bool after_carriage_return_ = false;
};

}  // namespace tilt::io
