#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/output_files.hpp"
#include "cli/report.hpp"
#include "loader/devices.hpp"

namespace tilt::cli {
namespace {

/// A camera writes a density too, usually 72, which means nothing.
std::optional<double> scanner_dpi(const io::Metadata& metadata) {
  constexpr double least = 100;
  const auto& dpi = metadata.dpi;
  const bool is_true = dpi && dpi->x >= least && dpi->x == dpi->y && !metadata.focal_length;
  return is_true ? std::optional(dpi->x) : std::nullopt;
}

ScanOptions options_for(const ScanCommand& command, const io::Picture& picture) {
  ScanOptions options = command.scan;
  options.solve = command.settings.solve_for(picture);
  options.image_dpi = scanner_dpi(picture.metadata);
  options.quarter_turns = command.quarter_turns.value_or(0);
  if (!command.quarter_turns) {
    options.find_quarter_turns = io::quarter_turn_finder(
        [](const std::string& why) { notify(why + "; --rotate says it by hand"); });
  }
  return options;
}

io::Metadata metadata_for(const ScannedPage& page, const ScanCommand& command,
                          io::Metadata metadata) {
  if (page.found) {
    metadata.dpi = {page.dpi, page.dpi};
    metadata.bilevel = command.scan.colour == Colour::bilevel;
  }
  return command.keep_place ? metadata : io::without_place(metadata);
}

ExitStatus scan_file(const ScanCommand& command, Solver solver, Report report) {
  const Settings& settings = command.settings;
  const io::Picture picture = io::read_picture(command.image, settings.read);
  report.page_count = picture.page_count;
  if (picture.page_count > 1 && !settings.page_chosen) {
    notify(unread_pages_notice(report, "--page chooses another"));
  }
  std::vector<ScannedPage> pages;
  naming(command.image,
         [&] { pages = scan_with(solver, picture.image, options_for(command, picture)); });
  std::vector<std::filesystem::path> paths;
  while (paths.size() < pages.size()) {
    paths.push_back(pages.size() == 1 ? command.output
                                      : numbered(command.output, paths.size() + 1));
  }
  check_outputs(paths, {command.image});
  bool is_doubted = false;
  for (std::size_t index = 0; index < pages.size(); ++index) {
    const ScannedPage& page = pages[index];
    save(paths[index],
         io::spool_picture(page.image, io::format_for(paths[index]),
                           metadata_for(page, command, picture.metadata), settings.write));
    report.result = page.result;
    report.outputs["scanned"] = paths[index];
    print_line(command.json ? to_json(report, page) : to_summary(report, page));
    for (const std::string& doubt : page.doubts) {
      notify(command.image + ": " + doubt);
      is_doubted = true;
    }
  }
  return is_doubted && command.strict ? something_doubted : all_jobs_ran;
}

}  // namespace

ExitStatus run(const ScanCommand& command) {
  const Settings& settings = command.settings;
  check_outputs({command.output}, {command.image});
  const Device device = loader::open_device(settings.device, notify_of_fallback);
  Report report = begin_report(command.image, settings.read.page, {}, settings.solve, device);
  try {
    return scan_file(command, Solver(device), report);
  } catch (const Error& error) {
    report.error = error.what();
    if (command.json) {
      print_line(to_json(report));
    }
    throw;
  }
}

}  // namespace tilt::cli
