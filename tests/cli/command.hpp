#pragma once

// The fixture of the command's tests: a folder with a picture in it, and a shell.

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <random>
#include <sstream>

#include "cli/process.hpp"
#include "io/scratch.hpp"
#include "tilt/io.hpp"
#include "tilt/tilt.hpp"

namespace tilt::test {

namespace fs = std::filesystem;
using namespace std::string_literals;
using Json = nlohmann::json;
using testing::ContainsRegex;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::StartsWith;

constexpr double turn_degrees = 12;

/// A red and white chessboard, turned clockwise.
inline Image chessboard() {
  const double turn = turn_degrees * std::acos(-1.0) / 180;
  Image image(200, 160, PixelFormat::rgb8);
  for (int y = 0; y < image.height(); ++y) {
    for (int x = 0; x < image.width(); ++x) {
      const auto wave = [](double position) { return std::tanh(5 * std::sin(position / 5)); };
      const double sign = wave(std::cos(turn) * x + std::sin(turn) * y) *
                          wave(std::cos(turn) * y - std::sin(turn) * x);
      std::uint8_t* pixel = image.row(y) + 3 * x;
      pixel[0] = 230;
      pixel[1] = pixel[2] = std::lround(128 + 100 * sign);
    }
  }
  return image;
}

inline Image noise(int side) {
  Image image(side, side, PixelFormat::gray8);
  std::generate_n(image.row(0), side * side, std::mt19937(5));
  return image;
}

inline std::vector<Json> parse_lines(const std::string& text) {
  std::vector<Json> lines;
  std::istringstream stream(text);
  for (std::string line; std::getline(stream, line);) {
    lines.push_back(Json::parse(line));
  }
  return lines;
}

inline std::vector<std::string> column(const std::string& text, const char* field) {
  std::vector<std::string> values;
  for (const Json& line : parse_lines(text)) {
    values.push_back(line.value(field, ""));
  }
  return values;
}

class Command : public testing::Test {
 protected:
  Command() {
    io::write_picture(scratch / "board.png", chessboard(), {io::Density{300, 300}, {}, {}});
  }

  Finished run(const std::string& line) const { return Process(line, scratch.folder()).finish(); }

  Json rectify(const std::string& arguments) const {
    const Finished done = run("tilt rectify --json " + arguments);
    EXPECT_EQ(done.status, 0) << done.err;
    return Json::parse(done.out);
  }

  Image image(const std::string& name) const { return io::read_picture(scratch / name).image; }

  void expect_refusal(const std::string& line, int status, const std::string& cause) const {
    const Finished done = run(line);
    EXPECT_EQ(done.status, status) << line;
    EXPECT_THAT(done.err, testing::AllOf(StartsWith("tilt: "), HasSubstr(cause))) << line;
    EXPECT_EQ(std::count(done.err.begin(), done.err.end(), '\n'), 1) << done.err;
  }

  void write_list(const std::string& rows, const std::string& name = "jobs.csv") const {
    scratch.write(name, "image,x,y,width,height,model\n" + rows);
  }

  const std::string board = "board.png --window 50,40,100,80";
  const std::string board_row = "board.png,50,40,100,80,affine\n";
  Scratch scratch;
};

}  // namespace tilt::test
