#include "io/jobs/job_header.hpp"

#include <algorithm>

#include "io/files/text.hpp"

namespace tilt::io {
namespace {

/// In any case, and with or without a unit, as in "Width (px)".
std::optional<Column> column_named(std::string_view heading) {
  const std::string lowered = lower_case(trim(heading));
  std::string_view name = lowered;
  for (const std::string_view unit : {"(px)", "[px]", "(pixels)", "[pixels]", "_px"}) {
    if (ends_with(name, unit)) {
      name = trim(name.substr(0, name.size() - unit.size()));
    }
  }
  name = name == "w" ? "width" : name == "h" ? "height" : name;
  const auto* found = std::find(column_names.begin(), column_names.end(), name);
  if (found == column_names.end()) {
    return std::nullopt;
  }
  return static_cast<Column>(found - column_names.begin());
}

std::ptrdiff_t count(const Header& header, Column column) {
  return std::count(header.columns.begin(), header.columns.end(), column);
}

}  // namespace

std::size_t Header::known_columns() const {
  return columns.size() - std::count(columns.begin(), columns.end(), std::nullopt);
}

const std::string& Header::cell(const Record& record, Column column) const {
  static const std::string empty;
  const std::size_t index = std::find(columns.begin(), columns.end(), column) - columns.begin();
  return index < std::min(columns.size(), record.cells.size()) ? record.cells[index] : empty;
}

std::string Header::fault() const {
  for (const std::optional<Column>& column : columns) {
    if (column && count(*this, *column) > 1) {
      return "the header has more than one column " + quote(name_of(*column));
    }
  }
  const auto present = [&](Column column) { return count(*this, column) > 0; };
  const auto* missing = std::find_if_not(window_columns.begin(), window_columns.end(), present);
  if (missing != window_columns.end() &&
      std::any_of(window_columns.begin(), window_columns.end(), present)) {
    return "the header has no column " + quote(name_of(*missing)) +
           "; a window needs x, y, width and height";
  }
  return {};
}

std::optional<Header> parse_header(const std::string& text, bool reads_outputs) {
  if (!contains(lower_case(text), name_of(Column::image))) {
    return std::nullopt;
  }
  std::optional<Header> best;
  for (const char delimiter : {no_delimiter, ',', ';', '\t', '|'}) {
    const Record record = split_record(text, delimiter);
    Header header;
    header.delimiter = delimiter;
    for (const std::string& heading : record.cells) {
      const std::optional<Column> column = column_named(heading);
      header.columns.push_back(column == Column::output && !reads_outputs ? std::nullopt : column);
      if (!header.columns.back() && !heading.empty()) {
        header.ignored.push_back(heading);
      }
    }
    if (record.error.empty() && count(header, Column::image) > 0 &&
        (!best || header.columns.size() > best->columns.size())) {
      best = std::move(header);
    }
  }
  return best;
}

}  // namespace tilt::io
