#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/output_files.hpp"
#include "cli/report.hpp"
#include "cli/together.hpp"
#include "loader/devices.hpp"

namespace tilt::cli {
namespace {

namespace fs = std::filesystem;

/// The most results that the command can give.
std::size_t result_count(const RectifyCommand& command) {
  return command.windows.empty() ? command.planes : command.windows.size();
}

OutputPaths paths_for(const RectifyCommand& command, std::size_t index) {
  OutputPaths paths = command.outputs;
  if (result_count(command) > 1) {
    for (fs::path* path :
         {&paths.patch, &paths.full_image, &paths.low_rank, &paths.sparse, &paths.repaired}) {
      *path = numbered(*path, index + 1);
    }
  }
  return paths;
}

std::vector<fs::path> every_output(const RectifyCommand& command) {
  std::vector<fs::path> outputs{command.overlay};
  for (std::size_t index = 0; index < result_count(command); ++index) {
    const OutputPaths paths = paths_for(command, index);
    outputs.insert(outputs.end(),
                   {paths.patch, paths.full_image, paths.low_rank, paths.sparse, paths.repaired});
  }
  return outputs;
}

template <class Sample, class Level>
Image quantised(const Image& part, const Level& level) {
  constexpr float white = std::numeric_limits<Sample>::max();
  Image image(part.width(), part.height(), format_of({1, sizeof(Sample)}));
  std::transform(part.row<float>(0), part.row<float>(part.height()), image.row<Sample>(0),
                 [&](float value) { return std::lround(std::clamp(level(value), 0.0F, white)); });
  return image;
}

/// TIFF takes a part exactly. The other formats get `level` of it, at the picture's own depth.
template <class Level>
Image part_for(const fs::path& path, Image part, const Image& picture, const Level& level) {
  if (io::format_for(path) == io::Format::tiff) {
    return part;
  }
  switch (layout_of(picture.format()).sample_bytes) {
    case 1:
      return quantised<std::uint8_t>(part, level);
    case 2:
      return quantised<std::uint16_t>(part, level);
    default:
      std::transform(part.row<float>(0), part.row<float>(part.height()), part.row<float>(0), level);
      return part;
  }
}

void write_pictures(Report& report, const OutputPaths& paths, const io::Picture& picture,
                    const Settings& settings) {
  const Result& result = report.result;
  const Image& image = picture.image;
  const auto write = [&](const char* kind, const fs::path& path, const Image& pixels,
                         const io::Metadata& metadata) {
    save(path, io::spool_picture(pixels, io::format_for(path), metadata, settings.write));
    report.outputs[kind] = path;
    if (const std::string lost = io::left_out(metadata, io::format_for(path), settings.write);
        !lost.empty()) {
      notify(report.image + ": " + lost);
    }
  };
  const auto write_warped = [&](const char* kind, const fs::path& path, const Frame& frame) {
    write(kind, path,
          io::warp_picture(picture, frame, io::format_for(path), settings.frame.limits,
                           settings.solve.threads),
          picture.metadata);
  };
  if (!paths.patch.empty()) {
    write_warped("patch", paths.patch, patch_frame(result, settings.frame));
  }
  if (!paths.full_image.empty()) {
    FrameOptions unstretched = settings.frame;
    unstretched.size =
        paths.patch.empty() && paths.repaired.empty() ? unstretched.size : std::nullopt;
    const Frame frame = full_frame(result, {image.width(), image.height()}, unstretched);
    write_warped("full_image", paths.full_image, frame);
    report.strength = frame.strength;
  }
  if (!paths.repaired.empty()) {
    write("repaired", paths.repaired, repair(image, result, settings.solve.mask, settings.frame),
          picture.metadata);
  }
  for (const std::string& notice : notices_for(report, settings.frame)) {
    notify(notice);
  }
  if (settings.solve.keep_parts && result.low_rank.empty()) {
    notify(report.image + ": the window has no texture, so it has no low-rank or sparse part");
    return;
  }
  if (!paths.low_rank.empty()) {
    const auto as_it_is = [](float value) { return value; };
    write("low_rank", paths.low_rank, part_for(paths.low_rank, result.low_rank, image, as_it_is),
          {});
  }
  if (!paths.sparse.empty()) {
    const auto magnitude = [](float value) { return std::abs(value); };
    write("sparse", paths.sparse, part_for(paths.sparse, result.sparse, image, magnitude), {});
  }
}

/// One run of the command. A failure spoils only the reports that it touches.
class Rectification {
 public:
  explicit Rectification(RectifyCommand command) : command_(std::move(command)) {
    command_.settings.solve.keep_parts =
        !command_.outputs.low_rank.empty() || !command_.outputs.sparse.empty();
  }

