#include "cuda/cases.hpp"

#include <algorithm>

#include "support/scenes.hpp"

namespace tilt::testing {
namespace {

constexpr int small_side = 64;

Case wall(const std::string& name, int side, double cell) {
  const int picture = side * 3 / 2;
  scenes::Scene scene = scenes::photograph(
      scenes::windows(cell), scenes::camera(25, -15, 10, 2.4 * side), {picture, picture});
  scenes::corrupt(scene.image, 0.02, 1);
  return {name, scene.image, {scene.centre_window(side, side)}, {}};
}

/// It has no answer, so the search tries every kind of start, and the best is still refined.
Case hard_window() {
  const scenes::Scene scene =
      scenes::photograph(scenes::clouds(8), scenes::camera(25, -15, 10, 200), {128, 128});
  return {"hard", scene.image, {scene.centre_window(small_side, small_side)}, {}};
}

/// Windows that each send the search another long way. In lock step the call waits as often as the
/// worst of them does.
Case worst_windows() {
  constexpr int tile = 96;
  constexpr int side = 48;
  const std::pair<scenes::Texture, double> kinds[] = {
      {scenes::clouds(3), 0},  {scenes::clouds(6), 0},    {scenes::clouds(12), 0.3},
      {scenes::plain(128), 1}, {scenes::stripes(7), 0.4}, {scenes::bricks(6), 0.7},
      {scenes::windows(4), 0}, {scenes::print(7), 0.3}};
  Case work{"worst", Image(tile, tile * std::size(kinds), PixelFormat::gray8), {}, {}};
  for (const auto& [texture, corruption] : kinds) {
    const int top = tile * static_cast<int>(work.windows.size());
    Image image = scenes::photograph(texture, scenes::camera(25, -15, 10, 200), {tile, tile}).image;
    scenes::corrupt(image, corruption, 1);
    std::copy(image.row(0), image.row(tile), work.image.row(top));
    work.windows.push_back({(tile - side) / 2, top + (tile - side) / 2, side, side});
  }
  return work;
}

Case many_windows() {
  constexpr int across = 16;
  constexpr int margin = small_side;
  constexpr int side = across * small_side + 2 * margin;
  Case work{
      "many",
      scenes::photograph(scenes::checker(10), scenes::camera(15, -10, 8, 2 * side), {side, side})
          .image,
      {},
      {}};
  for (int index = 0; index < across * across; ++index) {
    work.windows.push_back({margin + index % across * small_side,
                            margin + index / across * small_side, small_side, small_side});
  }
  return work;
}

}  // namespace

std::vector<Result> Case::solve(Solver& solver) const {
  return windows.size() == 1 ? std::vector{solver.rectify(image, windows.front(), options)}
                             : solver.rectify_all(image, windows, options);
}

Case make_case(const std::string& name) {
  if (name == "large") {
    Case work = wall(name, 1000, 70);
    work.options.resolution = full_resolution;
    return work;
  }
  return name == "window"  ? wall(name, 200, 20)
         : name == "hard"  ? hard_window()
         : name == "worst" ? worst_windows()
                           : many_windows();
}

double Tally::host_seconds() const {
  double most = 0;
  for (const auto& [thread, seconds] : counts.on_host) {
    most = std::max(most, seconds);
  }
  return most;
}

Tally tally(const Case& work, Solver& solver) {
  const emulated::Counts before = emulated::counts();
  Tally found{{}, work.solve(solver)};
  found.counts = emulated::counts().since(before);
  return found;
}

}  // namespace tilt::testing
