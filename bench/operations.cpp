// Single operations of a back end, beside its plain matrix product and this machine's memory copy.

#include <benchmark/benchmark.h>

#include <cstring>
#include <deque>
#include <functional>

#include "backend/context.hpp"
#include "suites.hpp"
#include "support/scenes.hpp"

namespace tilt::bench {
namespace {

using detail::Op;
using Block = detail::Ref<float>;

/// n × n float matrices of noise on one device, and the rest of an iteration's state.
class Bench {
 public:
  Bench(const Device& device, int size, int threads)
      : n(size), context_(device.provider().open()), entered_(*context_, threads) {
    x = {noise(n, n), noise(n, n), noise(n * n, 4, 1.0F / n), noise(n, n), noise(n, n), noise(n, n),
         noise(n, n), noise(n, n)};
    vector = noise(n, 1);
    thin = noise(n, n / 8);
    small = noise(n / 8, n / 8);
    backend().allow_system_svd(true);
    backend().reserve(n, n, detail::Factorisations::svd);
    backend().reserve(n, n, detail::Factorisations::factored);
    backend().begin(x, 1, true);
  }

  detail::Backend<float>& backend() { return context_->backend<float>(); }
  detail::Imaging& imaging() { return context_->imaging(); }

  const int n;
  const detail::StepRule rule{0.1};
  detail::Iterate<float> x;
  Block vector, thin, small;

 private:
  Block noise(int rows, int cols, float scale = 1) {
    const Block block = buffers_.emplace_back(context_->memory()).shape(rows, cols);
    std::vector<float> values(block.size());
    for (float& value : values) {
      value = scale * detail::noise(drawn_++);
    }
    context_->memory().upload(values, block);
    return block;
  }

  std::unique_ptr<detail::Context> context_;
  detail::Entered entered_;
  std::deque<detail::Buffer<float>> buffers_;
  std::uint32_t drawn_ = 0;
};

struct Operation {
  const char* name;
  double flops_per_n3;    // 0 for an operation that memory bounds.
  double matrices_moved;  // Reads and writes of n² floats.
  void (*run)(Bench& b);
};

const std::vector<Operation> operations{
    {"product", 2, 0,
     [](Bench& b) {
       b.backend().multiply(1, b.x.data, Op::plain, b.x.sparse, Op::plain, 0, b.x.target);
     }},
    // Golub and Van Loan's count for U, Σ and V.
    {"svd", 21, 0, [](Bench& b) { b.backend().svd(b.x.data, b.x.target, b.vector, b.x.shrunk); }},
    {"ridge_regression_rank_n/8", 2.0 / 8 + 3.0 / 64, 0,
     [](Bench& b) {
       const Block unknown = b.x.target.columns(0, b.thin.cols);
       b.backend().multiply(1, b.x.data, Op::plain, b.thin, Op::plain, 0, unknown);
       b.backend().gram(b.thin, b.small);
       b.backend().divide_by_ridge(unknown, b.small);
     }},
    {"update_low_rank", 0, 9, [](Bench& b) { b.backend().update_low_rank(b.x, b.rule); }},
    {"update_sparse", 0, 10, [](Bench& b) { b.backend().update_sparse(b.x, b.rule); }},
    {"update_multiplier", 0, 11, [](Bench& b) { b.backend().update_multiplier(b.x); }},
    {"blur", 0, 4, [](Bench& b) { b.imaging().blur(b.x.data, 0.7, b.x.shrunk, b.x.target); }},
    {"warp", 0, 2,
     [](Bench& b) { b.imaging().sample(b.x.data, scenes::turn_and_skew(5), b.x.target); }},
};

benchmark::Counter rate(double per_run) {
  return {per_run, benchmark::Counter::kIsIterationInvariantRate};
}

/// As large as the passes' working set.
void copy_on_host(benchmark::State& state) {
  const std::vector<float> source(5 * state.range(0) * state.range(0), 1);
  std::vector<float> target(source.size());
  while (state.KeepRunning()) {
    std::memcpy(target.data(), source.data(), source.size() * sizeof(float));
    benchmark::ClobberMemory();
  }
  state.counters["B"] = rate(2.0 * sizeof(float) * source.size());
}

void time_operation(benchmark::State& state, const Operation& operation, const Device& device,
                    int threads) {
  Bench bench(device, static_cast<int>(state.range(0)), threads);
  while (state.KeepRunning()) {
    operation.run(bench);
    benchmark::DoNotOptimize(bench.backend().read_status());  // Waits for a GPU.
  }
  const double n = bench.n;
  if (operation.flops_per_n3 > 0) {
    state.counters["FLOP"] = rate(operation.flops_per_n3 * n * n * n);
  } else {
    state.counters["B"] = rate(operation.matrices_moved * sizeof(float) * n * n);
  }
}

}  // namespace

void run_operations(const Settings& settings, std::vector<std::string> flags) {
  for (const int size : settings.sizes.empty() ? std::vector{200, 1000} : settings.sizes) {
    benchmark::RegisterBenchmark("host/memory_copy", copy_on_host)->Arg(size)->UseRealTime();
    for (const Device& device : settings.devices) {
      for (const Operation& operation : operations) {
        const std::string name = device.name() + "/" + operation.name;
        benchmark::RegisterBenchmark(name.c_str(), time_operation, operation, device,
                                     settings.threads)
            ->Arg(size)
            ->UseRealTime();
      }
    }
  }
  flags.insert(flags.begin(), {"tilt_bench", "--benchmark_time_unit=us"});
  std::vector<char*> words;
  words.reserve(flags.size());
  for (std::string& flag : flags) {
    words.push_back(flag.data());
  }
  auto count = static_cast<int>(words.size());
  benchmark::Initialize(&count, words.data());
  if (count > 1) {
    throw Error(ErrorCode::invalid_argument, std::string("unknown option ") + words[1]);
  }
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}

}  // namespace tilt::bench
