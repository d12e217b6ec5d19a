// The command under a cluster's limit on address space. A sanitizer reserves terabytes.

#ifndef __SANITIZE_ADDRESS__

#include "cli/command.hpp"

namespace tilt::test {
namespace {

std::string within(int megabytes, const std::string& arguments) {
  return "ulimit -v " + std::to_string(megabytes * 1000) + " && tilt " + arguments;
}

TEST_F(Command, WorksIn300MegabytesOfAddressSpace) {
  Image tiles(200, 200, PixelFormat::rgb8);
  for (int i = 0; i < 200 * 600; ++i) {
    tiles.row(0)[i] = (i / 600 / 10 + i % 600 / 30) % 2 == 0 ? 40 : 220;
  }
  const double along = 0.04 * std::cos(turn_degrees * std::acos(-1.0) / 180);
  const double aside = 0.04 * std::sin(turn_degrees * std::acos(-1.0) / 180);
  const Frame enlarged{{{{along, aside, 5}, {-aside, along, 50}, {0, 0, 1}}}, {4000, 3000}};
  io::write_picture(scratch / "photo.jpg", warp(tiles, enlarged));
  std::string rows;
  for (int i = 0; i < 16; ++i) {
    rows += board_row;
  }
  write_list(rows);
  for (const std::string& arguments :
       {"rectify photo.jpg --json --full-image out.jpg"s, "rectify --json --method adm " + board,
        "batch jobs.csv --threads 64"s}) {
    const Finished done = run(within(300, arguments));
    EXPECT_EQ(done.status, 0) << arguments << done.err;
    EXPECT_NEAR(parse_lines(done.out).at(0).at("rotation_degrees"), turn_degrees, 0.5) << arguments;
  }
}

TEST_F(Command, WithTooLittleAddressSpaceSaysSo) {
  io::write_picture(scratch / "large.jpg", Image(6000, 6000, PixelFormat::rgb8));
  expect_refusal(within(100, "rectify large.jpg"), 1, "out of memory");
  write_list(board_row);
  expect_refusal(within(100, "batch jobs.csv --threads 1000"), 1, "cannot start 1000 workers");
}

}  // namespace
}  // namespace tilt::test

#endif
