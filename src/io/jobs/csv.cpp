#include "io/jobs/csv.hpp"

#include <algorithm>
#include <utility>

#include "io/files/text.hpp"

namespace tilt::io {
namespace {

/// Takes a quoted cell from the front of `rest`, which starts after the opening quote.
std::optional<std::string> take_quoted(std::string_view& rest) {
  std::string cell;
  for (std::size_t end; (end = rest.find('"')) != std::string_view::npos;) {
    cell += rest.substr(0, end);
    rest.remove_prefix(end + 1);
    if (!starts_with(rest, "\"")) {
      return cell;
    }
    cell += '"';
    rest.remove_prefix(1);
  }
  return std::nullopt;
}

}  // namespace

Record split_record(std::string text, char delimiter) {
  Record record;
  record.text = std::move(text);
  std::string_view rest = record.text;
  const auto up_to_delimiter = [&] { return rest.substr(0, rest.find(delimiter)); };
  for (;; rest.remove_prefix(1)) {
    const std::string_view bare = trim(up_to_delimiter());
    if (starts_with(bare, "\"")) {
      rest.remove_prefix(rest.find('"') + 1);
      std::optional<std::string> cell = take_quoted(rest);
      record.unfinished = !cell;
      if (!cell || !trim(up_to_delimiter()).empty()) {
        record.error = cell ? "there is text after a closing quote" : "a quote is never closed";
        break;
      }
      record.cells.push_back(std::move(*cell));
    } else {
      record.cells.emplace_back(bare);
    }
    rest.remove_prefix(up_to_delimiter().size());
    if (rest.empty()) {
      break;
    }
  }
  return record;
}

std::optional<Line> RecordReader::next_line() {
  if (put_back_.empty()) {
    return lines_.next();
  }
  Line line = std::move(put_back_.front());
  put_back_.pop_front();
  return line;
}

std::optional<Record> RecordReader::next(char delimiter) {
  constexpr std::size_t most_lines = 100;
  std::optional<Line> line = next_line();
  if (!line) {
    return std::nullopt;
  }
  Record first = split_record(std::move(line->text), delimiter);
  if (!line->error.empty()) {
    first.error = line->error;
  }
  if (!first.unfinished) {
    return first;
  }

  Record joined = first;
  std::vector<Line> taken;
  while (joined.unfinished && taken.size() < most_lines && joined.text.size() < longest_line &&
         (line = next_line())) {
    taken.push_back(*line);
    if (!line->error.empty()) {
      break;
    }
    joined = split_record(joined.text + '\n' + line->text, delimiter);
  }
  if (joined.error.empty()) {
    return joined;
  }
  put_back_.insert(put_back_.begin(), taken.begin(), taken.end());
  return first;
}

}  // namespace tilt::io
