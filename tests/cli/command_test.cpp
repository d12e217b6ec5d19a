#include "cli/command.hpp"

#include <poll.h>
#include <sys/inotify.h>

#include <csignal>

namespace tilt::test {
namespace {

/// Near 0 for a straight chessboard, which has rank one about mid-grey: its 2x2 minors vanish.
double distance_from_straight(const Image& patch) {
  const int channels = layout_of(patch.format()).channels;
  const auto level = [&](int x, int y) { return patch.row(y)[x * channels + channels / 2] - 128; };
  double sum = 0;
  int count = 0;
  for (int y = 0; y < patch.height() / 2; ++y) {
    for (int x = 0; x < patch.width() / 2; ++x, ++count) {
      const int right = x + patch.width() / 2;
      const int below = y + patch.height() / 2;
      sum += std::abs(level(x, y) * level(right, below) - level(right, y) * level(x, below));
    }
  }
  return sum / count / 100;
}

TEST_F(Command, HelpVersionAndDevices) {
  EXPECT_THAT(run("tilt --help").out, ContainsRegex("rectify.*batch.*devices"));
  EXPECT_THAT(run("tilt batch --help").out, HasSubstr("--output-dir"));
  EXPECT_EQ(run("tilt --version").out, "tilt "s + version() + "\n");
  const Finished devices = run("tilt devices");
  EXPECT_EQ(devices.status, 0);
  EXPECT_THAT(devices.out, ContainsRegex("^cpu .*\ncuda"));
}

TEST_F(Command, GivesTheOutlineOfASheetAndNullForATexture) {
  Image desk(300, 240, PixelFormat::gray8);
  for (int y = 0; y < desk.height(); ++y) {
    for (int x = 0; x < desk.width(); ++x) {
      desk.row(y)[x] = x >= 80 && x < 220 && y >= 30 && y < 210 ? 230 : 60;
    }
  }
  io::write_picture(scratch / "desk.png", desk);
  const Json outline = rectify("desk.png").at("outline");
  ASSERT_EQ(outline.size(), 4);
  EXPECT_NEAR(outline[0][0].get<double>(), 79.5, 0.5);
  EXPECT_NEAR(outline[2][1].get<double>(), 209.5, 0.5);
  EXPECT_THAT(run("tilt rectify desk.png").out, HasSubstr("outline"));
  EXPECT_TRUE(rectify("board.png").at("outline").is_null());
}

TEST_F(Command, WithoutAGpuAutoUsesTheCpuAndCudaNamesTheCause) {
  const std::string hidden = "CUDA_VISIBLE_DEVICES=-1 tilt ";
  const std::string listed = run(hidden + "devices").out;
  ASSERT_THAT(listed, ContainsRegex("unavailable: (no driver|no device|built without CUDA)"));
  const std::string cause = listed.substr(listed.find("unavailable: ") + 13);
  expect_refusal(hidden + "rectify --device cuda " + board, 1, cause);
  expect_refusal(hidden + "rectify --device cuda:1 " + board, 1, cause);
  const Finished automatic = run(hidden + "rectify --json " + board);
  EXPECT_THAT(column(automatic.out, "device"), ElementsAre("cpu"));
  EXPECT_EQ(automatic.err, "");
}

#ifdef FAKE_DRIVER
TEST_F(Command, LoadsTheCudaLibraryOnlyBehindADriverWithAGpu) {
  const std::string driver = "LD_LIBRARY_PATH='" + fs::path(FAKE_DRIVER).parent_path().string() +
                             "':$LD_LIBRARY_PATH FAKE_DRIVER_STATUS=";
  for (const auto& [status, cause] : {std::pair{"34", "no driver"}, {"100", "no device"}}) {
    const Finished done = run(driver + status + " LD_DEBUG=files tilt devices");
    EXPECT_THAT(done.out, HasSubstr(cause));
    EXPECT_THAT(done.err, testing::Not(ContainsRegex("libtilt_cuda|libcublas")));
  }
  const Finished loaded = run(driver + "0 LD_DEBUG=files tilt devices");
  EXPECT_THAT(loaded.err, HasSubstr("libtilt_cuda"));
  EXPECT_THAT(loaded.out, testing::Not(ContainsRegex("cannot load|does not belong")));

  const Finished small = run(driver + "0 LD_DEBUG=files tilt rectify --json " + board);
  EXPECT_THAT(column(small.out, "device"), ElementsAre("cpu"));
  EXPECT_THAT(small.err, testing::Not(ContainsRegex("libcuda|libtilt_cuda")));

  // The back end cannot work with this driver, and the user of such a machine wants to know.
  // The window is blank, so that the work is long only in the prediction.
  io::write_picture(scratch / "blank.png", Image(2000, 2000, PixelFormat::gray8));
  const Finished fallen_back = run(driver +
                                   "0 TILT_CPU_PACE=25 tilt rectify --json blank.png --window all "
                                   "--resolution full --threads 1");
  EXPECT_THAT(column(fallen_back.out, "device"), ElementsAre("cpu"));
  EXPECT_THAT(fallen_back.err, StartsWith("tilt: using the CPU: "));
}

TEST_F(Command, LoadsNothingFromTheCurrentFolder) {
  fs::copy(FAKE_DRIVER, scratch / "libcuda.so.1");
  EXPECT_THAT(run("unset LD_LIBRARY_PATH; LD_DEBUG=libs tilt devices").err,
              testing::Not(ContainsRegex("file=(\\./)?libcuda")));
}
#endif

TEST_F(Command, WrongUsageGetsOneLineAndStatusTwo) {
  expect_refusal("tilt", 2, "align, batch or devices");
  expect_refusal("tilt straighten", 2, "straighten");
  expect_refusal("tilt rectify", 2, "IMAGE");
  expect_refusal("tilt batch jobs.csv --format png", 2, "--output-dir");
  expect_refusal("tilt batch - --encoding klingon", 2, "klingon");
  for (const std::string option :
       {"--window 1,2,3", "--window 1,2,30,40,", "--window 1,2,30.5,40",  "--model flat",
        "--method best",  "--device cuda:x",     "--device cuda:-1",      "--start here",
        "--resolution 4", "--threads 0",         "--threads 99999999999", "--focal-length nan",
        "--page 0",       "--quality 101",       "--max-pixels -1",       "--crop valid",
        "--fill pink",    "--strength 2",        "--subsampling 411",     "--planes 2 --window all",
        "--colour"}) {
    expect_refusal("tilt rectify board.png " + option, 2, option.substr(0, option.find(' ')));
  }
}

TEST_F(Command, BadInputGetsOneLineAndStatusOne) {
  scratch.write("cut.png", scratch.read("board.png").substr(0, 2000));
  expect_refusal("tilt rectify 'no\nne.png'", 1, "No such file");
  expect_refusal("tilt rectify cut.png -o out.png", 1, "cut.png: truncated or damaged PNG");
  expect_refusal("tilt rectify board.png --window 150,0,100,100", 1, "outside");
  expect_refusal("tilt rectify board.png --page 2", 1, "no page 2");
  expect_refusal("tilt rectify board.png --max-pixels 1000", 1, "limit of 1000");
  expect_refusal("tilt rectify --resolution full --max-solved-side 50 " + board, 1, "limit of 50");
  expect_refusal("tilt rectify -o none/out.png " + board, 1, "no folder");
  expect_refusal("tilt rectify --json > /dev/full " + board, 1, "standard output");
  expect_refusal("ulimit -f 1; tilt rectify -o out.png " + board, 1, "out.png: cannot write");
  expect_refusal("tilt batch none.csv", 1, "none.csv");
  EXPECT_THAT(scratch.list(), ElementsAre("board.png", "cut.png"));
}

TEST_F(Command, NeverOverwritesItsInputOrSharesAName) {
  const std::string before = scratch.read("board.png");
  fs::create_symlink("board.png", scratch / "link.png");
  fs::create_hard_link(scratch / "board.png", scratch / "out-2.png");
  for (const char* outputs : {"-o ./board.png", "--overlay link.png", "-o out.png --window all"}) {
    expect_refusal("tilt rectify " + board + " " + outputs, 2, "is the input");
  }
  expect_refusal("tilt rectify -o a.png --sparse ./a.png " + board, 2, "two outputs");
  expect_refusal("tilt rectify -o a.gif " + board, 2, ".png");
  EXPECT_EQ(scratch.read("board.png"), before);
}

TEST_F(Command, JsonHoldsTheDocumentedFields) {
  const Json line = rectify(board + " --model affine --method ladmap-vws --device cpu");
  for (const char* field : {"page", "confidence", "doubt", "aspect_ratio", "focal_length", "rank",
                            "objective", "outer_iterations", "inner_iterations",
                            "full_factorisations", "solved_size", "seconds", "outputs"}) {
    EXPECT_TRUE(line.contains(field)) << field;
  }
  EXPECT_EQ(line["image"], "board.png");
  EXPECT_EQ(line["window"], Json({50, 40, 100, 80}));
  EXPECT_EQ(line["model"], "affine");
  EXPECT_EQ(line["method"], "ladmap-vws");
  EXPECT_EQ(line["device"], "cpu");
  EXPECT_EQ(line["status"], "converged");
  EXPECT_EQ(line["reliable"], true);
  EXPECT_NEAR(line["rotation_degrees"], turn_degrees, 0.3);
  const Point top_right = map_point(line["transform"].get<Transform>(), {99, 0});
  EXPECT_NEAR(line["corners"][1][0], top_right.x, 1e-6);
  EXPECT_NEAR(line["corners"][1][1], top_right.y, 1e-6);
}

TEST_F(Command, WritesEveryKindOfPicture) {
  const Finished done =
      run("tilt rectify " + board + " -o patch.png --overlay overlay.png --low-rank low.tif " +
          "--sparse sparse.png --full-image full.webp --crop valid --resolution full");
  ASSERT_EQ(done.status, 0) << done.err;
  EXPECT_THAT(done.out, ContainsRegex(": reliable.*rotation +1[12]\\..*wrote +patch.png"));

  const io::Picture patch = io::read_picture(scratch / "patch.png");
  EXPECT_EQ(patch.image.format(), PixelFormat::rgb8);
  EXPECT_EQ(patch.image.width(), 100);
  EXPECT_EQ(patch.metadata.dpi.value_or(io::Density{}).x, 300);
  EXPECT_GT(distance_from_straight(chessboard()), 18);
  EXPECT_LT(distance_from_straight(patch.image), 6);
  EXPECT_LT(distance_from_straight(image("full.webp")), 6);
  EXPECT_EQ(image("overlay.png").width(), 200);
  EXPECT_EQ(image("low.tif").format(), PixelFormat::gray32f);
  EXPECT_EQ(image("sparse.png").format(), PixelFormat::gray8);
}

TEST_F(Command, TheSameSceneGivesTheSameAnswerInEveryFormat) {
  for (const std::string name : {"a.jpg", "a.tif", "a.webp"}) {
    io::write_picture(scratch / name, chessboard());
    fs::rename(scratch / name, scratch / "\xFF\".dat");
    const Json line = rectify("./*.dat --window 50,40,100,80");
    EXPECT_NEAR(line["rotation_degrees"], turn_degrees, 0.2) << name;
    EXPECT_EQ(line["image"], "./\uFFFD\".dat");
  }
}

TEST_F(Command, FindsAWindowOrSeveralPlanes) {
  EXPECT_NEAR(rectify("board.png")["rotation_degrees"], turn_degrees, 0.3);
  const std::vector<Json> planes =
      parse_lines(run("tilt rectify board.png --planes 3 --json -o plane.png").out);
  ASSERT_THAT(planes, testing::Not(IsEmpty()));
  EXPECT_EQ(planes[0]["outputs"]["patch"], "plane-1.png");
}

TEST_F(Command, ABadWindowDoesNotStopTheOthers) {
  const Finished done =
      run("tilt rectify --json -o out.png " + board + " --window 0,0,4,4 --window all");
  EXPECT_EQ(done.status, 1);
  EXPECT_THAT(column(done.out, "message"), ElementsAre("", HasSubstr("too small"), ""));
  EXPECT_THAT(scratch.list(), ElementsAre("board.png", "out-1.png", "out-3.png"));
  EXPECT_EQ(image("out-3.png").width(), 200);
}

TEST_F(Command, AnUnreliableResultLeavesThePictureAsItIs) {
  io::write_picture(scratch / "noise.png", noise(96));
  const Finished done = run("tilt rectify noise.png --window all --json --full-image out.png");
  EXPECT_EQ(done.status, 0);
  EXPECT_EQ(Json::parse(done.out)["reliable"], false);
  EXPECT_THAT(done.err, HasSubstr("--force"));
  EXPECT_EQ(scratch.read("out.png"), scratch.read("noise.png"));
  EXPECT_EQ(run("tilt rectify noise.png --window all --full-image out.png --force").err, "");
}

TEST_F(Command, TheFocalLengthComesFromExifUnlessItIsGiven) {
  // An APP1 segment whose only tag is a 35 mm equivalent of 50 mm.
  const std::string exif =
      "\xFF\xE1\0\x34"
      "Exif\0\0MM\0*\0\0\0\x08\0\1\x87\x69\0\4\0\0\0\1\0\0\0\x1A\0\0\0\0"
      "\0\1\xA4\x05\0\3\0\0\0\1\0\x32\0\0\0\0\0\0"s;
  io::write_picture(scratch / "a.jpg", chessboard());
  scratch.write("a.jpg", scratch.read("a.jpg").insert(2, exif));
  EXPECT_NEAR(rectify("a.jpg --window all")["focal_length"],
              50 * std::hypot(200, 160) / std::hypot(36, 24), 1e-6);
  EXPECT_EQ(rectify("a.jpg --window all --focal-length 700")["focal_length"], 700);
}

TEST_F(Command, CtrlCInTheMiddleOfAWriteLeavesNoHalfFile) {
  io::write_picture(scratch / "big.tif", noise(2000));
  fs::create_directory(scratch / "out");
  const int watcher = inotify_init1(IN_CLOEXEC);
  ASSERT_GE(inotify_add_watch(watcher, (scratch / "out").c_str(), IN_CREATE), 0);
  // Reading from a list that stays open, the command cannot end before the signal comes.
  Process process("exec tilt batch - --output-dir out --full-image", scratch.folder());
  process.write("image,x,y,width,height\nbig.tif,0,0,16,16\n");
  pollfd created{watcher, POLLIN, 0};
  ASSERT_EQ(poll(&created, 1, 60'000), 1);
  process.send_signal(SIGINT);
  close(watcher);

  EXPECT_EQ(process.finish().status, 128 + SIGINT);
  ASSERT_THAT(scratch.list("out"), ElementsAre("big-1.tif"));
  EXPECT_EQ(image("out/big-1.tif").height(), 2000);
}

TEST_F(Command, ConcurrentJobsComeOutInOrderWhateverFails) {
  std::string rows;
  for (int round = 0; round < 12; ++round) {
    rows += "../board.png,20,20," + std::to_string(120 - 8 * round) + ",60,euclidean\n" +
            "../board.png,1,2,three,4\nnone.png\n../board.png,0,0,900,900\n";
  }
  write_list(rows, "lists/jobs.csv");
  const Finished done = run("tilt batch lists/jobs.csv --threads 3");
  EXPECT_EQ(done.status, 1);
  const std::vector<Json> lines = parse_lines(done.out);
  ASSERT_EQ(lines.size(), 48U);
  for (int index = 0; index < 48; ++index) {
    if (index % 4 == 0) {
      EXPECT_EQ(lines[index]["window"][2], 120 - 2 * index);
      EXPECT_EQ(lines[index]["model"], "euclidean");
      EXPECT_NE(lines[index]["status"], "error");
    } else {
      EXPECT_EQ(lines[index]["status"], "error");
      EXPECT_THAT(lines[index].value("message", ""),
                  StartsWith("row " + std::to_string(index + 2) + ": "));
    }
  }
}

TEST_F(Command, NeighbouringRowsGetWhatEachGetsAlone) {
  std::string rows;
  std::string windows;
  for (int row = 0; row < 40; ++row) {
    const std::string window = std::to_string(row == 29 ? 190 : 3 * row) + ",20,50,60";
    rows += "board.png," + window + (row == 9 ? ",euclidean\n" : ",affine\n");
    windows += " --window " + window;
  }
  write_list(rows);
  const auto together = parse_lines(run("tilt batch jobs.csv --threads 2").out);
  // The bad window makes this solve them one by one.
  const auto alone = parse_lines(run("tilt rectify --json --model affine board.png" + windows).out);
  ASSERT_EQ(together.size(), 40U);
  ASSERT_EQ(alone.size(), 40U);
  for (int row = 0; row < 40; ++row) {
    EXPECT_EQ(together[row]["status"] == "error", row == 29) << row;
    EXPECT_EQ(together[row]["window"], alone[row]["window"]) << row;
    EXPECT_EQ(together[row].value("transform", Json()) == alone[row].value("transform", Json()),
              row != 9)
        << row;
  }
}

TEST_F(Command, BatchAnswersEachRowOfAPipeBeforeTheNextComes) {
  Process process("exec tilt batch -", scratch.folder());
  process.write("image,x,y,width,height,model\n" + board_row);
  const Json expected = rectify(board + " --model affine");
  EXPECT_EQ(Json::parse(process.read_line())["transform"], expected["transform"]);
  process.write("board.png\n");
  EXPECT_EQ(Json::parse(process.read_line())["reliable"], true);
  EXPECT_EQ(process.finish().status, 0);
}

TEST_F(Command, BatchStopsWhenNobodyListens) {
  const Finished done = run("(echo image; yes none.png) | tilt batch - | head -n 2");
  EXPECT_EQ(parse_lines(done.out).size(), 2U);
  expect_refusal("(echo image; yes none.png) | tilt batch - > /dev/full", 1, "standard output");
}

TEST_F(Command, BatchGivesEachJobAFileOfItsOwnAndReplacesNone) {
  const std::string original = scratch.read("board.png");
  scratch.write("out/board.png", original);
  scratch.write("out/board-1.png", original);
  write_list(board_row + board_row + "out/" + board_row + "out/board-1.png,50,40,100,80\n");
  for (int round = 0; round < 2; ++round) {
    const Finished done = run("tilt batch jobs.csv --output-dir out");
    EXPECT_EQ(parse_lines(done.out).at(0)["outputs"]["patch"], "out/board-1.1.png");
    EXPECT_THAT(scratch.list("out"), ElementsAre("board-1-4.png", "board-1.1.png", "board-1.png",
                                                 "board-2.png", "board-3.png", "board.png"));
  }
  EXPECT_EQ(scratch.read("out/board-1.png"), original);

  write_list(board_row);
  run("tilt batch jobs.csv --output-dir new/folder --format jpeg --full-image");
  EXPECT_GT(image("new/folder/board-1.jpg").width(), 200);
}

TEST_F(Command, ResumeRunsOnlyWhatIsLeftOrFailed) {
  const std::string rows = board_row + "late.png,50,40,100,80\n" + board_row + board_row;
  Process first("exec tilt batch - --output-dir out --resume done.jsonl", scratch.folder());
  first.write("image,x,y,width,height,model\n" + rows);
  const std::vector<std::string> before{first.read_line(), first.read_line(), first.read_line(),
                                        first.read_line()};
  first.send_signal(SIGKILL);
  first.finish();
  scratch.write("done.jsonl.part", scratch.read("done.jsonl.part") + "{\"image\":\"boa");

  fs::copy(scratch / "board.png", scratch / "late.png");
  fs::remove(scratch / "out/board-3.png");
  write_list(rows + board_row);
  const Finished second = run("tilt batch jobs.csv --output-dir out --resume done.jsonl");
  EXPECT_EQ(second.status, 0) << second.err;
  const std::vector<Json> after = parse_lines(second.out);
  ASSERT_EQ(after.size(), 5U);
  // A job that runs again takes a different time.
  EXPECT_EQ(after[0], Json::parse(before[0]));
  EXPECT_NE(after[2]["seconds"], Json::parse(before[2])["seconds"]);
  EXPECT_EQ(after[3], Json::parse(before[3]));
  EXPECT_EQ(scratch.list("out").size(), 5U);
  EXPECT_EQ(scratch.read("done.jsonl"), second.out);
  EXPECT_FALSE(fs::exists(scratch / "done.jsonl.part"));

  EXPECT_EQ(run("tilt batch jobs.csv --output-dir other --resume done.jsonl").status, 0);
  EXPECT_EQ(scratch.list("other").size(), 5U);
}

TEST_F(Command, ResumeLosesNothingThatBelongsElsewhere) {
  write_list(board_row + board_row);
  run("tilt batch jobs.csv > done.jsonl");
  const std::string results = scratch.read("done.jsonl");
  expect_refusal("tilt batch jobs.csv --resume jobs.csv", 2, "holds no results");
  expect_refusal("tilt batch jobs.csv --resume done.jsonl >> done.jsonl", 2, "redirect");
  expect_refusal("tilt batch jobs.csv --resume done.jsonl --method adm", 2, "another job");
  write_list(board_row + "board.png,0,0,64,64\n", "other.csv");
  expect_refusal("tilt batch other.csv --resume done.jsonl", 2, "row 3");
  EXPECT_EQ(run("tilt batch jobs.csv --resume done.jsonl").out, results);
}

TEST_F(Command, TheSameResumeTwiceAtOnceIsRefused) {
  Process first("exec tilt batch - --output-dir out --resume done.jsonl", scratch.folder());
  first.write("image,x,y,width,height,model\n" + board_row);
  ASSERT_NE(first.read_line(), "");
  write_list(board_row);
  expect_refusal("tilt batch jobs.csv --output-dir out --resume done.jsonl", 1, "another");
  EXPECT_EQ(first.finish().status, 0);
  EXPECT_THAT(scratch.list("out"), ElementsAre("board-1.png"));
}

TEST_F(Command, ProgressShowsOnATerminalOnly) {
  write_list(board_row + board_row);
  const Finished watched = Process("tilt batch jobs.csv", scratch.folder(), true).finish();
  EXPECT_THAT(watched.err, ContainsRegex("#\\.+\\] 1/2 jobs.*#\\] 2/2 jobs"));
  EXPECT_EQ(parse_lines(watched.out).size(), 2U);
  EXPECT_EQ(run("tilt batch jobs.csv").err, "");
}

}  // namespace
}  // namespace tilt::test
