// What users of a release have written and stored goes on working. See tests/releases/README.md.

#include <fstream>

#include "cli/command.hpp"

namespace tilt::test {
namespace {

class Release : public Command, public testing::WithParamInterface<const char*> {
 protected:
  Release() {
    fs::copy(fs::path(TILT_RELEASES) / GetParam(), scratch.folder());
    io::write_picture(scratch / "board.tif", chessboard());
  }

  /// With a row more in the list, and the picture that was missing then.
  void expect_resumed(const std::string& list, const std::string& results,
                      const std::string& options) const {
    const std::vector<Json> stored = parse_lines(scratch.read(results));
    for (const Json& line : stored) {
      for (const Json& output : line.at("outputs")) {
        fs::create_directories((scratch / output).parent_path());
        io::write_picture(scratch / output, chessboard());
      }
    }
    fs::copy_file(scratch / "board.png", scratch / "late.png");
    std::ofstream(scratch / list, std::ios::app)
        << (list == "jobs.csv" ? "board.png;20;20;90;90;;\r\n" : "board.png\n");
    const Finished done = run("tilt batch " + list + " --resume " + results + " " + options);
    ASSERT_EQ(done.status, 0) << done.err;
    const std::vector<Json> resumed = parse_lines(scratch.read(results));
    ASSERT_EQ(resumed.size(), stored.size() + 1);
    for (std::size_t line = 0; line < stored.size(); ++line) {
      EXPECT_EQ(resumed[line] == stored[line], stored[line].at("status") != "error") << line + 1;
      EXPECT_EQ(resumed[line].at("reliable"), true);
    }
  }
};

/// Every field is still there with its type, and those that say what was asked are the same.
void expect_same_shape(const Json& now, const Json& then) {
  for (const auto& [name, value] : then.items()) {
    ASSERT_TRUE(now.contains(name)) << name;
    const Json& kept = now.at(name);
    EXPECT_TRUE(value.is_null() || kept.is_null() ||
                kept.type_name() == std::string(value.type_name()))
        << name;
  }
  for (const char* name : {"image", "page", "model", "method", "outputs", "reliable"}) {
    EXPECT_EQ(now.value(name, Json()), then.value(name, Json())) << name;
  }
  if (then.at("reliable") == true) {
    EXPECT_NEAR(now.at("rotation_degrees"), then.at("rotation_degrees"), 0.2);
  }
}

TEST_P(Release, ItsFlagsRunAndGiveItsFields) {
  const Finished done = run(". ./commands.txt");
  ASSERT_EQ(done.status, 0) << done.err;
  const std::vector<Json> now = parse_lines(done.out);
  const std::vector<Json> then = parse_lines(scratch.read("printed.jsonl"));
  ASSERT_EQ(now.size(), then.size());
  for (std::size_t line = 0; line < now.size(); ++line) {
    SCOPED_TRACE(line + 1);
    expect_same_shape(now[line], then[line]);
    for (const Json& output : now[line].at("outputs")) {
      EXPECT_FALSE(image(output).empty());
    }
  }
}

TEST_P(Release, ItsResultsFileIsResumed) { expect_resumed("jobs.csv", "results.jsonl", ""); }

INSTANTIATE_TEST_SUITE_P(Each, Release, testing::Values("0.1", "0.2"));

using ReleaseWithDeskew = Release;

TEST_P(ReleaseWithDeskew, ItsDeskewedPagesAreResumed) {
  expect_resumed("scans.csv", "scans.jsonl", "--deskew --output-dir level");
}

INSTANTIATE_TEST_SUITE_P(Each, ReleaseWithDeskew, testing::Values("0.2"));

}  // namespace
}  // namespace tilt::test
