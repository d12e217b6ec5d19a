// Robust PCA of a video: a very tall matrix, with a frame in each column.

#include <chrono>
#include <cmath>
#include <fstream>
#include <random>

#include "resident.hpp"
#include "suites.hpp"

namespace tilt::bench {
namespace {

constexpr int width = 192;
constexpr int height = 144;
constexpr int pixels = width * height;

std::vector<char> read_frames(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  std::vector<char> bytes(std::istreambuf_iterator<char>(file), {});
  if (bytes.empty() || bytes.size() % pixels != 0) {
    throw Error(ErrorCode::file, path + ": expected raw frames of 192x144 grey bytes");
  }
  return bytes;
}

/// Dark figures cross a patterned ground, under a light that drifts and with a camera's noise.
std::vector<char> draw_frames(int count) {
  constexpr int figures = 5;
  std::vector<char> bytes;
  std::minstd_rand random;
  for (int frame = 0; frame < count; ++frame) {
    for (int pixel = 0; pixel < pixels; ++pixel) {
      const int x = pixel % width;
      const int y = pixel / width;
      const int figure = y * figures / height;
      const bool is_hidden = (x + (figure + 1) * frame + 70 * figure) % width < 6;
      const double ground = 150 + 50 * std::sin(0.1 * x) * std::cos(0.13 * y);
      const double level = is_hidden ? 30 : ground * (1 + 0.1 * std::sin(0.05 * frame + 0.01 * x));
      bytes.push_back(static_cast<char>(std::lround(level) + random() % 3));
    }
  }
  return bytes;
}

/// The time is that of the whole call, with its certificate.
template <class T>
Row measure(const Device& device, const std::vector<char>& frames, const InnerOptions& options,
            bool resident, double& baseline) {
  const auto* levels = reinterpret_cast<const unsigned char*>(frames.data());
  const std::vector<T> values(levels, levels + frames.size());
  const int count = static_cast<int>(values.size() / pixels);
  Resident placed(device, resident);
  InnerProblem<T> problem;
  problem.data = placed(MatrixView<T>::column_major(values.data(), pixels, count));
  Solver solver(device);
  InnerResult<T> result;
  const double seconds = least_seconds([&] {
    const auto started = std::chrono::steady_clock::now();
    result = solver.solve(problem, options);
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
  });
  baseline = options.method == Method::adm ? seconds : baseline;
  return {{"size", std::int64_t{count}},
          {"method", to_string(options.method)},
          {"device", device.name()},
          {"seconds", seconds},
          {"speedup", baseline / seconds},
          {"objective", result.objective},
          {"duality_gap", result.duality_gap},
          {"rank", std::int64_t{result.rank}},
          {"iterations", std::int64_t{result.iterations}}};
}

}  // namespace

void run_video(const Settings& settings, Report& report) {
  const std::vector<char> frames =
      settings.frames.empty() ? draw_frames(settings.sizes.empty() ? 200 : settings.sizes.back())
                              : read_frames(settings.frames);
  for (const Device& device : settings.devices) {
    double baseline = NAN;
    for (const Method method : settings.methods) {
      report.progress(std::string(to_string(method)) + " on " + device.name());
      InnerOptions options;
      options.method = method;
      options.threads = settings.threads;
      const auto run = method == Method::fast ? measure<float> : measure<double>;
      report.add(run(device, frames, options, settings.resident, baseline));
    }
  }
}

}  // namespace tilt::bench
