#include <algorithm>
#include <climits>
#include <cmath>
#include <fstream>
#include <utility>

#include "base/checks.hpp"
#include "io/files/failure.hpp"
#include "io/files/text.hpp"
#include "io/jobs/csv.hpp"
#include "io/jobs/job_cells.hpp"
#include "io/jobs/job_header.hpp"
#include "io/pictures/formats.hpp"
#include "tilt/io.hpp"

namespace tilt::io {
namespace {

namespace fs = std::filesystem;

bool is_blank(const std::string& cell) { return trim(cell).empty(); }

bool is_blank_row(const Record& record) {
  return record.error.empty() && std::all_of(record.cells.begin(), record.cells.end(), is_blank);
}

std::optional<Window> window_of(const Record& record, const Header& header, bool is_box) {
  const auto blank = [&](Column column) { return is_blank(header.cell(record, column)); };
  if (std::all_of(window_columns.begin(), window_columns.end(), blank)) {
    return std::nullopt;
  }
  const auto number = [&](Column column) {
    if (blank(column)) {
      fail(std::string(name_of(column)) +
           " is empty; fill all of x, y, width and height, or none of them");
    }
    const std::string_view cell = trim(header.cell(record, column));
    return is_box ? parse_number(cell, name_of(column), true)
                  : parse_whole_number(cell, name_of(column));
  };
  const BoundingBox box{number(Column::x), number(Column::y), number(Column::width),
                        number(Column::height)};
  const auto span = [](double first, double length) {
    return static_cast<int>(
        std::min<double>(std::ceil(first + length) - std::floor(first), INT_MAX));
  };
  return Window{static_cast<int>(std::floor(box.x)), static_cast<int>(std::floor(box.y)),
                span(box.x, box.width), span(box.y, box.height)};
}

/// Fills in as much as it can before it throws, so that a bad job can still be identified.
void fill_job(Job& job, const Record& record, const Header& header, const fs::path& folder,
              bool boxes) {
  job.name = header.cell(record, Column::image);
  if (!record.error.empty()) {
    fail(record.error);
  }
  const std::size_t columns = header.columns.size();
  if (record.cells.size() > columns &&
      !std::all_of(record.cells.begin() + columns, record.cells.end(), is_blank)) {
    fail("there are more cells than the header's " + std::to_string(columns) +
         "; put quotes around a cell that holds " + quote({&header.delimiter, 1}));
  }
  if (is_blank(job.name)) {
    fail("the image cell is empty");
  }
  job.name = resolve_name(job.name, folder);
  job.path = folder / job.name;
  job.output = std::string(trim(header.cell(record, Column::output)));
  job.window = window_of(record, header, boxes);
  if (const std::string_view model = trim(header.cell(record, Column::model)); !model.empty()) {
    job.model = parse_model(model);
  }
  if (const std::string_view page = trim(header.cell(record, Column::page)); !page.empty()) {
    job.page = parse_whole_number(page, name_of(Column::page));
    if (*job.page < 1) {
      fail("page is " + quote(page) + ", but pages count from 1");
    }
  }
}

}  // namespace

struct JobReader::State {
  State(std::unique_ptr<std::istream> own_stream, std::istream& list, fs::path base,
        const JobListOptions& options)
      : file(std::move(own_stream)),
        records(LineReader(list, options.encoding)),
        folder(std::move(base)),
        reads_outputs(options.outputs),
        reads_boxes(options.boxes) {
    find_header();
  }

  /// Skips whatever stands above the header, such as a title or Excel's "sep=;".
  void find_header() {
    constexpr int most_title_rows = 100;
    const char* format = nullptr;
    bool has_title = false;
    for (std::optional<Record> record;
         row < most_title_rows && (record = records.next(no_delimiter));) {
      if (++row == 1) {
        format = foreign_format(record->text);
      }
      if (std::optional<Header> found = parse_header(record->text, reads_outputs)) {
        return adopt(std::move(*found));
      }
      if (!is_blank_row(*record) && !std::exchange(has_title, true) && names_file(*record)) {
        header.columns = {Column::image};
        first_name = std::move(record);
        --row;
        return;
      }
    }
    if (format != nullptr) {
      fail(std::string("the list is ") + format + "; save it as CSV");
    }
    fail(row == 0 ? "the list is empty"
                  : "the list has no header: a row near the top must name the column \"image\", "
                    "as in image,x,y,width,height,model; or the first line must name a file");
  }

  bool names_file(const Record& record) const {
    try {
      std::error_code ignored;
      return record.error.empty() &&
             fs::is_regular_file(folder / resolve_name(record.cells.front(), folder), ignored);
    } catch (const Error&) {
      return false;
    }
  }

  std::optional<Record> next_record() {
    return first_name ? std::exchange(first_name, std::nullopt) : records.next(header.delimiter);
  }

  void adopt(Header found) {
    if (const std::string fault = found.fault(); !fault.empty()) {
      fail("row " + std::to_string(row) + ": " + fault);
    }
    header = std::move(found);
  }

  /// Lists that were joined end to end have a header each. But a job may hold the word "image" too,
  /// as a note or as the name of a file.
  bool is_new_header(const Header& found) const {
    if (found.known_columns() > 1) {
      return true;
    }
    std::error_code ignored;
    return found.columns == header.columns && found.ignored == header.ignored &&
           !fs::is_regular_file(folder / name_of(Column::image), ignored);
  }

  std::unique_ptr<std::istream> file;
  RecordReader records;
  fs::path folder;
  bool reads_outputs;
  bool reads_boxes;
  Header header;
  std::optional<Record> first_name;  // Of a plain list, until it is taken.
  std::int64_t row = 0;
};

JobReader::JobReader(const fs::path& list, const JobListOptions& options) {
  naming_file(list, [&] {
    auto file = std::make_unique<std::ifstream>(list, std::ios::binary);
    if (!*file) {
      fail_to("open");
    }
    std::istream& stream = *file;
    // A pipe, as from the shell's <(...), lies in no folder that could hold pictures.
    std::error_code ignored;
    const fs::path folder = fs::is_regular_file(list, ignored) ? list.parent_path() : fs::path();
    state_ = std::make_unique<State>(std::move(file), stream, folder, options);
  });
}

JobReader::JobReader(std::istream& list, const fs::path& folder, const JobListOptions& options)
    : state_(std::make_unique<State>(nullptr, list, folder, options)) {}

JobReader::JobReader(JobReader&&) noexcept = default;
JobReader& JobReader::operator=(JobReader&&) noexcept = default;
JobReader::~JobReader() = default;

JobReader::State& JobReader::state() const {
  detail::require(state_ != nullptr, "the job reader has been moved from");
  return *state_;
}

std::optional<Job> JobReader::next() {
  State& list = state();
  while (const std::optional<Record> record = list.next_record()) {
    ++list.row;
    if (is_blank_row(*record)) {
      continue;
    }
    if (auto found = parse_header(record->text, list.reads_outputs);
        found && list.is_new_header(*found)) {
      list.adopt(std::move(*found));
      continue;
    }
    Job job;
    job.row = list.row;
    try {
      fill_job(job, *record, list.header, list.folder, list.reads_boxes);
    } catch (const Error& error) {
      job.error = "row " + std::to_string(job.row) + ": " + error.what();
    }
    return job;
  }
  return std::nullopt;
}

const std::vector<std::string>& JobReader::ignored_columns() const {
  return state().header.ignored;
}

}  // namespace tilt::io
