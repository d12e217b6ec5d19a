// The CPU's seconds are measured by `tilt_bench crossover`, and a pace of 1 is an AMD Zen 5's.
// A GPU's launches, waits and serial steps are measured on an H100. What grows with the entries is
// an estimate for a T4, the oldest that is supported, scaled by the GPU's throughput.

#include "api/cost.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <cstdlib>
#include <locale>
#include <optional>
#include <sstream>
#include <string>

#include "api/spread.hpp"
#include "base/test_pattern.hpp"
#include "tilt/error.hpp"
#include "tilt/solver.hpp"

namespace tilt::detail {
namespace {

/// A machine's pace is its time for some work, over the time that is written here. Beyond these,
/// a measurement is more likely to have been disturbed than to be true.
constexpr double quickest_pace = 0.5;
constexpr double slowest_pace = 4;

/// Seconds at a pace of 1.
struct Parts {
  double cpu = 0;
  double host = 0;     ///< What the CPU still does while it drives a GPU.
  double device = 0;   ///< At a throughput of 1.
  double latency = 0;  ///< What a larger GPU would do no sooner.

  Parts operator+(const Parts& other) const {
    return {cpu + other.cpu, host + other.host, device + other.device, latency + other.latency};
  }
  Cost at(double pace, double throughput) const {
    return {pace * cpu, pace * host + device / throughput + latency};
  }
};

Parts operator*(double count, const Parts& each) {
  return {count * each.cpu, count * each.host, count * each.device, count * each.latency};
}

double millions_of_entries(Size size) { return 1e-6 * size.width * size.height; }

/// m·n², where 1000×1000 has 1.
double cubes_of(Size size) {
  return millions_of_entries(size) * std::min(size.width, size.height) / 1000;
}

/// Threads share the caches and the memory bus, so each further one adds less than the first.
double speed_up(int threads) {
  constexpr double efficiency = 0.75;
  return 1 + efficiency * (threads - 1);
}

/// Amdahl's law: what so much work comes to on one of the threads, if `serial` of it is not shared.
double in_turn(double work, double serial, int threads) {
  return work < serial ? work : serial + (work - serial) / speed_up(threads);
}

/// An SVD uses one thread.
Parts svd(Size size) {
  constexpr Parts per_cube{0.22, 0, 0.1};
  constexpr Parts per_million_entries{0.16};
  constexpr Parts per_column{0, 0, 0, 20e-6};  // cuSOLVER takes them one by one.
  return cubes_of(size) * per_cube + millions_of_entries(size) * per_million_entries +
         std::min(size.width, size.height) * per_column;
}

Parts inner_problem(const Work& work) {
  constexpr int iterations = 18;
  // The closing factors and certificate cost about as much as one SVD.
  if (work.method != Method::fast) {
    return (iterations + 1) * svd(work.size);
  }
  // The rank is not known, so this takes the low one that is usual and that suits the CPU best.
  if (!work.has_jacobian) {
    constexpr Parts launches{0, 0, 0, 0.007};  // Two small SVDs in each iteration.
    constexpr double serial_millions = 0.42;
    const double millions = millions_of_entries(work.size);
    const Parts passes{0.1 * in_turn(millions, serial_millions, work.threads), 0.015 * millions,
                       0.015 * millions};
    return launches + passes;
  }
  constexpr int rows_per_thread = 192;  // A band of a product.
  const int threads =
      std::clamp(std::max(work.size.width, work.size.height) / rows_per_thread, 1, work.threads);
  constexpr Parts launches{0, 0, 0, 0.005};
  constexpr Parts factors_per_column{0, 0, 0, 30e-6};  // Cholesky's, and the reviews' eigenvectors.
  constexpr Parts packing_per_million_entries{0.04, 0.04};
  const Parts products_per_cube{0.25 + 0.55 / threads, 0, 0.07};
  return launches + svd(work.size) + millions_of_entries(work.size) * packing_per_million_entries +
         cubes_of(work.size) * products_per_cube +
         std::min(work.size.width, work.size.height) * factors_per_column;
}

/// One window by `fast`, whose passes have so many threads on the CPU.
Parts fast_window(const Work& work, int threads) {
  constexpr Parts easy_search{0.00042, 0.00025, 0.00015};
  // About one window in twelve needs every kind of start, but a typical few dozen hold none such.
  constexpr Parts hard_search{0.0062, 0.0025, 0.001};
  const double hard_share = std::max(0, work.windows - 32) / 12.0 / work.windows;
  // The survey's levels, and the edges on them, grow with the window only up to 200×200.
  constexpr double most_surveyed = 0.04;
  constexpr Parts survey_per_million_entries{0.025, 0.02};
  const double millions = millions_of_entries(work.size);
  const double serial = 0.25 * std::sqrt(millions);  // Fits sides of 400 to 3000, on 16 cores.
  const Parts passes{0.038 * in_turn(millions, serial, threads), 0, 0.009 * millions};
  return easy_search + hard_share * hard_search +
         std::min(millions, most_surveyed) * survey_per_million_entries + passes;
}

Parts window_by_svds(const Work& work) {
  constexpr Size search_size{72, 72};
  constexpr int search_iterations = 60;
  constexpr int finest_iterations = 30;
  const double saved_by_warm_starts = work.method == Method::ladmap_vws_svdws ? 6
                                      : work.method == Method::ladmap_vws     ? 4
                                                                              : 1;
  return 1 / saved_by_warm_starts *
         (search_iterations * svd(search_size) + finest_iterations * svd(work.size));
}

/// The CPU gives each window a thread. A GPU takes them in groups, whose edges several threads
/// weigh.
Parts rectifications(const Work& work) {
  // Some 80 launches and 11 waits, and the steps that one block takes in turn.
  constexpr double latency_of_a_group = 0.0025;
  const auto turns = [&](int at_once) { return (work.windows + at_once - 1) / at_once; };
  const int group = std::min(work.windows, windows_in_lock_step(work.size));
  const Parts each = work.method == Method::fast
                         ? fast_window(work, std::max(1, work.threads / work.windows))
                         : window_by_svds(work);
  return {std::max<double>(turns(work.threads), work.windows / speed_up(work.threads)) * each.cpu,
          turns(spread_in_lock_step(group, work.threads).threads) * each.host,
          work.windows * each.device,
          work.windows * each.latency + turns(group) * latency_of_a_group};
}

Parts parts_of(const Work& work) {
  return work.kind == Work::Kind::inner_problem ? inner_problem(work) : rectifications(work);
}

/// The best of a few runs, the first of which warms the solver.
template <class Run>
double least_seconds(const Run& run) {
  constexpr int runs = 16;
  double least = HUGE_VAL;
  for (int i = 0; i < runs; ++i) {
    const auto started = std::chrono::steady_clock::now();
    run();
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - started;
    least = std::min(least, taken.count());
  }
  return least;
}

/// Times a small piece of work of that kind.
double timed_pace(Work::Kind kind) {
  Solver solver;
  if (kind == Work::Kind::rectification) {
    constexpr double seconds_at_unit_pace = 0.0023;
    const Image image = test_pattern(128);
    Options options;
    options.threads = 1;
    return least_seconds([&] {
             solver.rectify(image, {16, 16, 96, 96}, options);
           }) /
           seconds_at_unit_pace;
  }
  constexpr double seconds_at_unit_pace = 0.0014;
  const Matrix<float> data = test_matrix(128);
  InnerOptions options;
  options.threads = 1;
  options.max_iterations = 4;
  return least_seconds([&] { solver.solve({data, {}, {}, {}}, options); }) / seconds_at_unit_pace;
}

double present_pace(Work::Kind kind) {
  return std::clamp(timed_pace(kind), quickest_pace, slowest_pace);
}

/// A core that is shared slows by half while its neighbour is busy, so a reading does not keep.
double recent_pace(Work::Kind kind) {
  using Clock = std::chrono::steady_clock;
  constexpr std::chrono::seconds kept_for(5);  // A hundred times what a reading takes.
  // Threads that come at once each measure it, so that no lock can be inherited by a fork.
  static struct {
    std::atomic<double> pace;
    std::atomic<Clock::time_point> taken_at;
  } readings[2]{};
  auto& [pace, taken_at] = readings[static_cast<int>(kind)];
  if (pace == 0 || Clock::now() > taken_at.load() + kept_for) {
    pace = present_pace(kind);
    taken_at = Clock::now();
  }
  return pace;
}

std::optional<double> given_pace() {
  const char* text = std::getenv(pace_variable);
  if (text == nullptr || *text == '\0') {
    return std::nullopt;
  }
  std::istringstream stream(text);
  stream.imbue(std::locale::classic());
  double pace = 0;
  if (!(stream >> pace && stream.eof() && pace > 0)) {
    throw Error(ErrorCode::invalid_argument,
                std::string(pace_variable) + " must be a positive number, not \"" + text + "\"");
  }
  return pace;
}

}  // namespace

Cost cost_of(const Work& work, double throughput) {
  const std::optional<double> given = given_pace();
  return parts_of(work).at(given ? *given : present_pace(work.kind), throughput);
}

bool gpu_saves_more_than(double seconds, const Work& work, double throughput) {
  constexpr double worst_overestimate = 1.5;
  const auto saves_at = [&, parts = parts_of(work)](double pace) {
    const Cost cost = parts.at(pace, throughput);
    return cost.cpu / worst_overestimate - cost.gpu > seconds;
  };
  if (const std::optional<double> given = given_pace()) {
    return saves_at(*given);
  }
  const bool on_the_slowest = saves_at(slowest_pace);
  return on_the_slowest == saves_at(quickest_pace) ? on_the_slowest
                                                   : saves_at(recent_pace(work.kind));
}

}  // namespace tilt::detail
