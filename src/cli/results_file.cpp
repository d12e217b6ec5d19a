#include "cli/results_file.hpp"

#include <cerrno>
#include <cstdint>
#include <system_error>
#include <utility>

#include "base/system_files.hpp"
#include "cli/commands.hpp"
#include "cli/report.hpp"

namespace tilt::cli {
namespace {

namespace fs = std::filesystem;

/// A last line without its line feed was cut short, and does not count.
bool read_whole_line(std::istream& file, std::string& line) {
  return std::getline(file, line) && !file.eof();
}

void check_written(std::ostream& file, const fs::path& path) {
  if (!file.flush()) {
    throw std::system_error(errno, std::generic_category(), path.string() + ": cannot write");
  }
}

bool is_standard_output(const fs::path& path) {
  struct stat file {};
  struct stat out {};
  return stat(path.string().c_str(), &file) == 0 && fstat(fileno(stdout), &out) == 0 &&
         out.st_dev == file.st_dev && out.st_ino == file.st_ino && file.st_ino != 0;
}

void check_holds_results(const fs::path& path) {
  if (std::error_code absent; !fs::exists(path, absent)) {
    return;
  }
  if (is_standard_output(path)) {
    throw UsageError("--resume writes " + path.string() + " itself; do not redirect output to it");
  }
  if (fs::is_regular_file(path)) {
    std::ifstream stream(path, std::ios::binary);
    std::string start(json_line_start.size(), '\0');
    start.resize(stream.read(start.data(), static_cast<std::streamsize>(start.size())).gcount());
    if (stream.is_open() && json_line_start.substr(0, start.size()) == start) {
      return;
    }
  }
  throw UsageError("--resume would replace " + path.string() + ", which holds no results");
}

}  // namespace

ResultsFile::ResultsFile(fs::path path)
    : path_(std::move(path)), part_path_(path_.string() + ".part") {
  check_holds_results(path_);
  check_holds_results(part_path_);
  lock_.emplace(part_path_);
  while (fs::file_size(part_path_) > 0) {
    merge_part();
    lock_.emplace(part_path_);
  }
  earlier_.open(path_, std::ios::binary);
  part_.open(part_path_, std::ios::binary);
  check_written(part_, part_path_);
}

std::optional<std::string> ResultsFile::next_earlier() {
  std::string line;
  return read_whole_line(earlier_, line) ? std::optional(line) : std::nullopt;
}

void ResultsFile::record(const std::string& line) {
  check_written(part_ << line << '\n', part_path_);
}

void ResultsFile::finish() {
  part_.close();
  earlier_.close();
  merge_part();
}

// FILE.part has the newer lines, and FILE may go on beyond them.
void ResultsFile::merge_part() const {
  std::ifstream newer(part_path_, std::ios::binary);
  std::ifstream older(path_, std::ios::binary);
  std::string line;
  std::uintmax_t whole_bytes = 0;
  while (read_whole_line(newer, line)) {
    whole_bytes += line.size() + 1;
    read_whole_line(older, line);
  }
  newer.close();  // Windows renames no file that is open.
  fs::resize_file(part_path_, whole_bytes);

  std::ofstream merged(part_path_, std::ios::binary | std::ios::app);
  while (read_whole_line(older, line)) {
    merged << line << '\n';
  }
  check_written(merged, part_path_);
  merged.close();
  older.close();
  fs::rename(part_path_, path_);
}

}  // namespace tilt::cli
