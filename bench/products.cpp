// The three products of a sweep of `fast` on the CPU, beside the system's BLAS.

#include <chrono>

#include "backend/context.hpp"
#include "base/shared_library.hpp"
#include "suites.hpp"
#include "support/lapack.hpp"

namespace tilt::bench {
namespace {

using detail::Op;
using Block = detail::Ref<float>;

struct Product {
  const char* name;
  Block a;
  Op op_a;
  Block b;
  Op op_b;
  Block out;

  void by_blas() const {
    const float one = 1;
    const float zero = 0;
    const auto flag = [](Op op) { return op == Op::plain ? "N" : "T"; };
    lapack::gemm<float>(flag(op_a), flag(op_b), &out.rows, &out.cols,
                        op_a == Op::plain ? &a.cols : &a.rows, &one, a.data, &a.rows, b.data,
                        &b.rows, &zero, out.data, &out.rows, 1, 1);
  }
};

template <class Run>
double gigaflops(double flops, const Run& run) {
  const int repeats = static_cast<int>(2e8 / flops) + 1;
  return 1e-9 * flops * repeats / least_seconds([&] {
           const auto started = std::chrono::steady_clock::now();
           for (int i = 0; i < repeats; ++i) {
             run();
           }
           return std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
         });
}

}  // namespace

void run_products(const Settings& /*settings*/, Report& report) {
  const auto context = Device::cpu().provider().open();
  const detail::Entered entered(*context, 1);
  const detail::SharedLibrary openblas("libopenblas.so.0");
  if (const auto set_threads = openblas.find<void (*)(int)>("openblas_set_num_threads")) {
    set_threads(1);
  }
  for (const auto& [side, rank] : {std::pair{72, 24}, {200, 32}, {1000, 88}, {1000, 640}}) {
    detail::Buffer<float> buffer(context->memory());
    const Block all = buffer.shape(side, side + 2 * rank);
    std::fill_n(all.data, all.size(), 0.0F);
    const Block m = all.columns(0, side);
    const Block left = all.columns(side, rank);
    const Block right = all.columns(side + rank, rank);
    for (const Product& p : {Product{"MR", m, Op::plain, right, Op::plain, left},
                             Product{"M'L", m, Op::transposed, left, Op::plain, right},
                             Product{"LR'", left, Op::plain, right, Op::transposed, m}}) {
      const double flops = 2.0 * side * side * rank;
      const double own = gigaflops(
          flops, [&] { context->float_backend().multiply(1, p.a, p.op_a, p.b, p.op_b, 0, p.out); });
      const double blas = gigaflops(flops, [&] { p.by_blas(); });
      report.add({{"product", p.name},
                  {"side", std::int64_t{side}},
                  {"rank", std::int64_t{rank}},
                  {"gigaflops", own},
                  {"blas_gigaflops", blas},
                  {"ratio", own / blas}});
    }
  }
}

}  // namespace tilt::bench
