#pragma once

#include <filesystem>
#include <fstream>
#include <optional>
#include <string>

#include "cli/file_lock.hpp"

namespace tilt::cli {

/// The file of `--resume`, with a line for each job. A run reads FILE while it writes FILE.part,
/// so that it can replace the lines of failed jobs and still be killed at any moment.
class ResultsFile {
 public:
  /// Takes up what an interrupted run has left. Refuses a file that holds anything but results,
  /// or that another run is using.
  explicit ResultsFile(std::filesystem::path path);

  /// The next job's line from earlier runs. One thread may call this while another records.
  std::optional<std::string> next_earlier();
  void record(const std::string& line);

  /// Replaces FILE.
  void finish();

 private:
  void merge_part() const;

  std::filesystem::path path_;
  std::filesystem::path part_path_;
  std::optional<FileLock> lock_;  // On FILE.part.
  std::ifstream earlier_;
  std::ofstream part_;
};

}  // namespace tilt::cli