  std::vector<Report> run() {
    const Settings& settings = command_.settings;
    const Device device = loader::open_device(settings.device, notify_of_fallback);
    for (std::size_t index = 0; index < std::max<std::size_t>(command_.windows.size(), 1);
         ++index) {
      reports_.push_back(
          begin_report(command_.image, settings.read.page,
                       command_.windows.empty() ? std::nullopt : command_.windows[index],
                       settings.solve, device));
    }
    try {
      read();
      naming(command_.image, [&] { solve(Solver(device)); });
      for (std::size_t index = 0; index < reports_.size(); ++index) {
        attempt(reports_[index], [&] {
          write_pictures(reports_[index], paths_for(command_, index), picture_, settings);
        });
      }
      write_overlay();
    } catch (const std::exception& error) {
      notify(cause_of(error));
      for (Report& report : reports_) {
        if (report.error.empty()) {
          report.error = cause_of(error);
        }
      }
    }
    return std::move(reports_);
  }

 private:
  template <class Step>
  static void attempt(Report& report, const Step& step) {
    try {
      if (report.error.empty()) {
        step();
      }
    } catch (const std::exception& error) {
      report.error = cause_of(error);
      notify(report.error);
    }
  }

  void read() {
    picture_ = io::read_picture(path_of(command_.image), command_.settings.read);
    for (Report& report : reports_) {
      report.page_count = picture_.page_count;
    }
    if (picture_.page_count > 1 && !command_.settings.page_chosen) {
      notify(unread_pages_notice(reports_.front(), "--page chooses another"));
    }
  }

  void solve(Solver solver) {
    const Image& image = picture_.image;
    const Options options = command_.settings.solve_for(picture_);
    if (command_.planes > 1) {
      std::vector<Result> planes = solver.find_planes(image, command_.planes, options);
      reports_.resize(planes.size(), Report(reports_.front()));
      for (std::size_t index = 0; index < planes.size(); ++index) {
        reports_[index].result = std::move(planes[index]);
      }
    } else if (command_.windows.empty()) {
      reports_.front().result = solver.rectify(image, options);
    }
    std::vector<Window> windows;
    windows.reserve(command_.windows.size());
    for (const std::optional<Window>& window : command_.windows) {
      const Window given = window.value_or(Window{0, 0, image.width(), image.height()});
      windows.push_back(command_.has_boxes ? cut_to(given, image) : given);
    }
    Together together(solver, image, windows, options);
    for (std::size_t index = 0; index < windows.size(); ++index) {
      attempt(reports_[index], [&] {
        naming(command_.image, [&] { reports_[index].result = together.take(index); });
      });
    }
  }

  void write_overlay() {
    std::vector<Result> results;
    for (const Report& report : reports_) {
      if (report.error.empty()) {
        results.push_back(report.result);
      }
    }
    if (command_.overlay.empty() || results.empty()) {
      return;
    }
    save(command_.overlay,
         io::spool_picture(draw_overlay(picture_.image, results), io::format_for(command_.overlay),
                           picture_.metadata, command_.settings.write));
    for (Report& report : reports_) {
      if (report.error.empty()) {
        report.outputs["overlay"] = command_.overlay;
      }
    }
  }

  RectifyCommand command_;
  io::Picture picture_;
  std::vector<Report> reports_;
};

}  // namespace

ExitStatus run(const RectifyCommand& command) {
  check_outputs(every_output(command), command.settings.inputs_with({path_of(command.image)}));
  ExitStatus status = all_jobs_ran;
  for (const Report& report : Rectification(command).run()) {
    if (!report.error.empty()) {
      status = some_job_failed;
    }
    if (command.json) {
      print_line(to_json(report));
    } else if (report.error.empty()) {
      print_line(to_summary(report));
    }
  }
  return status;
}

}  // namespace tilt::cli
