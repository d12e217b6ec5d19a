#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/jobs/csv.hpp"

namespace tilt::io {

enum class Column { image, x, y, width, height, model, page, output };

inline constexpr std::array<std::string_view, 8> column_names{"image",  "x",     "y",    "width",
                                                              "height", "model", "page", "output"};
inline constexpr std::array window_columns{Column::x, Column::y, Column::width, Column::height};

inline std::string_view name_of(Column column) {
  return column_names[static_cast<std::size_t>(column)];
}

struct Header {
  char delimiter = no_delimiter;
  /// What each cell of a row holds; nothing where the heading is unknown.
  std::vector<std::optional<Column>> columns;
  std::vector<std::string> ignored;

  std::size_t known_columns() const;
  /// Empty if the list or the row has no such cell.
  const std::string& cell(const Record& record, Column column) const;
  /// Empty, or why no row can be read with this header.
  std::string fault() const;
};

/// The header that `text` is, if some delimiter gives it a cell named "image".
std::optional<Header> parse_header(const std::string& text, bool reads_outputs);

}  // namespace tilt::io
