// Counts what the CUDA back end asks of a GPU, by running it on the CPU against the emulated
// machine. The only times are the host's and the CPU back end's.
//
//   tilt_cuda_counts --json [--all-warm] [--threads N] [CASE]...  a line for each case with a
//   budget tilt_cuda_counts [PICTURE]...  iterations at 1000 x 1000, on these or on drawn textures
//
// A case is counted on its second call. One of many windows takes minutes, and so is counted on its
// first unless --all-warm is given; the host's time then includes making the workspaces.

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <iostream>
#include <map>
#include <string>

#include "cuda/cases.hpp"
#include "support/scenes.hpp"
#include "tilt/cuda.hpp"
#ifdef TILT_WITH_IO
#include "tilt/io.hpp"
#endif

namespace tilt {
namespace {

using emulated::Counts;

constexpr int side = 1000;

/// Such as "2.00 potrf, 0.10 syevd".
std::string describe_factorisations(const Counts& counts, double iterations) {
  std::map<std::string, int> calls;
  for (const emulated::Factorisation& factorisation : counts.factorisations) {
    ++calls[factorisation.routine];
  }
  std::string text;
  for (const auto& [routine, count] : calls) {
    char part[64];
    std::snprintf(part, sizeof(part), "%.2f %s", count / iterations, routine.c_str());
    text += (text.empty() ? "" : ", ") + std::string(part);
  }
  return text;
}

/// From the end of the first iteration, which cannot be told from the set-up, to that of the last.
void count_iterations(const InnerProblem<float>& problem, Method method) {
  Counts first;
  Counts last;
  InnerOptions options;
  options.method = method;
  options.on_iteration = [&](int iterations, double /*residual*/) {
    (iterations == 1 ? first : last) = emulated::counts();
    return true;
  };
  const int iterations = Solver(cuda::device()).solve(problem, options).iterations;
  const Counts total = last.since(first);
  const double counted = iterations - 1;
  std::printf("| `%s` | %d | %.1f | %.1f | %.1f | %.2f | %s |\n", to_string(method), iterations,
              total.launches / counted, total.waits / counted, total.blas_calls / counted,
              total.blas_flops / counted / 1e9, describe_factorisations(total, counted).c_str());
}

/// At the finest level, from the end of the outer step before it.
void count_rectification(const std::string& name, const ImageView& image) {
  Counts before = emulated::counts();
  int earlier_iterations = 0;
  Options options;
  options.resolution = full_resolution;
  options.on_iteration = [&](const Progress& progress) {
    if (progress.solved_size.width < side) {
      before = emulated::counts();
      earlier_iterations = progress.inner_iterations;
    }
    return true;
  };
  const Window window{(image.width - side) / 2, (image.height - side) / 2, side, side};
  Solver solver(cuda::device());
  const int iterations =
      solver.rectify(image, window, options).inner_iterations - earlier_iterations;
  const Counts total = emulated::counts().since(before);
  int full = 0;
  int widest = 0;
  for (const auto& [routine, rows, cols] : total.factorisations) {
    if (routine == "gesvd" || routine == "syevd") {
      full += cols == side ? 1 : 0;
      widest = std::max(widest, cols);
    }
  }
  std::printf("| %s | %d | %d | %d | %.2f |\n", name.c_str(), iterations, full, widest,
              total.blas_flops / 1e9 / iterations);
}

Image read_picture([[maybe_unused]] const char* path) {
#ifdef TILT_WITH_IO
  return io::read_picture(path).image;
#else
  throw Error(ErrorCode::file, "built without tilt::io");
#endif
}

void count_methods() {
  std::puts(
      "| Method | Iterations | Launches | Host waits | cuBLAS calls | cuBLAS Gflop | cuSOLVER "
      "calls "
      "|\n|---|---|---|---|---|---|---|");
  const scenes::RandomProblem<float> input(side, side, 8, 1);
  for (const Method method :
       {Method::fast, Method::adm, Method::ladmap, Method::ladmap_vws, Method::ladmap_vws_svdws}) {
    count_iterations(input.problem(), method);
  }
  std::puts("");
}

double seconds_on_one_core(testing::Case work) {
  work.options.threads = 1;
  Solver solver;
  work.solve(solver);
  const auto started = std::chrono::steady_clock::now();
  work.solve(solver);
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
}

/// Such as `"fused_kernel 7x512": 3` for three launches of seven blocks.
std::string describe_grids(const Counts& counts) {
  std::map<std::tuple<std::string, int, int>, int> launches;
  for (const emulated::Grid& grid : counts.grids) {
    const std::size_t end = grid.kernel.find("_kernel") + std::string("_kernel").size();
    const std::size_t start = grid.kernel.rfind(':', end) + 1;
    ++launches[{grid.kernel.substr(start, end - start), grid.blocks, grid.threads}];
  }
  std::string text;
  for (const auto& [grid, count] : launches) {
    const auto& [kernel, blocks, threads] = grid;
    text += (text.empty() ? "\"" : ", \"") + kernel + " " + std::to_string(blocks) + "x" +
            std::to_string(threads) + "\": " + std::to_string(count);
  }
  return text;
}

void print_case(const std::string& name, bool all_warm, int threads) {
  if (std::count(std::begin(testing::case_names), std::end(testing::case_names), name) == 0) {
    throw Error(ErrorCode::invalid_argument, "the cases are window, hard, worst, large and many");
  }
  testing::Case work = testing::make_case(name);
  work.options.threads = threads;
  Solver solver(cuda::device());
  const testing::Tally cold = testing::tally(work, solver);
  const testing::Tally found =
      all_warm || work.windows.size() == 1 ? testing::tally(work, solver) : cold;
  const auto& [counts, results] = found;
  std::int64_t instructions = 0;
  std::int64_t in_series = 0;
  for (const emulated::Grid& grid : counts.grids) {
    instructions += grid.instructions;
    in_series += grid.longest_block;
  }
  int steps = 0;
  for (const Result& result : results) {
    steps += result.outer_iterations;
  }
  std::cout << R"({"case": ")" << name << R"(", "windows": )" << results.size()
            << R"(, "launches": )" << counts.launches << R"(, "library_calls": )"
            << counts.library_calls() << R"(, "waits": )" << counts.waits << R"(, "copies": )"
            << counts.copies << R"(, "cold_allocations": )" << cold.counts.allocations
            << R"(, "outer_iterations": )" << steps << R"(, "host_seconds": )"
            << found.host_seconds() << R"(, "cpu_seconds": )" << seconds_on_one_core(work)
            << R"(, "instructions": )" << instructions << R"(, "instructions_in_series": )"
            << in_series << R"(, "grids": {)" << describe_grids(counts) << "}}" << std::endl;
}

}  // namespace
}  // namespace tilt

