// The files that the command writes: levelled scans, crops, and what they keep of their source.

#include <algorithm>

#include "cli/command.hpp"
#include "support/scenes.hpp"

namespace tilt::test {
namespace {

using testing::Not;

Image page(double degrees) {
  const scenes::Texture paper = scenes::plain(255);
  const scenes::Texture sheet = scenes::framed(scenes::print(18), {330, 440}, paper);
  Image image = scenes::photograph(sheet, scenes::turn_and_skew(degrees), {420, 560}).image;
  std::for_each(image.row(0), image.row(560), [](auto& level) { level = level < 128 ? 0 : 255; });
  return image;
}

class Scans : public Command {
 protected:
  Scans() {
    io::Metadata fax{io::Density{200, 200}, {}, {}};
    fax.bilevel = true;
    io::write_picture(scratch / "turned.tif", page(3), fax);
    io::write_picture(scratch / "level.tif", page(0), fax);
    io::write_picture(scratch / "blank.tif", Image(300, 200, PixelFormat::gray8), fax);
    run("tiffcp level.tif turned.tif blank.tif book.tif");
  }
};

TEST_F(Scans, APageKeepsItsSizeDensityAndKind) {
  EXPECT_NEAR(std::stod(run("tilt deskew turned.tif").out), 3, 0.1);
  EXPECT_THAT(run("tilt deskew turned.tif -o out.tif").out, HasSubstr("levelled"));
  EXPECT_THAT(run("tiffinfo out.tif").out,
              ContainsRegex("Width: 420.*Length: 560.*200, 200.*Group 4"));
  EXPECT_LT(scratch.read("out.tif").size(), 1.3 * scratch.read("turned.tif").size());
  EXPECT_EQ(*image("out.tif").row(0), 255);
  EXPECT_NEAR(std::stod(run("tilt deskew out.tif").out), 0, 0.1);
}

TEST_F(Scans, APageThatNeedsNothingOrIsDoubtfulGoesThroughUntouched) {
  io::write_picture(scratch / "noise.tif", noise(200));
  for (const auto& [name, action] : {std::pair{"level.tif"s, "level"},
                                     {"blank.tif"s, "blank"},
                                     {"noise.tif"s, "doubtful"},
                                     {"turned.tif"s, "too_steep"}}) {
    const Json line = Json::parse(run("tilt deskew --json --max-angle 2 -o out.tif " + name).out);
    EXPECT_EQ(line["action"], action);
    EXPECT_EQ(line["changed"], false);
    EXPECT_EQ(scratch.read("out.tif"), scratch.read(name));
  }
}

TEST_F(Scans, EveryPageIsDoneAlsoInAPipe) {
  const Finished done = run("cat book.tif | tilt deskew - -o - --json | cat > out.tif");
  EXPECT_THAT(column(done.err, "action"), ElementsAre("level", "turned", "blank"));
  EXPECT_THAT(column(run("tilt deskew out.tif --json").out, "action"),
              ElementsAre("level", "level", "blank"));
  run("tilt deskew out.tif --page 1 -o first.pbm; tilt deskew level.tif -o level.pbm");
  EXPECT_THAT(scratch.read("first.pbm"), StartsWith("P4"));
  EXPECT_EQ(scratch.read("first.pbm"), scratch.read("level.pbm"));
}

TEST_F(Scans, NoPageIsDroppedInSilence) {
  expect_refusal("tilt deskew book.tif -o out.png", 1, "3 pages");
  EXPECT_THAT(run("tilt rectify book.tif").err, HasSubstr("3 pages"));
  scratch.write("jobs.csv", "image\nbook.tif\n"s);
  EXPECT_THAT(run("tilt batch jobs.csv").err, HasSubstr("3 pages"));
  EXPECT_EQ(Json::parse(run("tilt batch jobs.csv --deskew --output-dir out").out)["pages"].size(),
            3U);
  EXPECT_EQ(io::read_picture(scratch / "out/book-1.tif").page_count, 3);

  const std::string whole = scratch.read("book.tif");
  scratch.write("cut.tif", whole.substr(0, whole.size() - 150));
  expect_refusal("tilt deskew cut.tif -o out.tif", 1, "page 3");
  EXPECT_FALSE(fs::exists(scratch / "out.tif"));
}

TEST_F(Command, NamesTheSubjectAndLooksOnlyForOneThatIsAskedFor) {
  const Json texture = rectify("board.png --subject texture");
  EXPECT_EQ(texture.at("subject"), "texture");
  EXPECT_EQ(texture.at("reliable"), true);
  const Json sheet = Json::parse(run("tilt rectify board.png --json --subject sheet").out);
  EXPECT_EQ(sheet.at("subject"), "sheet");
  EXPECT_EQ(sheet.at("reliable"), false);
  expect_refusal("tilt rectify board.png --subject cat", 2, "sheet, text, facade or texture");
  expect_refusal("tilt rectify board.png --subject sheet --model affine", 1, "affine");
}

TEST_F(Command, CropsToTheOutlineOrSaysThatThereIsNone) {
  const scenes::Texture desk = scenes::framed(scenes::plain(235), {210, 297}, scenes::plain(60));
  io::write_picture(scratch / "desk.png",
                    scenes::photograph(desk, scenes::camera(25, 20, 8, 700), {520, 480}).image);
  EXPECT_EQ(run("tilt rectify desk.png --full-image sheet.png --crop outline").err, "");
  const Image sheet = image("sheet.png");
  EXPECT_NEAR(1.0 * sheet.width() / sheet.height(), 210.0 / 297, 0.02);
  EXPECT_GT(*std::min_element(sheet.row(0), sheet.row(sheet.height())), 120);
  EXPECT_THAT(run("tilt rectify board.png --full-image out.png --crop outline").err,
              HasSubstr("no outline"));
}

TEST_F(Command, FillsTheCornersAsAsked) {
  const auto corner = [&](const std::string& fill) {
    rectify(board + " --crop same --full-image out.png --fill " + fill);
    const Image out = image("out.png");
    EXPECT_EQ(out.width(), 200);
    return io::Bytes(out.row(0), out.row(0) + layout_of(out.format()).channels);
  };
  EXPECT_THAT(corner("'#102030'"), ElementsAre(16, 32, 48));
  EXPECT_THAT(corner("transparent"), ElementsAre(0, 0, 0, 0));
  EXPECT_EQ(corner("auto")[0], 230);
}

TEST_F(Command, KeepsTheDatePlaceAndCopyrightUnlessToldToStrip) {
  io::write_picture(scratch / "a.jpg", chessboard());
  fs::copy(scratch / "a.jpg", scratch / "small.jpg");
  ASSERT_EQ(
      run("exiftool -q -DateTimeOriginal='2020:01:02 03:04:05' -GPSLatitude=12.5 -Copyright=Mine "
          "-XMP:Title=Wall -Orientation#=6 '-ThumbnailImage<=small.jpg' a.jpg")
          .status,
      0);
  for (const std::string name : {"out.jpg", "out.png", "out.tif", "out.webp"}) {
    rectify("a.jpg --full-image " + name);
    const std::string tags = run("exiftool -n " + name).out;
    for (const char* kept : {"2020:01:02 03:04:05", "Latitude +: 12.5", ": Mine", ": Wall"}) {
      EXPECT_THAT(tags, ContainsRegex(kept)) << name;
    }
    EXPECT_THAT(tags, Not(ContainsRegex("Thumbnail|Orientation +: 6|Warning"))) << name;
  }
  rectify("a.jpg --strip --full-image out.jpg");
  EXPECT_THAT(run("exiftool out.jpg").out, Not(ContainsRegex("2020:01|Latitude|Mine|Wall")));
}

TEST_F(Command, NamesTheFileAndThePixelThatIsNotANumber) {
  Image image(40, 30, PixelFormat::gray32f);
  image.row<float>(7)[21] = std::nanf("");
  io::write_picture(scratch / "nan.tif", image);
  EXPECT_THAT(run("tilt rectify nan.tif").err, ContainsRegex("nan.tif.*x = 21, y = 7"));
}

TEST_F(Command, LoadsNoRareCodecForACommonFile) {
  EXPECT_THAT(run("LD_DEBUG=files tilt rectify " + board).err,
              testing::AllOf(HasSubstr("libpng"), Not(ContainsRegex("libheif|libopenjp2"))));
}

}  // namespace
}  // namespace tilt::test
