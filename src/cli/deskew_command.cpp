#include <cstdio>

#include "base/system_files.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/output_files.hpp"
#include "cli/report.hpp"
#include "loader/devices.hpp"

namespace tilt::cli {
namespace {

bool writes_to_pipe(const DeskewCommand& command) { return command.output == "-"; }

/// That of the output's name, if it has one.
std::optional<io::Format> checked_format(const DeskewCommand& command,
                                         const std::filesystem::path& input) {
  const std::optional<io::Format>& chosen = command.settings.format;
  if (writes_to_pipe(command) && detail::is_terminal(stdout)) {
    throw UsageError("-o - would write a picture to the terminal; redirect it");
  }
  if (command.output.empty() || writes_to_pipe(command)) {
    return chosen;
  }
  check_outputs({command.output}, {input});
  if (chosen && *chosen != io::format_for(command.output)) {
    throw UsageError("--format contradicts the name " + command.output.string());
  }
  return io::format_for(command.output);
}

/// Standard output has the picture, or else the words.
void tell(const DeskewCommand& command, const std::string& line) {
  if (writes_to_pipe(command)) {
    std::fprintf(stderr, "%s\n", line.c_str());
  } else {
    print_line(line);
  }
}

void tell_of_page(const DeskewCommand& command, const Report& report, const Skew& skew) {
  if (command.json) {
    tell(command, to_json(report, skew));
  } else if (!command.output.empty()) {
    tell(command, to_summary(report, skew));
  } else {
    print_line(to_angle(skew));
    if (skew.action != Levelling::turned && skew.action != Levelling::level) {
      notify(to_summary(report, skew));
    }
  }
}

}  // namespace

ExitStatus run(const DeskewCommand& command) {
  const std::filesystem::path input = command.image == "-" ? "/dev/stdin" : command.image;
  io::DeskewFileOptions options = command.settings.for_deskew(!command.output.empty());
  options.format = checked_format(command, input);
  Solver solver(loader::open_device(command.settings.device, notify_of_fallback));
  Report report;
  report.image = command.image;
  report.page = options.page.value_or(1);
  const auto tell_of = [&](const Skew& skew, int /*page*/, int page_count) {
    report.page_count = page_count;
    tell_of_page(command, report, skew);
    ++report.page;
  };
  try {
    if (options.measure_only) {
      options.on_page = tell_of;
      io::deskew_file(solver, input, options);
      return all_jobs_ran;
    }
    const io::DeskewedFile done = io::deskew_file(solver, input, options);
    writes_to_pipe(command) ? print_bytes(done.file) : save(command.output, done.file);
    report.outputs["deskewed"] = command.output;
    for (const Skew& skew : done.pages) {
      tell_of(skew, report.page, done.page_count);
    }
    return all_jobs_ran;
  } catch (const Error& error) {
    report.error = error.what();
    if (command.json) {
      tell(command, to_json(report, Skew{}));
    }
    throw;
  }
}

}  // namespace tilt::cli
