// That the kit notices each way of failing. scripts/check-gpu-kit.sh runs it whole.

#include <gmock/gmock.h>

#include "kit/report.hpp"

namespace tilt::kit {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

Finished shell(const char* line, double seconds = 60) {
  return run({"sh", "-c", line}, after(seconds), {"WORD=given"});
}

TEST(Kit, AProgramThatHangsIsKilledAndItsOutputKept) {
  const Finished hung = shell("echo $WORD; sleep 600 & sleep 600", 1);
  EXPECT_EQ(hung.failure, "ran out of time");
  EXPECT_EQ(hung.out, "given\n");
}

TEST(Kit, EveryOtherEndIsNamed) {
  EXPECT_EQ(shell("true").failure, "");
  EXPECT_EQ(shell("exit 3").failure, "ended with status 3");
  EXPECT_THAT(shell("kill -SEGV $$").failure, HasSubstr("crashed"));
  EXPECT_THAT(run({"/no/such/program"}, after(60)).err, HasSubstr("/no/such/program"));
}

TEST(Kit, TestsThatAreSkippedOrMissingAreProblems) {
  const auto problems = [](const std::string& output) {
    Findings findings;
    read_tests("A", output, findings);
    return findings.problems;
  };
  const std::string passed = "[       OK ] A.B (1 ms)\n";
  EXPECT_THAT(problems(passed), IsEmpty());
  EXPECT_THAT(problems(passed + "[  SKIPPED ] A.C (0 ms)\n[  SKIPPED ] A.C\n"),
              ElementsAre("A: 0 tests failed, and 1 were skipped"));
  EXPECT_THAT(problems(passed + "[  FAILED  ] A.C (0 ms)\n[  FAILED  ] A.C\n"),
              ElementsAre("A: 1 tests failed, and 0 were skipped"));
  EXPECT_THAT(problems("[  PASSED  ] 0 tests.\n"), ElementsAre("A: no test ran"));
}

TEST(Kit, AResultFromTheCpuIsAProblem) {
  Findings findings;
  expect_gpu(rows_of("{\"device\":\"cuda:0\"}\n{\"device\":\"cp"), findings);
  EXPECT_THAT(findings.problems, IsEmpty());
  expect_gpu(rows_of(R"({"device":"cpu"})"), findings);
  EXPECT_THAT(findings.problems, ElementsAre(HasSubstr("came from the CPU")));
}

TEST(Kit, PhotographsMayDifferInTheirWindowsButNotInTheirDirections) {
  const auto result = [](double left, double rise, bool reliable = true) {
    return Json{{"image", "a.jpg"},
                {"reliable", reliable},
                {"transform", {{1, 0, left}, {rise / 100, 1, 0}, {0, 0, 1}}},
                {"corners", {{left, 0}, {left + 100, rise}, {left + 100, 50 + rise}, {left, 50}}}};
  };
  const auto problems = [&](const Rows& on_gpu) {
    Findings findings;
    compare_photographs({result(0, 0)}, on_gpu, findings);
    return findings.problems;
  };
  EXPECT_THAT(problems({result(30, 0.2)}), IsEmpty());
  EXPECT_THAT(problems({result(0, 1)}), ElementsAre(HasSubstr("differently")));
  EXPECT_THAT(problems({result(0, 0, false)}), ElementsAre(HasSubstr("not rectified on the GPU")));
  EXPECT_THAT(problems({}), ElementsAre(HasSubstr("the GPU for 0")));
}

TEST(Kit, ARehearsalGivesNoTimeAsAGpus) {
  Findings part;
  part.rows = side_by_side({"size"}, {{"cpu_seconds", {{{"size", 5}, {"seconds", 0.25}}}},
                                      {"gpu_seconds", {{{"size", 5}, {"seconds", 0.75}}}}});
  for (const bool is_rehearsal : {false, true}) {
    Report report;
    report.is_rehearsal = is_rehearsal;
    report.add(part);
    EXPECT_THAT(report.text(),
                HasSubstr(is_rehearsal ? "5     0.25         -\n" : "5     0.25         0.75\n"));
    EXPECT_EQ(report.json()["verdict"], "unfinished");
  }
}

}  // namespace
}  // namespace tilt::kit