int main(int argc, char** argv) try {
  using namespace tilt;
  std::setvbuf(stdout, nullptr, _IOLBF, 0);
  emulated::settings().checks_races = false;
  if (argc > 1 && argv[1] == std::string("--json")) {
    bool all_warm = false;
    int threads = 0;
    std::vector<std::string> names;
    for (int i = 2; i < argc; ++i) {
      const std::string word = argv[i];
      if (word == "--all-warm") {
        all_warm = true;
      } else if (word == "--threads" && i + 1 < argc) {
        threads = std::stoi(argv[++i]);
      } else {
        names.push_back(word);
      }
    }
    if (names.empty()) {
      names.assign(std::begin(testing::case_names), std::end(testing::case_names));
    }
    for (const std::string& name : names) {
      print_case(name, all_warm, threads);
    }
    return 0;
  }
  if (argc == 1) {
    count_methods();
  }
  std::puts(
      "| Picture | Iterations at 1000x1000 | With a full SVD or eigendecomposition | Order of the "
      "largest | cuBLAS Gflop per iteration |\n|---|---|---|---|---|");
  for (int i = 1; i < argc; ++i) {
    count_rectification(argv[i], read_picture(argv[i]));
  }
  if (argc == 1) {
    for (const auto& [name, texture] : scenes::regular_textures(70)) {
      auto scene = scenes::photograph(texture, scenes::camera(25, -15, 10, 2400), {1500, 1500});
      scenes::corrupt(scene.image, 0.02, 1);
      count_rectification(name, scene.image);
    }
  }
} catch (const std::exception& error) {
  std::fprintf(stderr, "tilt_cuda_counts: %s\n", error.what());
  return 1;
}
