#pragma once

#include <deque>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/jobs/line_reader.hpp"

namespace tilt::io {

/// For a list of one column, in which a comma is part of the name.
inline constexpr char no_delimiter = '\r';

struct Record {
  /// The whole record as it was written.
  std::string text;
  /// Without their quotes; cells that had none are trimmed.
  std::vector<std::string> cells;
  /// Empty, or why the record cannot be read.
  std::string error;
  /// Its last cell has an opening quote only, so it may go on in the next line.
  bool unfinished = false;
};

Record split_record(std::string text, char delimiter);

/// Joins the lines of a quoted cell. A stray quote spoils its own line and no other.
class RecordReader {
 public:
  explicit RecordReader(LineReader lines) : lines_(std::move(lines)) {}

  std::optional<Record> next(char delimiter);

 private:
  std::optional<Line> next_line();

  LineReader lines_;
  std::deque<Line> put_back_;
};

}  // namespace tilt::io
