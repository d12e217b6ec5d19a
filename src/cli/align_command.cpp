// `tilt align` goes through the files twice, once to align them and once to write, so that it holds
// only a few pictures at a time.

#include <algorithm>
#include <cmath>
#include <fstream>
#include <future>
#include <map>
#include <utility>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/output_files.hpp"
#include "cli/progress_bar.hpp"
#include "cli/report.hpp"
#include "loader/devices.hpp"

namespace tilt::cli {
namespace {

namespace fs = std::filesystem;

constexpr int percent = 100;
constexpr const char* low_rank_suffix = "-low-rank";
constexpr const char* sparse_suffix = "-sparse";

io::Picture read_undistorted(const fs::path& path, const Settings& settings) {
  io::Picture picture = io::read_picture(path, settings.read);
  if (const std::optional<Lens>& lens = settings.solve.lens) {
    const Limits& limits = settings.solve.limits;
    Image& image = picture.image;
    naming(path.string(), [&] {
      const Frame frame = undistorted_frame(*lens, {image.width(), image.height()},
                                            {false, Crop::valid, 4, limits});
      image = warp_on_threads(image, frame, limits, settings.solve.threads);
    });
  }
  return picture;
}

/// Reads the pictures in order, each while the one before it is in use.
class ReadAhead {
 public:
  explicit ReadAhead(const AlignCommand& command) : command_(command) { start(); }

  io::Picture next() {
    std::future<io::Picture> wanted = std::move(coming_);
    wanted.wait();
    start();
    return wanted.get();
  }

 private:
  void start() {
    const Settings& settings = command_.settings;
    if (started_ < command_.pictures.size()) {
      coming_ = std::async(settings.solve.threads == 1 ? std::launch::deferred : std::launch::async,
                           read_undistorted, command_.pictures[started_++], std::cref(settings));
    }
  }

  const AlignCommand& command_;
  std::size_t started_ = 0;
  std::future<io::Picture> coming_;
};

std::vector<Transform> read_starts(const fs::path& path) {
  std::ifstream file(path);
  std::vector<Transform> starts;
  int number = 1;
  for (std::string line; std::getline(file, line); ++number) {
    if (const std::optional<Transform> start = transform_in(line)) {
      starts.push_back(*start);
    } else if (line.find_first_not_of(" \t\r") != std::string::npos) {
      throw Error(ErrorCode::invalid_argument,
                  path.string() + ": line " + std::to_string(number) +
                      " is not JSON with a \"transform\" of three rows of three numbers");
    }
  }
  if (starts.empty()) {
    throw Error(ErrorCode::file, path.string() + ": cannot read any starting transforms");
  }
  return starts;
}

AlignOptions options_of(const AlignCommand& command) {
  const Options& solve = command.settings.solve;
  AlignOptions options{solve.model,     solve.method,     solve.start,
                       solve.precision, solve.resolution, solve.threads};
  options.limits = solve.limits;
  if (!command.starts.empty()) {
    options.initial_transforms = read_starts(command.starts);
  }
  return options;
}

/// A picture of another resolution gets the frame's density. A shaking camera's zoom leaves it.
io::Metadata in_frame(io::Metadata metadata, const Frame& frame) {
  constexpr double least_change = 1.15;
  const Transform& map = frame.transform;
  const double zoom = std::sqrt(std::abs(map[0][0] * map[1][1] - map[0][1] * map[1][0]));
  if (metadata.dpi && std::max(zoom, 1 / zoom) > least_change) {
    metadata.dpi = {std::round(metadata.dpi->x / zoom), std::round(metadata.dpi->y / zoom)};
  }
  return metadata;
}

/// Pictures from several folders may share a name. Then all are numbered by their place.
std::vector<fs::path> aligned_paths(const AlignCommand& command) {
  std::vector<fs::path> paths;
  std::map<fs::path, int> uses;
  for (const fs::path& picture : command.pictures) {
    paths.push_back(command.output_dir / io::output_name_for(picture, command.settings.format));
    ++uses[paths.back()];
  }
  for (std::size_t index = 0; index < paths.size() && uses.size() < paths.size(); ++index) {
    paths[index] = numbered(paths[index], index + 1);
  }
  return paths;
}

/// One run of the command. A picture that cannot be written spoils only its own report.
class StackJob {
 public:
  explicit StackJob(const AlignCommand& command) : command_(command) {}

  ExitStatus run() {
    check_files();
    align();
    if (merges()) {
      attempt(merge_error_, [&] { merger_.emplace(alignment_, merge_options()); });
    }
    if (writes_each() || merger_) {
      write_aligned();
    }
    if (merger_) {
      attempt(merge_error_, [&] { write_merged(); });
    }
    return report();
  }

 private:
  int count() const { return static_cast<int>(command_.pictures.size()); }
  bool writes_each() const { return !command_.output_dir.empty(); }
  bool merges() const { return !command_.merged.empty() || command_.parts; }

  template <class Step>
  static void attempt(std::string& error, const Step& step) {
    try {
      if (error.empty()) {
        step();
      }
    } catch (const std::exception& failure) {
      error = cause_of(failure);
    }
  }

