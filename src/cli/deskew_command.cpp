#include "cli/console.hpp"
#include "cli/documents.hpp"

namespace tilt::cli {
namespace {

void tell_of_page(const DeskewCommand& command, const Document& document, const Report& report,
                  const Skew& skew, Account& account) {
  if (command.documents.json) {
    account.tell(to_json(report, skew));
  } else if (!document.output.empty()) {
    account.tell(to_summary(report, skew));
  } else {
    account.tell(to_angle(skew) + (document.is_one_of_many ? '\t' + printable(report.image) : ""));
    if (skew.action != Levelling::turned && skew.action != Levelling::level) {
      account.notify(to_summary(report, skew));
    }
  }
  if (is_doubted(skew)) {
    account.doubt();
  }
  account.count_page(report.page);
}

void deskew(const DeskewCommand& command, Solver& solver, const Document& document,
            Account& account) {
  io::DeskewFileOptions options = command.settings.for_deskew(!document.output.empty());
  options.page = document.page;
  options.format = document.format;
  DeskewOptions& each = options.deskew;
  each.solve.threads = document.is_one_of_many ? 1 : each.solve.threads;
  each.angle = command.angle;
  each.crop = command.crop;
  each.split = command.documents.split;
  each.quarter_turns = command.documents.quarter_turns.value_or(0);
  each.find_quarter_turns = turn_finder_for(command.documents);
  if (options.measure_only) {
    options.on_page = [&](const Skew& skew, int page, int page_count) {
      tell_of_page(command, document, document.report_for({0, page, page_count}), skew, account);
    };
    io::deskew_files(solver, document.paths, options);
    return;
  }
  const io::DeskewedFile done = io::deskew_files(solver, document.paths, options);
  const auto paths = document.save(done.file, done.further_files, done.pages.size());
  for (std::size_t index = 0; index < done.pages.size(); ++index) {
    Report report = document.report_for(done.sources[index]);
    report.outputs["deskewed"] = paths[index];
    tell_of_page(command, document, report, done.pages[index], account);
  }
  for (const std::string& notice : done.notices) {
    account.notify(document.output.string() + ": " + notice);
  }
}

}  // namespace

ExitStatus run(const DeskewCommand& command) {
  return run_on(command.documents, command.settings,
                [&](auto&... each) { deskew(command, each...); });
}

}  // namespace tilt::cli
