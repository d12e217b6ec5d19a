#include "cuda/self_check.hpp"

#include <cmath>
#include <numeric>
#include <string>
#include <vector>

#include "base/test_pattern.hpp"
#include "tilt/tilt.hpp"

namespace tilt::cuda {
namespace {

// Far above rounding, and far below the two pixels by which the solver must move each corner.
constexpr double corner_tolerance = 0.1;
constexpr double objective_tolerance = 0.01;
constexpr double level_tolerance = 0.5;

/// Written so that NaN disagrees.
bool agree(const Result& found, const Result& expected) {
  bool close =
      std::abs(found.objective - expected.objective) <= objective_tolerance * expected.objective;
  for (std::size_t i = 0; i < expected.corners.size(); ++i) {
    close = close && std::hypot(found.corners[i].x - expected.corners[i].x,
                                found.corners[i].y - expected.corners[i].y) <= corner_tolerance;
  }
  return close;
}

std::string describe(const Result& result) {
  return "objective " + std::to_string(result.objective) + " at " +
         std::to_string(result.rotation_degrees) + " degrees";
}

[[noreturn]] void fail(const Device& gpu, const std::string& found, const std::string& expected) {
  throw Error(ErrorCode::device_failure, gpu.name() + " failed its self-check: it found " + found +
                                             ", and the CPU " + expected);
}

/// A rectification corrects its own slips, so a few bare iterations are compared entry by entry.
void check_iterations(Solver& gpu, const Matrix<float>& data) {
  Matrix<float> ramp(data.rows * data.cols, 1);  // With a J, it takes a rectification's passes.
  std::iota(ramp.values.begin(), ramp.values.end(), 0.0F);
  const InnerProblem<float> problem{data, ramp, {}, {}};
  InnerOptions options;
  options.max_iterations = 2;
  options.certificate = false;
  options.threads = 1;
  const std::vector<float> found = gpu.solve(problem, options).low_rank.values;
  const std::vector<float> expected = Solver().solve(problem, options).low_rank.values;
  for (std::size_t i = 0; i < expected.size(); ++i) {
    if (!(std::abs(found[i] - expected[i]) <= level_tolerance)) {
      fail(gpu.device(), "a grey level of " + std::to_string(found[i]),
           std::to_string(expected[i]));
    }
  }
}

void check_rectification(Solver& gpu, const Image& image) {
  const Window window{8, 8, 32, 32};
  Options options;
  options.model = Model::affine;
  options.start = Start::identity;
  options.threads = 1;
  const Result found = gpu.rectify(image, window, options);
  const Result expected = rectify(image, window, options);
  if (!agree(found, expected)) {
    fail(gpu.device(), describe(found), describe(expected));
  }
}

}  // namespace

void self_check(const Device& gpu) {
  constexpr int side_for_libraries = 192;  // From about here, cuBLAS and cuSOLVER take part.
  Solver solver(gpu);
  check_iterations(solver, detail::test_matrix(side_for_libraries));
  check_rectification(solver, detail::test_pattern(48));
}

}  // namespace tilt::cuda
