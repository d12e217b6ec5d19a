// What every entry point shares: subjects, cancelling, and the curved models' use of planes.

#include <gtest/gtest.h>

#include "core/reference.hpp"
#include "support/curved_scenes.hpp"

namespace tilt::scenes {
namespace {

constexpr Size picture{640, 520};

Options looking_for(Subject subject, Model model = Model::homography) {
  Options options = with_model(model);
  options.subject = subject;
  return options;
}

Scene sheet_on(const Texture& desk) {
  return photograph(framed(framed(print(14), {190, 280}, plain(230)), {240, 330}, desk),
                    camera(20, 15, 5, 800), picture);
}

/// The cloth is chequered, and runs another way.
Scene sheet_on_cloth() {
  return sheet_on([squares = checker(14)](double x, double y) {
    return 40 + 0.25 * squares(0.87 * x + 0.5 * y, 0.87 * y - 0.5 * x);
  });
}

Scene scan() {
  return photograph(framed(print(14), {440, 400}, plain(230)), turn_and_skew(3), picture);
}

Scene wall() { return photograph(windows(24), camera(-30, 15, 3, 700), picture); }

TEST(Subjects, AResultNamesWhatItWasFoundFrom) {
  EXPECT_EQ(rectify(sheet_on_cloth().image).subject, Subject::sheet);
  EXPECT_EQ(rectify(scan().image).subject, Subject::text);
  EXPECT_EQ(rectify(wall().image).subject, Subject::facade);
  EXPECT_EQ(rectify(wall().image, {200, 150, 200, 200}).subject, Subject::texture);
  EXPECT_EQ(rectify(wall().image, with_model(Model::lens)).subject, Subject::facade);
}

TEST(Subjects, OnlyTheOneThatIsAskedForIsFound) {
  for (const Subject subject : {Subject::sheet, Subject::text}) {
    const Scene scene = subject == Subject::sheet ? sheet_on_cloth() : sheet_on(plain(70));
    const Result result = rectify(scene.image, looking_for(subject));
    EXPECT_EQ(result.subject, subject);
    EXPECT_TRUE(result.reliable) << to_string(subject);
    EXPECT_LT(scene.error(result), 1) << to_string(subject);
    EXPECT_EQ(result.outline.has_value(), subject == Subject::sheet);
  }
  for (const Result& plane :
       find_planes(sheet_on_cloth().image, 3, looking_for(Subject::texture))) {
    EXPECT_EQ(plane.subject, Subject::texture);
  }
}

TEST(Subjects, OneThatIsNotThereLeavesThePictureAsItIs) {
  const Image sky = photograph(clouds(60), turn_and_skew(0), {300, 240}).image;
  const Image blank(300, 240, PixelFormat::gray8);
  for (const Subject subject : {Subject::sheet, Subject::text, Subject::facade}) {
    for (const Model model : {Model::homography, Model::lens, Model::cylinder}) {
      Options options = looking_for(subject, model);
      options.keep_parts = true;
      for (const Image* image : {&sky, &blank}) {
        const Result result = rectify(*image, options);
        EXPECT_FALSE(result.reliable) << to_string(subject) << ' ' << to_string(model);
        EXPECT_EQ(result.subject, subject);
        EXPECT_FALSE(result.low_rank.empty());
      }
    }
    EXPECT_EQ(rectify(blank, looking_for(subject)).rotation_degrees, 0);
  }
  const Image board = photograph(checker(20), turn_and_skew(9), {300, 240}).image;
  EXPECT_FALSE(rectify(board, looking_for(Subject::sheet, Model::lens)).reliable);
}

TEST(Subjects, AreLookedForWithinAGivenWindow) {
  const Window window{90, 30, 460, 460};
  for (const auto& [scene, subject] :
       {std::pair{sheet_on_cloth(), Subject::sheet}, {wall(), Subject::facade}}) {
    const Result result = rectify(scene.image, window, looking_for(subject));
    EXPECT_TRUE(result.reliable);
    EXPECT_EQ(result.subject, subject);
    EXPECT_EQ(result.window.width, window.width);
    EXPECT_LT(scene.error(result), 0.5);
  }
}

TEST(Subjects, OptionsThatRuleOneOutAreRefused) {
  Options from_identity = looking_for(Subject::text);
  from_identity.start = Start::identity;
  for (const Options& options :
       {from_identity, looking_for(Subject::sheet, Model::affine),
        looking_for(Subject::facade, Model::euclidean), looking_for(static_cast<Subject>(9))}) {
    EXPECT_THROW(validate(options), Error);
  }
  EXPECT_NO_THROW(validate(looking_for(Subject::texture, Model::affine)));
}

TEST(Subjects, ATrackerKeepsItsOwn) {
  const Scene scene = sheet_on_cloth();
  Tracker tracker(std::nullopt, looking_for(Subject::sheet));
  for (int frame = 0; frame < 3; ++frame) {
    const Result result = tracker.track(scene.image).result;
    EXPECT_TRUE(result.reliable);
    EXPECT_EQ(result.subject, Subject::sheet);
  }
}

TEST(Pipeline, ADoubtedOutlineIsGivenAsTheReason) {
  // Panes have four sides each, which run on beyond their corners.
  const Result result = rectify(wall().image, looking_for(Subject::sheet));
  EXPECT_FALSE(result.reliable);
  EXPECT_EQ(result.doubt, Doubt::unclear_outline);
  EXPECT_FALSE(result.outline);
}

TEST(Pipeline, ABentSheetHasItsOutlineAndStaysFirstAmongSeveralPlanes) {
  const Scene scene = sheet_on_cloth();
  const Result alone = rectify(scene.image, with_model(Model::cylinder));
  EXPECT_TRUE(alone.reliable && alone.outline && alone.curve);
  EXPECT_EQ(find_planes(scene.image, 2, with_model(Model::cylinder)).front().transform,
            alone.transform);
}

TEST(Pipeline, ACropWithNoOutlineKeepsTheWholePicture) {
  const Image page = book_page({450, 600}).image;
  for (const Model model : {Model::homography, Model::lens, Model::cylinder}) {
    const Result result = rectify(page, {150, 220, 160, 160}, with_model(model));
    FrameOptions options;
    options.crop = Crop::outline;
    options.force = true;
    const Frame frame = full_frame(result, {450, 600}, options);
    for (const Point corner : {Point{9, 9}, {440, 9}, {440, 590}, {9, 590}}) {
      const auto [x, y] = point_in_frame(frame, corner);
      EXPECT_TRUE(x > -1 && y > -1 && x < frame.size.width && y < frame.size.height)
          << to_string(model) << ": " << x << ", " << y;
    }
  }
}

TEST(Pipeline, WindowsThatWaitAreNotLookedAtOnceTheCallIsCancelled) {
  Options options;
  options.should_stop = [] { return true; };
  const std::vector<Window> windows(20, {200, 150, 100, 100});
  for (const Result& result : Solver().rectify_all(wall().image, windows, options)) {
    EXPECT_EQ(result.status, Status::cancelled);
    EXPECT_EQ(result.window.x, 200);
    EXPECT_EQ(result.solved_size.width, 0);
  }
}

TEST(Pipeline, EveryInstructionSetFindsEachSubject) {
  const std::array scenes{sheet_on_cloth(), scan(), wall()};
  test::for_each_instruction_set([&] {
    for (const Scene& scene : scenes) {
      EXPECT_LT(scene.error(rectify(scene.image)), 0.5);
    }
    EXPECT_LT(scenes[2].error(rectify(scenes[2].image, looking_for(Subject::texture))), 0.5);
  });
}

}  // namespace
}  // namespace tilt::scenes
