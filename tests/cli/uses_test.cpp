// Lenses, masks, repairs, boxes and the shape of a patch.

#include "cli/command.hpp"
#include "support/curved_scenes.hpp"

namespace tilt::test {
namespace {

TEST_F(Command, CalibratesOnceAndUsesTheLensEverywhere) {
  for (int seed = 0; seed < 4; ++seed) {
    io::write_picture(
        scratch / ("view" + std::to_string(seed) + ".png"),
        scenes::calibration_view(scenes::checker(24), seed, 300, -0.3, {320, 240}).image);
  }
  const Finished done = run("tilt calibrate view?.png board.png -o lens.json");
  EXPECT_EQ(done.status, 0) << done.err;
  EXPECT_THAT(done.out, StartsWith("4 of 5 pictures: reliable"));
  EXPECT_THAT(done.err, HasSubstr("board.png is left out"));
  const Json lens = Json::parse(run("cat lens.json").out);
  EXPECT_NEAR(lens["camera_matrix"][0][0], 300, 5);
  EXPECT_EQ(lens["pictures"][4]["used"], false);

  const Json result = rectify("view1.png --lens lens.json --full-image flat.png --crop aspect");
  EXPECT_EQ(result["distortion_coefficients"], lens["distortion_coefficients"]);
  EXPECT_TRUE(result["reliable"] && result.contains("mesh") && result["normal"].size() == 3);
  EXPECT_NEAR(1.0 * image("flat.png").width() / image("flat.png").height(), 4.0 / 3, 0.02);
  EXPECT_EQ(
      run("cp view1.png copy.png; tilt align view1.png copy.png --lens lens.json --merge one.png")
          .status,
      0);
  EXPECT_EQ(run("tilt scan view1.png --lens lens.json --rotate 0 -o page.png").status, 0);
  expect_refusal("tilt rectify board.png --lens lens.json", 1, "other proportions");

  const Finished partly = run("tilt calibrate view?.png gone.png");
  EXPECT_EQ(partly.status, 1);
  EXPECT_EQ(Json::parse(partly.out)["camera_matrix"], lens["camera_matrix"]);
  expect_refusal("tilt calibrate view?.png -o view0.png", 2, "never overwritten");
  expect_refusal("tilt calibrate -o other.png view0.png", 2, "a lens is JSON");
}

TEST_F(Command, ReadsItsOwnLensFilesAndOpenCvs) {
  scratch.write("ours.json", R"({"version":1,"camera_matrix":[[500,0,199.5],[0,500,159.5],[0,0,1]],
    "distortion_coefficients":[-0.1,0,0,0,0],"image_size":[400,320],"knows_focal_length":true})"s);
  scratch.write("theirs.json",
                R"({"camera_matrix":{"rows":3,"cols":3,"data":[250,0,99.5,0,250,79.5,0,0,1]},
    "distortion_coefficients":[[-0.1,0,0,0]]})"s);
  const Json ours = rectify(board + " --lens ours.json");
  EXPECT_EQ(ours["focal_length"], 250);
  EXPECT_EQ(ours["corners"], rectify(board + " --lens theirs.json")["corners"]);
  for (const char* text : {"", "[]", "{", R"({"camera_matrix":[1,2],"distortion_coefficients":[]})",
                           R"({"camera_matrix":[0,0,0,0,0,0,0,0,0],"distortion_coefficients":[]})",
                           R"({"version":2})"}) {
    scratch.write("bad.json", std::string(text));
    expect_refusal("tilt rectify board.png --lens bad.json", 1, "bad.json: ");
  }
}

TEST_F(Command, RepairsWhatAMaskHides) {
  Image photo = chessboard();
  Image mask(photo.width(), photo.height(), PixelFormat::gray8);
  for (int y = 0; y < photo.height(); ++y) {
    std::fill_n(mask.row(y), photo.width(), 255);
    std::fill_n(mask.row(y) + 90, 12, 0);
    std::fill_n(photo.row(y) + 3 * 90, 3 * 12, 0);
  }
  io::write_picture(scratch / "post.png", photo);
  io::write_picture(scratch / "mask.png", mask);
  const Json result = rectify("post.png --window 30,25,140,110 --mask mask.png --repair whole.png");
  EXPECT_NEAR(result["period"][0], 31.4, 0.3);
  const Image whole = image(result["outputs"]["repaired"]);
  for (int i = 0; i < whole.width() * whole.height(); ++i) {
    ASSERT_NEAR(whole.row(0)[std::ptrdiff_t{3} * i], 230, 25) << i;  // The board's red is even.
  }
  expect_refusal("tilt rectify post.png --mask mask.png -o mask.png", 2, "never overwritten");
}

TEST_F(Command, TakesBoxesAndShapesPatches) {
  EXPECT_THAT(
      rectify("board.png --box=-2.5,40.2,100,80 --margin 0.1 --size x32 -o p.png")["window"],
      ElementsAre(0, 40, 98, 81));
  EXPECT_EQ(image("p.png").height(), 32);
  expect_refusal("tilt rectify board.png --size 30", 2, "WxH");

  write_list("board.png,120.125,40,82,80.25,\n");
  EXPECT_EQ(run("tilt batch jobs.csv").status, 1);
  const std::string batch =
      "tilt batch jobs.csv --boxes --resume done.jsonl --output-dir out --size 40x20";
  const Finished first = run(batch);
  EXPECT_THAT(Json::parse(first.out)["window"], ElementsAre(120, 40, 80, 81));
  EXPECT_EQ(image("out/board-1.png").width(), 40);
  EXPECT_EQ(run(batch).out, first.out);
}

}  // namespace
}  // namespace tilt::test
