// The GPU kit's `run`: proves the library on this machine's GPU, and writes one report.

#include <iostream>

#include "kit/parts.hpp"
#include "kit/report.hpp"

namespace {

namespace fs = std::filesystem;

constexpr const char* usage = R"(usage: run [--quick] [REPORT_FOLDER]

Checks and times tilt on the first GPU, within eight minutes, and writes report.txt and report.json
into the folder: by default tilt-gpu-report. The status is 0 only if every part has passed.
--quick takes small sizes and a few of the tests.
)";

fs::path folder_of_this_program(const char* name) {
  std::error_code error;
  const fs::path path = fs::read_symlink("/proc/self/exe", error);
  return (error ? fs::absolute(name) : path).parent_path();
}

}  // namespace

int main(int argc, char** argv) try {
  using namespace tilt::kit;
  Settings settings{folder_of_this_program(argv[0])};
  Words folders;
  for (const std::string& word : Words(argv + 1, argv + argc)) {
    if (word == "--quick") {
      settings.is_quick = true;
    } else if (word.empty() || word[0] == '-' || !folders.empty()) {
      (word == "--help" ? std::cout : std::cerr) << usage;
      return word == "--help" ? 0 : 2;
    } else {
      folders.push_back(word);
    }
  }
  const fs::path folder = folders.empty() ? "tilt-gpu-report" : folders.front();

  // It is written after every part, in case the machine is taken away.
  Report report;
  report.is_quick = settings.is_quick;
  report.write(folder);
  run_parts(settings, [&](const Findings& findings, bool is_rehearsal) {
    report.is_rehearsal = is_rehearsal;
    report.add(findings);
    report.write(folder);
    std::cout << summary_of(findings) << '\n';
    for (const std::string& problem : findings.problems) {
      std::cout << "    " << problem << '\n';
    }
    std::cout.flush();
  });
  report.is_complete = true;
  report.write(folder);
  std::cout << (report.is_rehearsal ? "The rehearsal " : "The kit ")
            << (report.has_passed() ? "passed" : "failed") << ". Its report is "
            << (folder / "report.txt").string() << '\n';
  return report.has_passed() ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << "run: " << error.what() << '\n';
  return 1;
}
