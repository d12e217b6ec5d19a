#include "cli/command.hpp"
#include "support/pages.hpp"

namespace tilt::test {
namespace {

class ScanCommand : public Command {
 protected:
  ScanCommand() {
    io::write_picture(
        scratch / "desk.jpg",
        scenes::photograph(scenes::letter_on_desk(), scenes::camera(12, -15, 7, 520), {480, 640})
            .image);
  }
};

TEST_F(ScanCommand, WritesAPageWithItsSizeAndWithoutThePlace) {
  ASSERT_EQ(run("exiftool -q -GPSLatitude=48 -Artist=Somebody desk.jpg").status, 0);
  const Finished done =
      run("tilt scan desk.jpg -o page.png --rotate 0 --colour bilevel --paper letter --dpi 60 "
          "--json --strict");
  ASSERT_EQ(done.status, 0) << done.err;
  EXPECT_EQ(Json::parse(done.out)["size"], (Json{510, 660}));
  const io::Metadata metadata = io::read_picture(scratch / "page.png").metadata;
  EXPECT_TRUE(metadata.bilevel);
  EXPECT_NEAR(metadata.dpi.value_or(io::Density{}).x, 60, 0.1);
  const std::string tags = "exiftool -s3 -n -Artist -GPSLatitude page.png";
  EXPECT_EQ(run(tags).out, "Somebody\n");
  EXPECT_EQ(
      run("tilt scan desk.jpg -o page.png --rotate 0 --keep-place > /dev/null && " + tags).out,
      "Somebody\n48\n");
}

TEST_F(ScanCommand, ADoubtIsANoticeAndUnderStrictAStatus) {
  io::write_picture(scratch / "noise.png", noise(100));
  expect_refusal("tilt scan noise.png -o page.png", 0, "no paper was found");
  EXPECT_EQ(image("page.png").width(), 100);
  expect_refusal("tilt scan noise.png -o page.png --strict", 3, "no paper was found");
  EXPECT_EQ(run("tilt scan noise.png -o page.png --strict --corners 5,5,90,9,95,90,2,80.5").status,
            0);
}

TEST_F(ScanCommand, APictureWithNoPaperIsCopiedUnlessItTellsItsPlace) {
  io::write_picture(scratch / "noise.jpg", noise(100));
  const auto is_copied = [&](const std::string& flags) {
    EXPECT_EQ(run("tilt scan noise.jpg -o page.jpg" + flags).status, 0);
    return run("cmp noise.jpg page.jpg").status == 0;
  };
  ASSERT_EQ(run("exiftool -q -Artist=Somebody -XMP:Title=Noise noise.jpg").status, 0);
  EXPECT_TRUE(is_copied(""));
  for (const std::string tag : {"GPSLatitude", "XMP:City", "IPTC:City"}) {
    ASSERT_EQ(run("exiftool -q -" + tag + "=48 noise.jpg").status, 0);
    EXPECT_TRUE(is_copied(" --keep-place")) << tag;
    EXPECT_FALSE(is_copied("")) << tag;
    EXPECT_EQ(run("exiftool -s3 -Artist -" + tag + " page.jpg").out, "Somebody\n");
    ASSERT_EQ(run("exiftool -q -GPS:all= -" + tag + "= noise.jpg").status, 0);
  }
}

TEST_F(ScanCommand, RefusesPlainly) {
  expect_refusal("tilt scan desk.jpg -o desk.jpg", 2, "never overwritten");
  expect_refusal("tilt scan desk.jpg -o page.png --paper a3", 2, "WxH");
  expect_refusal("tilt scan desk.jpg -o page.png --corners 1,2,3", 2, "X,Y,X,Y");
  expect_refusal("tilt scan absent.jpg -o page.png", 1, "absent.jpg");
}

}  // namespace
}  // namespace tilt::test
