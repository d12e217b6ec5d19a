#include "cli/command.hpp"
#include "support/bursts.hpp"

namespace tilt::test {
namespace {

class AlignCommand : public Command {
 protected:
  AlignCommand() {
    for (int index = 0; index < 5; ++index) {
      io::write_picture(scratch / ("f" + std::to_string(index) + ".png"), burst.pictures[index],
                        {io::Density{150, 150}, {}, {}});
    }
  }

  double error_of(const std::string& printed) const {
    Alignment found;
    for (const Json& line : parse_lines(printed)) {
      const auto [x, y, width, height] = line.at("window").get<std::array<int, 4>>();
      found.window = {x, y, width, height};
      found.transforms.push_back(line.at("transform").get<Transform>());
    }
    return burst.error(found);
  }

  const scenes::Burst burst = scenes::Burst::street(5, {128, 96});
};

TEST_F(AlignCommand, WritesEachPictureItsPartsAndTheMerge) {
  const Finished done =
      run("tilt align f?.png board.png --output-dir out --parts --merge out/all.tif --crop valid");
  ASSERT_EQ(done.status, 0) << done.err;
  EXPECT_LT(error_of(done.out), 0.2);
  const std::vector<Json> lines = parse_lines(done.out);
  ASSERT_EQ(lines.size(), 6);
  EXPECT_EQ(lines[1]["outputs"], (Json{{"aligned", "out/f1.png"},
                                       {"low_rank", "out/f1-low-rank.png"},
                                       {"sparse", "out/f1-sparse.png"},
                                       {"merged", "out/all.tif"}}));
  for (const Json& name : lines[1]["outputs"]) {
    const io::Picture written = io::read_picture(scratch / name.get<std::string>());
    EXPECT_NEAR(written.metadata.dpi.value_or(io::Density{}).x, 150, 0.1) << name;
    EXPECT_EQ(written.image.width(), image("out/all.tif").width());
  }
  EXPECT_LT(image("out/all.tif").width(), 128);

  EXPECT_EQ(lines[5]["reliable"], false);
  EXPECT_EQ(lines[5]["outputs"], (Json{{"aligned", "out/board.png"}}));
  EXPECT_THAT(done.err, HasSubstr("board.png: does not match the others"));
  EXPECT_EQ(image("out/board.png").width(), 200);
}

TEST_F(AlignCommand, StartsFromItsOwnLines) {
  const Finished done =
      run("tilt align f?.png --model affine > first && tilt align f?.png --starts first "
          "--window 10,10,100,70");
  ASSERT_EQ(done.status, 0) << done.err;
  EXPECT_LT(error_of(done.out), 0.3);
  expect_refusal("tilt align f0.png f1.png --starts first", 1, "but 5 starting transforms");
  scratch.write("bad", "\n{\"transform\": [[1, 0, 0], [0, 1, 0]]}\n"s);
  expect_refusal("tilt align f0.png f1.png --starts bad", 1, "bad: line 2");
  expect_refusal("tilt align f0.png f1.png --starts absent", 1, "absent: cannot read");
}

TEST_F(AlignCommand, NumbersPicturesThatShareAName) {
  const Finished done =
      run("mkdir b && cp f1.png b/f0.png && tilt align f0.png b/f0.png --output-dir out "
          "--format jpeg > /dev/null && ls out");
  EXPECT_EQ(done.out, "f0-1.jpg\nf0-2.jpg\n") << done.err;
}

TEST_F(AlignCommand, APictureOfAnotherResolutionKeepsItsSizeInPrint) {
  const Frame doubled{{{{0.5, 0, 0}, {0, 0.5, 0}, {0, 0, 1}}}, {255, 191}};
  io::write_picture(scratch / "f0.png", warp(burst.pictures[0], doubled),
                    {io::Density{300, 300}, {}, {}});
  ASSERT_EQ(run("tilt align f?.png --merge all.png").status, 0);
  EXPECT_NEAR(io::read_picture(scratch / "all.png").metadata.dpi.value_or(io::Density{}).x, 150, 8);
}

TEST_F(AlignCommand, RefusesPlainlyAndWritesNothing) {
  scratch.write("broken.png", "no picture"s);
  io::write_picture(scratch / "blank.png", Image(64, 64, PixelFormat::gray8));
  io::write_picture(scratch / "tiny.png", Image(4, 4, PixelFormat::gray8));
  const std::string outputs = " --output-dir out --merge out/all.png";
  expect_refusal("tilt align f0.png" + outputs, 2, "at least two");
  expect_refusal("tilt align f0.png broken.png f1.png" + outputs, 1, "broken.png");
  expect_refusal("tilt align f0.png tiny.png" + outputs, 1, "tiny.png");
  expect_refusal("tilt align blank.png blank.png" + outputs, 1, "blank");
  expect_refusal("tilt align f?.png --output-dir .", 2, "never overwritten");
  expect_refusal("tilt align f?.png --merge f3.png", 2, "never overwritten");
  expect_refusal("tilt align f?.png --model lens", 2, "affine or euclidean");
  EXPECT_EQ(run("ls -A out").out, "");
}

}  // namespace
}  // namespace tilt::test