  void check_files() const {
    if (count() < 2) {
      throw UsageError("it takes at least two pictures to align");
    }
    for (const fs::path& picture : command_.pictures) {
      if (std::error_code ignored; (writes_each() || merges()) && fs::is_other(picture, ignored)) {
        throw UsageError(picture.string() + " is not a file, and so cannot be read twice");
      }
    }
    std::vector<fs::path> outputs{command_.merged};
    if (writes_each()) {
      make_folder(command_.output_dir);
      outputs.insert(outputs.end(), paths_.begin(), paths_.end());
    }
    for (int index = 0; index < count() && command_.parts; ++index) {
      outputs.insert(outputs.end(), {with_suffix(paths_[index], low_rank_suffix),
                                     with_suffix(paths_[index], sparse_suffix)});
    }
    check_outputs(outputs, command_.pictures);
  }

  void align() {
    AlignOptions options = options_of(command_);
    Solver solver(loader::open_device(settings_.device, notify_of_fallback));
    std::optional<ProgressBar> progress(std::in_place, count(), "read");
    ReadAhead reader(command_);
    io::Picture picture;
    std::string in_hand;  // The picture that an error would be about.
    const auto source = [&](int index) {
      in_hand.clear();
      picture = {};
      picture = reader.next();
      Report& report = reports_[index];
      in_hand = report.image = command_.pictures[index].string();
      report.page = settings_.read.page;
      report.page_count = picture.page_count;
      progress->advance();
      return ImageView(picture.image);
    };
    options.on_progress = [&](double share) {
      if (!std::exchange(in_hand, {}).empty()) {
        picture = {};
        progress.emplace(percent, "aligned");
      }
      progress->show_share(share);
      return true;
    };
    try {
      alignment_ = solver.align_from(count(), source, command_.window, options);
    } catch (const Error& error) {
      const bool is_about_one = std::string_view(error.what()).rfind("the picture at", 0) == 0;
      throw Error(error.code(), (is_about_one ? in_hand + ": " : "") + error.what());
    }
    progress->show_share(1);
  }

  MergeOptions merge_options() {
    return {settings_.frame,         command_.quantile,
            command_.parts,          settings_.solve.threads,
            io::temporary_scratch(), [this](double share) { merging_->show_share(share); }};
  }

  void write(int index, const char* kind, const fs::path& path, const Image& pixels) {
    save(path, io::spool_picture(pixels, io::format_for(path), metadata_[index], settings_.write));
    reports_[index].outputs[kind] = path;
  }

  void write_aligned() {
    ProgressBar progress(count(), "warped");
    ReadAhead reader(command_);
    for (int index = 0; index < count(); ++index) {
      attempt(reports_[index].error, [&] {
        const io::Picture picture = reader.next();
        const Frame frame = aligned_frame(alignment_, index, settings_.frame);
        metadata_[index] = in_frame(picture.metadata, frame);
        if (merger_) {
          attempt(merge_error_, [&] { merger_->add(index, picture.image); });
        }
        if (writes_each()) {
          write(index, "aligned", paths_[index],
                io::warp_picture(picture, frame, io::format_for(paths_[index]),
                                 settings_.frame.limits, settings_.solve.threads));
        }
      });
      progress.advance(!reports_[index].error.empty());
    }
  }

  void write_merged() {
    merging_.emplace(percent, "merged");
    const Image merged = merger_->merge();
    std::vector<int> taken;
    for (int index = 0; index < count(); ++index) {
      if (merger_->takes(index)) {
        taken.push_back(index);
      }
    }
    if (!command_.merged.empty()) {
      write(taken.front(), "merged", command_.merged, merged);
      for (const int index : taken) {
        reports_[index].outputs["merged"] = command_.merged;
      }
    }
    if (command_.parts) {
      write_parts(taken);
    }
  }

  void write_parts(const std::vector<int>& taken) {
    merging_.emplace(taken.size(), "taken apart");
    for (const int index : taken) {
      attempt(reports_[index].error, [&] {
        const fs::path& path = paths_[index];
        write(index, "low_rank", with_suffix(path, low_rank_suffix), merger_->low_rank(index));
        write(index, "sparse", with_suffix(path, sparse_suffix), merger_->sparse(index));
      });
      merging_->advance(!reports_[index].error.empty());
    }
  }

  ExitStatus report() {
    merging_.reset();
    ExitStatus status = all_jobs_ran;
    const auto tell_of = [&](const std::string& error) {
      if (!error.empty()) {
        notify(error);
        status = some_job_failed;
      }
    };
    for (int index = 0; index < count(); ++index) {
      const Report& report = reports_[index];
      print_line(to_json(report, alignment_, index));
      tell_of(report.error);
      if (report.page_count > 1 && !settings_.page_chosen) {
        notify(unread_pages_notice(report, "--page chooses another"));
      }
      if (!alignment_.reliable[index] && !settings_.frame.force && (writes_each() || merges())) {
        notify(report.image + ": does not match the others, so it is not moved or merged; " +
               "--force does both");
      }
    }
    tell_of(merge_error_);
    return status;
  }

  const AlignCommand& command_;
  const Settings& settings_ = command_.settings;
  const std::vector<fs::path> paths_ = aligned_paths(command_);
  std::vector<Report> reports_ = std::vector<Report>(count());
  std::vector<io::Metadata> metadata_ = std::vector<io::Metadata>(count());
  Alignment alignment_;
  std::optional<Merger> merger_;
  std::optional<ProgressBar> merging_;
  std::string merge_error_;
};

}  // namespace

ExitStatus run(const AlignCommand& command) { return StackJob(command).run(); }

}  // namespace tilt::cli
