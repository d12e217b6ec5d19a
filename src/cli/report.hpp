#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "tilt/tilt.hpp"

namespace tilt::cli {

/// What became of one window or job.
struct Report {
  std::string image;
  int page = 1;
  int page_count = 1;
  /// Of a failure, only `window`, `model`, `method` and `device` count; a window that was never
  /// found is empty.
  Result result;
  /// Empty unless the job failed.
  std::string error;
  /// By kind: "patch", "full_image", "low_rank", "sparse", "repaired", "overlay", "deskewed",
  /// "scanned", "aligned" or "merged".
  std::map<std::string, std::filesystem::path> outputs;
  /// For a job that deskews, in place of an answer: from `page` on.
  std::vector<Skew> pages;
  /// Whether that job takes one page, and not all.
  std::optional<bool> takes_one_page;
  /// What its output lacks.
  std::vector<std::string> notices;
  /// The window as its job gave it, if it may have been cut to the picture.
  std::optional<Window> box;
  /// Of the correction in "full_image".
  std::optional<double> strength;
};

/// The report of a job that has yet to run.
Report begin_report(std::string image, int page, const std::optional<Window>& window,
                    const Options& options, const Device& device);

/// One line of valid UTF-8, without NaN.
std::string to_json(const Report& report);

/// A few lines for people to read.
std::string to_summary(const Report& report);

/// The same for one page of `deskew`.
std::string to_json(const Report& report, const Skew& skew);
std::string to_summary(const Report& report, const Skew& skew);
bool is_doubted(const Skew& skew);
/// The picture's, with the page if it has several.
std::string page_name(const Report& report);
/// The bare number, for scripts: 0 where there is no trusting it.
std::string to_angle(const Skew& skew);

/// The same for one page of `scan`.
std::string to_json(const Report& report, const ScannedPage& page);
std::string to_summary(const Report& report, const ScannedPage& page);

/// The same for one picture of `align`.
std::string to_json(const Report& report, const Alignment& alignment, int index);
/// The `transform` of a JSON line, if it has one.
std::optional<Transform> transform_in(const std::string& line);

/// Where the pictures that were written are not what was asked for.
std::vector<std::string> notices_for(const Report& report, const FrameOptions& options);
std::string unread_pages_notice(const Report& report, const std::string& remedy);

/// How a line that `to_json` once wrote stands to a job that is about to run.
enum class Precedent {
  done,
  /// It failed, or a picture that is wanted now is missing from the folder.
  run_again,
  other_job,
};
Precedent judge_precedent(const std::string& line, const Report& job, const char* wanted_output,
                          const std::filesystem::path& folder);

/// How every line from `to_json` starts.
inline constexpr std::string_view json_line_start = "{\"image\":";

}  // namespace tilt::cli
