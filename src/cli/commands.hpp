#pragma once

// What the command line asks for, checked and ready to run.

#include <filesystem>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <variant>
#include <vector>

#include "tilt/io.hpp"
#include "tilt/tilt.hpp"

namespace tilt::cli {

enum ExitStatus { all_jobs_ran = 0, some_job_failed = 1, wrong_usage = 2, something_doubted = 3 };

class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// "-" stands for standard input.
inline std::filesystem::path path_of(const std::string& input) {
  return input == "-" ? "/dev/stdin" : input;
}

/// What the subcommands share.
struct Settings {
  std::string device = "auto";
  Options solve;
  FrameOptions frame;
  io::ReadOptions read;
  io::WriteOptions write;
  bool page_chosen = false;
  double max_angle = DeskewOptions().max_angle;
  /// Of the outputs that no name decides; each picture's own if absent.
  std::optional<io::Format> format;
  /// What `solve.mask` shows, and the files that it and the lens came from.
  std::shared_ptr<const Image> mask;
  std::vector<std::filesystem::path> other_inputs;

  Settings() {
    frame.fill.kind = Fill::Kind::automatic;
    write.match_quality = true;
  }

  io::DeskewFileOptions for_deskew(bool makes_file) const {
    io::DeskewFileOptions options;
    options.deskew = {max_angle, frame.force, frame.fill, 1, solve};
    options.page = page_chosen ? std::optional(read.page) : std::nullopt;
    options.measure_only = !makes_file;
    options.format = format;
    options.write = write;
    return options;
  }

  /// The options for one picture, whose EXIF focal length counts unless the user gave one.
  Options solve_for(const io::Picture& picture) const {
    Options options = solve;
    if (!options.focal_length) {
      options.focal_length = picture.metadata.focal_length;
      options.focal_length_is_nominal = true;
    }
    return options;
  }

  std::vector<std::filesystem::path> inputs_with(
      std::vector<std::filesystem::path> pictures) const {
    pictures.insert(pictures.end(), other_inputs.begin(), other_inputs.end());
    return pictures;
  }
};

/// The files for one window. Those not asked for are empty.
struct OutputPaths {
  std::filesystem::path patch;
  std::filesystem::path full_image;
  std::filesystem::path low_rank;
  std::filesystem::path sparse;
  std::filesystem::path repaired;
};

struct RectifyCommand {
  Settings settings;
  std::string image;
  /// Nothing stands for `--window all`.
  std::vector<std::optional<Window>> windows;
  /// Whether they may overhang the picture.
  bool has_boxes = false;
  int planes = 1;
  bool json = false;
  OutputPaths outputs;
  std::filesystem::path overlay;
};

/// What `deskew` and `scan` share.
struct Documents {
  /// Pictures, PDFs, folders and job lists. One input, and `output`, may be "-" for a pipe.
  std::vector<std::string> inputs;
  std::filesystem::path output;
  std::filesystem::path output_dir;
  io::JobListOptions list_options;
  bool overwrite = false;
  /// Found for each page if absent.
  std::optional<int> quarter_turns;
  bool split = false;
  bool strict = false;
  bool json = false;
};

struct DeskewCommand {
  Settings settings;
  Documents documents;
  std::optional<double> angle;
  bool crop = false;
};

struct BatchCommand {
  Settings settings;
  std::string list;
  io::JobListOptions list_options;
  std::filesystem::path output_dir;
  bool full_image = false;
  bool deskew = false;
  std::filesystem::path resume;
};

struct AlignCommand {
  Settings settings;
  std::vector<std::filesystem::path> pictures;
  std::optional<Window> window;
  /// JSON lines, each with a `transform`.
  std::filesystem::path starts;
  std::filesystem::path output_dir;
  bool parts = false;
  std::filesystem::path merged;
  double quantile = MergeOptions().quantile;
};

struct ScanCommand {
  Settings settings;
  Documents documents;
  /// Its `solve` comes from the settings.
  ScanOptions scan;
  bool keep_place = false;
};

struct CalibrateCommand {
  Settings settings;
  std::vector<std::filesystem::path> pictures;
  std::filesystem::path output;
  bool json = false;
  bool strict = false;
};

struct DevicesCommand {};

/// For `--help` and `--version`.
struct PrintCommand {
  std::string text;
};

using Command = std::variant<RectifyCommand, DeskewCommand, BatchCommand, AlignCommand, ScanCommand,
                             CalibrateCommand, DevicesCommand, PrintCommand>;

/// Throws `UsageError`.
Command parse_arguments(int argc, const char* const* argv);

ExitStatus run(const RectifyCommand& command);
ExitStatus run(const DeskewCommand& command);
ExitStatus run(const BatchCommand& command);
ExitStatus run(const AlignCommand& command);
ExitStatus run(const ScanCommand& command);
ExitStatus run(const CalibrateCommand& command);
ExitStatus run(const DevicesCommand& command);
ExitStatus run(const PrintCommand& command);

}  // namespace tilt::cli
