#include "tilt/solver.hpp"

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <utility>

#include "api/solver_state.hpp"
#include "api/staged_image.hpp"
#include "standalone/problem_checks.hpp"
#include "standalone/standalone.hpp"

namespace tilt {
namespace {

using Clock = std::chrono::steady_clock;

using Purpose = detail::StagedImage::Purpose;
using detail::threads_for;
using detail::Work;
using detail::Workspace;
using detail::WorkspacePool;

void check_call(const ImageView& image, const Options& options) {
  validate(options);
  detail::check_view(image);
  detail::check_pixel_limit({image.width, image.height}, options.limits);
}

void sign(Result& result, const std::string& device, Clock::time_point started) {
  result.device = device;
  result.seconds = std::chrono::duration<double>(Clock::now() - started).count();
}

Work work_of(const ImageView& image, Size solved, const Options& options) {
  return {Work::Kind::rectification, options.method, solved, threads_for(options.threads),
          image.memory == Memory::device};
}

template <class T, class State>
InnerResult<T> solve_in(State& state, const InnerProblem<T>& problem, const InnerOptions& options,
                        const InnerResult<T>* warm_start) {
  const detail::DefaultArithmetic arithmetic;
  detail::check_problem(problem, options, warm_start);
  const std::array places{problem.data.memory, problem.jacobian.memory, problem.constraints.memory,
                          problem.observed.memory,
                          warm_start ? warm_start->on_device.low_rank.memory : Memory::host};
  const Work work{Work::Kind::inner_problem,
                  options.method,
                  {problem.data.cols, problem.data.rows},
                  threads_for(options.threads),
                  std::count(places.begin(), places.end(), Memory::device) > 0,
                  1,
                  problem.jacobian.cols > 0};
  return state.run(work, options.threads, [&](WorkspacePool& pool, const std::string& /*name*/) {
    return detail::solve_standalone(*pool.first().context, problem, options, warm_start);
  });
}

/// Before the window is found, it is taken to be half as wide and high as the image.
Size likely_size(const ImageView& image, const Options& options) {
  const Window window{0, 0, image.width / 2, image.height / 2};
  if (options.resolution == auto_resolution) {
    return detail::size_near(window, detail::survey_side);
  }
  const double longest = std::max(window.width, window.height);
  return detail::scaled_size(
      window, options.resolution == full_resolution ? 1 : options.resolution / longest);
}

}  // namespace

Solver::Solver(Device device) : state_(std::make_unique<State>(std::move(device))) {}
Solver::Solver(Solver&& other) noexcept = default;
Solver& Solver::operator=(Solver&& other) noexcept = default;
Solver::~Solver() = default;

Solver::State& Solver::state() const {
  detail::require(state_ != nullptr, "the solver has been moved from");
  return *state_;
}

const Device& Solver::device() const { return state().device; }

void Solver::expect_calls(int count) { state().expected_calls = count; }

Result Solver::rectify(const ImageView& image, const Window& window, const Options& options) {
  const detail::DefaultArithmetic arithmetic;
  const Clock::time_point started = Clock::now();
  check_call(image, options);
  detail::check_window(window, image);
  const Work work = work_of(image, detail::solved_size_for(window, options), options);
  return state().run(work, options.threads, [&](WorkspacePool& pool, const std::string& name) {
    Workspace& workspace = pool.first();
    const detail::StagedImage staged(*workspace.context, image, options);
    Result result = workspace.pipeline.best(
        workspace.request(staged.view(), staged.options(), staged.staged(window)));
    staged.restore(result, window);
    sign(result, name, started);
    return result;
  });
}

std::vector<Result> Solver::rectify_all(const ImageView& image, const std::vector<Window>& windows,
                                        const Options& options) {
  const detail::DefaultArithmetic arithmetic;
  check_call(image, options);
  double samples = 0;
  for (const Window& window : windows) {
    detail::check_window(window, image);
    const Size solved = detail::solved_size_for(window, options);
    samples += 1.0 * solved.width * solved.height;
  }
  if (windows.empty()) {
    return {};
  }
  const int side = static_cast<int>(std::sqrt(samples / windows.size()));
  Work work = work_of(image, {side, side}, options);
  work.windows = static_cast<int>(windows.size());
  return state().run(work, options.threads, [&](WorkspacePool& pool, const std::string& name) {
    const detail::StagedImage staged(*pool.first().context, image, options);
    std::vector<Window> counterparts(windows.size());
    std::transform(windows.begin(), windows.end(), counterparts.begin(),
                   [&](const Window& window) { return staged.staged(window); });
    std::vector<Result> results = pool.rectify_all(staged.view(), counterparts, staged.options());
    for (std::size_t i = 0; i < results.size(); ++i) {
      staged.restore(results[i], windows[i]);
      results[i].device = name;
    }
    return results;
  });
}

std::vector<Result> Solver::rectify_boxes(const ImageView& image,
                                          const std::vector<BoundingBox>& boxes,
                                          const Options& options) {
  check_call(image, options);
  std::vector<Result> results(boxes.size());
  std::vector<Window> windows;
  for (std::size_t i = 0; i < boxes.size(); ++i) {
    try {
      const Window window = window_for(boxes[i], {image.width, image.height});
      detail::check_window(window, image);
      windows.push_back(window);
    } catch (const Error& error) {
      results[i].status = Status::error;
      results[i].message = error.what();
      results[i].model = options.model;
      results[i].method = options.method;
    }
  }
  std::vector<Result> solved = rectify_all(image, windows, options);
  auto next = solved.begin();
  for (Result& result : results) {
    if (result.status != Status::error) {
      result = std::move(*next++);
    }
  }
  return results;
}

Result Solver::rectify(const ImageView& image, const Options& options) {
  return std::move(find_planes(image, 1, options).front());
}

std::vector<Result> Solver::find_planes(const ImageView& image, int max_planes,
                                        const Options& options) {
  const detail::DefaultArithmetic arithmetic;
  const Clock::time_point started = Clock::now();
  check_call(image, options);
  detail::require(max_planes > 0, "the number of planes must be positive");
  detail::require(std::min(image.width, image.height) >= min_window_side,
                  "the image is too small: the least is " +
                      detail::describe({min_window_side, min_window_side}));

  const Work work = work_of(image, likely_size(image, options), options);
  return state().run(work, options.threads, [&](WorkspacePool& pool, const std::string& name) {
    Workspace& workspace = pool.first();
    const auto search = [&](Purpose purpose) {
      const detail::StagedImage staged(*workspace.context, image, options, purpose);
      detail::Request request = workspace.request(staged.view(), staged.options());
      request.planes = max_planes;
      std::vector<Result> results = workspace.pipeline.run(request);
      for (Result& result : results) {
        staged.restore(result);
      }
      return std::pair(std::move(results), staged.lacks_rim());
    };
    const bool wants_paper = options.outline || detail::is_for_paper(options.model);
    auto [results, lacks_rim] = search(wants_paper ? Purpose::windows : Purpose::search);
    if (lacks_rim && results.front().outline) {  // The sheet may go on there.
      results = search(Purpose::windows).first;
    }
    for (Result& result : results) {
      sign(result, name, started);
    }
    return std::move(results);
  });
}

Result Solver::level(const ImageView& page, const Options& options) {
  check_call(page, options);
  detail::require(!options.lens && !options.mask, "a scan is levelled without a lens or a mask");
  const Work work = work_of(page, likely_size(page, options), options);
  return state().run(work, options.threads, [&](WorkspacePool& pool, const std::string& /*name*/) {
    Workspace& workspace = pool.first();
    detail::Request request = workspace.request(page, options);
    request.page_to_level = &page;
    return workspace.pipeline.best(request);
  });
}

InnerResult<float> Solver::solve(const InnerProblem<float>& problem, const InnerOptions& options,
                                 const InnerResult<float>* warm_start) {
  return solve_in(state(), problem, options, warm_start);
}

InnerResult<double> Solver::solve(const InnerProblem<double>& problem, const InnerOptions& options,
                                  const InnerResult<double>* warm_start) {
  return solve_in(state(), problem, options, warm_start);
}

Result rectify(const ImageView& image, const Window& window, const Options& options) {
  return Solver().rectify(image, window, options);
}

Result rectify(const ImageView& image, const Options& options) {
  return Solver().rectify(image, options);
}

std::vector<Result> find_planes(const ImageView& image, int max_planes, const Options& options) {
  return Solver().find_planes(image, max_planes, options);
}

}  // namespace tilt
