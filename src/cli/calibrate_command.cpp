#include <algorithm>
#include <iomanip>
#include <sstream>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/lens_file.hpp"
#include "cli/output_files.hpp"
#include "cli/progress_bar.hpp"
#include "loader/devices.hpp"

namespace tilt::cli {
namespace {

namespace fs = std::filesystem;

std::string summary_of(const Calibration& found) {
  std::ostringstream text;
  text << std::fixed << std::setprecision(1)
       << std::count(found.used.begin(), found.used.end(), true) << " of " << found.used.size()
       << " pictures: " << (found.reliable ? "reliable" : "not reliable") << "\n  focal length     "
       << found.focal_length << " +/- " << found.focal_length_error
       << " pixels\n  principal point  " << found.principal_point.x << " +/- "
       << found.principal_point_error.x << ", " << found.principal_point.y << " +/- "
       << found.principal_point_error.y << std::setprecision(3) << "\n  distortion       "
       << found.distortion << " +/- " << found.distortion_error << std::setprecision(2)
       << "\n  residual         " << found.residual << " pixels";
  return text.str();
}

void check_output(const CalibrateCommand& command) {
  for (const fs::path& picture : command.pictures) {
    if (std::error_code ignored; fs::equivalent(command.output, picture, ignored)) {
      throw UsageError(command.output.string() + " is the input, which is never overwritten");
    }
  }
  try {
    io::format_for(command.output);
  } catch (const Error&) {
    return;
  }
  throw UsageError(command.output.string() + " is the name of a picture, but a lens is JSON");
}

}  // namespace

ExitStatus run(const CalibrateCommand& command) {
  check_output(command);
  const Settings& settings = command.settings;
  const auto count = static_cast<int>(command.pictures.size());
  std::vector<std::string> failures(count);
  Calibration found;
  {
    ProgressBar progress(count, "pictures");
    Image image;
    const auto read = [&](int index) {
      try {
        image = io::read_picture(command.pictures[index], settings.read).image;
      } catch (const Error& error) {
        failures[index] = error.what();
        image = Image(1, 1, PixelFormat::gray8);  // It is left out, and the others go on.
      }
      progress.advance(!failures[index].empty());
      return image.view();
    };
    found = Solver(loader::open_device(settings.device, notify_of_fallback))
                .calibrate_from(count, read, {settings.solve.threads, settings.solve.limits});
  }
  ExitStatus status = command.strict && !found.reliable ? something_doubted : all_jobs_ran;
  for (int index = 0; index < count; ++index) {
    if (!failures[index].empty()) {
      notify(failures[index]);
      found.reasons[index] = failures[index];
      status = some_job_failed;
    } else if (!found.used[index]) {
      notify(command.pictures[index].string() + " is left out: " + found.reasons[index]);
    }
  }
  std::for_each(found.doubts.begin(), found.doubts.end(), notify);
  if (std::count(found.used.begin(), found.used.end(), true) == 0) {
    return some_job_failed;
  }
  const std::string json = to_json(found, command.pictures);
  if (!command.output.empty()) {
    io::Spool file;
    file.append((json + '\n').data(), json.size() + 1);
    save(command.output, file);
  }
  print_line(command.json || command.output.empty() ? json : summary_of(found));
  return status;
}

}  // namespace tilt::cli
