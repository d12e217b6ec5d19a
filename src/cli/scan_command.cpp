#include "cli/documents.hpp"

namespace tilt::cli {
namespace {

void scan(const ScanCommand& command, Solver& solver, const Document& document, Account& account) {
  if (document.output.empty()) {
    throw UsageError("say where the pages go, with -o or --output-dir");
  }
  io::ScanFileOptions options{command.scan, document.page, document.format, command.settings.write,
                              command.keep_place};
  ScanOptions& each = options.scan;
  each.solve = command.settings.solve;
  each.solve.threads = document.is_one_of_many ? 1 : each.solve.threads;
  each.split = command.documents.split;
  each.quarter_turns = command.documents.quarter_turns.value_or(0);
  each.find_quarter_turns = turn_finder_for(command.documents);
  const io::ScannedFile done = io::scan_files(solver, document.paths, options);
  const auto paths = document.save(done.file, done.further_files, done.pages.size());
  for (std::size_t index = 0; index < done.pages.size(); ++index) {
    const ScannedPage& page = done.pages[index];
    Report report = document.report_for(done.sources[index]);
    report.result = page.result;
    report.outputs["scanned"] = paths[index];
    account.tell(command.documents.json ? to_json(report, page) : to_summary(report, page));
    for (const std::string& doubt : page.doubts) {
      account.notify(page_name(report) + ": " + doubt);
      account.doubt();
    }
  }
  for (const std::string& notice : done.notices) {
    account.notify(document.output.string() + ": " + notice);
  }
}

}  // namespace

ExitStatus run(const ScanCommand& command) {
  return run_on(command.documents, command.settings,
                [&](auto&... each) { scan(command, each...); });
}

}  // namespace tilt::cli
