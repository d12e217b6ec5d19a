// RASL's outer loop, coarse to fine: linearise, solve the inner problem, move every picture, and
// again.

#include "align/aligner.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "align/agreement.hpp"
#include "align/points.hpp"
#include "align/stack_sampler.hpp"
#include "align/starts.hpp"
#include "base/checks.hpp"

namespace tilt::detail {
namespace {

// A longer step, in samples, is beyond what the linearisation knows.
constexpr double longest_step = 1.5;

// With fewer samples, the search for a start mistakes one part of a scene for another.
constexpr double fewest_coarse_samples = 50 * 50;

struct Effort {
  int points;
  double tolerance;  ///< For the travel of every reliable picture in a step, in samples.
};

/// Objectives can be compared only on the same points.
enum class Points { fresh, same };

constexpr Effort rough{2048, 0.1};
constexpr Effort fine{most_stack_points, 0.01};

/// A little above the usual λ, at which E could take all of a very small stack.
double lambda_for(int rows, int pictures) { return (1 + 1.0 / pictures) / std::sqrt(rows); }

InnerSettings inner_settings(const AlignOptions& options, int rows, int pictures) {
  InnerSettings settings;
  settings.method = options.method;
  settings.lambda = lambda_for(rows, pictures);
  settings.data_norm = std::sqrt(pictures);
  if (options.method == Method::fast) {
    settings.pace = Pace::tracking;
    settings.max_iterations = 2;
    settings.max_rank = 16;  // Light spans about nine dimensions, and shadows a few more.
  } else if (starts_warm(options.method)) {
    settings.pace = Pace::in_series;
  }
  return settings;
}

/// `fast`'s μ. A low one lets only the stack's mean into A, and so pulls every picture toward it. A
/// high one lets in the light, but shortens the steps. A picture that is still creeping after many
/// of them has got a part of A to itself, so μ then starts low once more.
double penalty_at(int step, int pictures) {
  constexpr double first = 5;
  constexpr double growth = 1.5;
  constexpr double most = 10;
  constexpr int restart = 10;
  step -= step < restart ? 0 : restart;
  return std::min(most, first * std::pow(growth, step) / std::sqrt(pictures));
}

/// Those of the rough levels, coarsest first. A small window is solved roughly at the finest.
std::vector<double> rough_spacings(const Window& window, double finest) {
  std::vector<double> spacings;
  for (double spacing = 2 * finest;
       area_of(window) / squared(spacing) >= fewest_coarse_samples &&
       std::min(window.width, window.height) / spacing >= min_window_side;
       spacing *= 2) {
    spacings.insert(spacings.begin(), spacing);
  }
  return spacings.empty() ? std::vector{finest} : spacings;
}

template <class T>
class Aligner {
 public:
  Aligner(Context& context, Stack& stack, const AlignOptions& options, Alignment& result)
      : stack_(stack),
        options_(options),
        result_(result),
        members_(stack.count()),
        motions_(result.window),
        sampler_(context, stack, motions_),
        inner_(context.backend<T>(), context.memory()) {}

  std::vector<Member> run(double finest_spacing) {
    const std::vector<double> spacings = rough_spacings(result_.window, finest_spacing);
    levels_ = static_cast<int>(spacings.size()) + 1;
    start(spacings.front());
    for (const double spacing : spacings) {
      descend(spacing, freedom_, rough);
      if (level_ == 0 && searches() && search_at(spacing).place_lost(members_)) {
        descend(spacing, freedom_, rough);
      }
      ++level_;
    }
    descend(finest_spacing, freedom_, fine);
    if (searches() && place_by_keypoints(stack_, result_, finest_spacing, members_)) {
      descend(finest_spacing, freedom_, fine);
    }
    motions_.centre(members_, freedom_);
    return members_;
  }

 private:
  bool searches() const {
    return options_.start == Start::search && options_.initial_transforms.empty() &&
           !is_cancelled();
  }
  bool is_cancelled() const { return result_.status == Status::cancelled; }

  StartSearch search_at(double spacing) const {
    return {stack_, result_.size, result_.window, spacing, freedom_ > rigid_freedom};
  }

  /// A search can mislead, as when light from the other side turns the contrast round. So after a
  /// doubtful one the pictures also descend from where they are, and the lower objective wins.
  void start(double spacing) {
    for (std::size_t j = 0; j < options_.initial_transforms.size(); ++j) {
      members_[j].rest = members_[j].transform = options_.initial_transforms[j];
    }
    // The further directions would lead a far picture astray.
    const int freedom = std::min(freedom_, similar_freedom);
    if (!searches()) {
      return descend(spacing, freedom, rough);
    }
    const bool is_convincing = search_at(spacing).place_all(members_);
    descend(spacing, freedom, rough);
    if (is_convincing) {
      return;
    }
    std::vector<Member> other(members_.size());
    for (std::size_t j = 0; j < members_.size(); ++j) {
      other[j].rest = other[j].transform = members_[j].rest;
    }
    const double after_search = objective_;
    std::swap(members_, other);
    descend(spacing, freedom, rough, Points::same);
    if (after_search <= objective_) {
      members_ = std::move(other);
    }
  }

  /// Centres the frame, solves one level, and judges the pictures.
  void descend(double spacing, int freedom, Effort effort, Points points = Points::fresh) {
    if (is_cancelled()) {
      return;
    }
    motions_.centre(members_, freedom_);
    const Grid grid = Grid::over(result_.window, spacing);
    if (points == Points::fresh) {
      points_ = telling_points(sample_a_few(stack_, members_, grid), effort.points);
    }
    const int rows = sampler_.choose(grid, points_, members_);
    inner_.prepare(rows, stack_.count(), inner_settings(options_, rows, stack_.count()));
    result_.status = Status::iteration_limit;
    int quiet_steps = 0;
    for (int steps = 0;
         steps < options_.max_outer_iterations && result_.status == Status::iteration_limit;
         ++steps) {
      if (options_.method == Method::fast) {
        inner_.set_penalty(penalty_at(steps, stack_.count()));
      }
      const double travel = step(freedom, spacing);
      // Noise can keep a picture trembling for ever, so the tolerance gives way.
      constexpr double patience = 16;
      quiet_steps = travel < effort.tolerance * std::max(1.0, squared(steps / patience))
                        ? quiet_steps + 1
                        : 0;
      share_done_ = std::max(share_done_, (level_ + 1 - 1.0 / (steps + 1)) / levels_);
      if (options_.on_progress && !options_.on_progress(share_done_)) {
        result_.status = Status::cancelled;
      } else if (quiet_steps >= (options_.method == Method::fast ? 2 : 1)) {
        result_.status = Status::converged;
      }
    }
    judge(sampler_.samples(), grid.count(), members_);
  }

  /// Returns the longest travel of a reliable picture, in samples. One that agrees less counts
  /// less, since its place is only known more roughly.
  double step(int freedom, double spacing) {
    const Linearisation<T> problem = sampler_.linearise(members_, freedom);
    int with_detail = 0;
    for (int j = 0; j < stack_.count(); ++j) {
      members_[j].has_detail = sampler_.has_detail(j);
      with_detail += sampler_.has_detail(j) ? 1 : 0;
    }
    if (with_detail < 2) {
      return 0;
    }
    ++result_.outer_iterations;
    const InnerOutcome outcome = inner_.solve(problem);
    result_.inner_iterations += outcome.iterations;
    objective_ = outcome.objective(lambda_for(problem.data.rows, stack_.count()));
    std::vector<Motion> steps(members_.size());
    for (int j = 0; j < stack_.count(); ++j) {
      steps[j] = sampler_.step_of(j, inner_.local_coefficients());
    }
    const Motion common = mean_of(steps, members_);
    double longest = 0;
    for (std::size_t j = 0; j < steps.size(); ++j) {
      std::transform(steps[j].begin(), steps[j].end(), common.begin(), steps[j].begin(),
                     std::minus<>());
      const double travel = move(members_[j], steps[j], freedom, spacing);
      longest =
          std::max(longest, members_[j].is_reliable ? travel * squared(members_[j].agreement) : 0);
    }
    return longest;
  }

  double move(Member& member, Motion motion, int freedom, double spacing) const {
    const double travel = motions_.travel(motions_.transform_of(motion, freedom)) / spacing;
    for (double& part : motion) {
      part *= longest_step / std::max(travel, longest_step);
    }
    const Transform moved = compose(member.transform, motions_.transform_of(motion, freedom));
    if (!motions_.is_plausible(compose(invert(member.rest), moved))) {
      return 0;
    }
    member.transform = moved;
    return travel;
  }

  Stack& stack_;
  const AlignOptions& options_;
  Alignment& result_;
  const int freedom_ = stack_freedom_of(options_.model);
  std::vector<Member> members_;
  WindowMotions motions_;
  StackSampler<T> sampler_;
  InnerLoop<T> inner_;
  std::vector<Point> points_;
  int level_ = 0;
  int levels_ = 1;
  double share_done_ = 0;
  double objective_ = 0;  // Of the last step.
};

/// How many of a picture's pixels lie between the samples of its finest layer. The common frame is
/// not known yet, so a window is taken to be one of the largest picture so far.
int finest_factor(Size size, double largest_area, const std::optional<Window>& given,
                  int resolution) {
  // A solve is good to about a thirtieth of a sample. Fifty pyramids of this size take 90 MB.
  constexpr double samples_in_window = 0.35e6;
  constexpr double samples_in_picture = 4 * samples_in_window;
  const Window whole{0, 0, size.width, size.height};
  const Size part =
      scaled_size(given.value_or(whole), given ? std::sqrt(area_of(whole) / largest_area) : 1);
  const Window window{0, 0, std::min(part.width, size.width), std::min(part.height, size.height)};
  const double factor = resolution == auto_resolution
                            ? std::ceil(std::sqrt(std::max(area_of(window) / samples_in_window,
                                                           area_of(whole) / samples_in_picture)))
                            : std::round(1.0 * std::max(window.width, window.height) / resolution);
  const int most = std::min(size.width, size.height) / min_window_side;
  return static_cast<int>(std::clamp<double>(factor, 1, most));
}

/// By area. Of two middle ones it is the larger, so that nothing of a pair is lost.
int median_picture(const Stack& stack) {
  std::vector<std::pair<double, int>> by_area;
  by_area.reserve(stack.count());
  for (int j = 0; j < stack.count(); ++j) {
    by_area.emplace_back(1.0 * stack.size(j).width * stack.size(j).height, j);
  }
  std::sort(by_area.begin(), by_area.end());
  return by_area[by_area.size() / 2].second;
}

}  // namespace

Alignment align_stack(Context& context, int count, const PictureSource& source,
                      const std::optional<Window>& window, const AlignOptions& options) {
  Alignment result;
  result.model = options.model;
  result.method = options.method;
  Stack stack(context);
  double largest_area = 0;
  for (int j = 0; j < count; ++j) {
    const ImageView image = source(j);
    result.sizes.push_back({image.width, image.height});
    largest_area = std::max(largest_area, 1.0 * image.width * image.height);
    const int factor = finest_factor(result.sizes.back(), largest_area, window, options.resolution);
    naming_picture(j, [&] { stack.add(image, factor); });
  }
  const int median = median_picture(stack);
  result.size = stack.size(median);
  result.window = window.value_or(Window{0, 0, result.size.width, result.size.height});
  check_window(result.window, {nullptr, result.size.width, result.size.height, 0, {}});

  const double spacing = stack.finest(median).spacing();
  const std::vector<Member> members =
      in_float(shared_options(options))
          ? Aligner<float>(context, stack, options, result).run(spacing)
          : Aligner<double>(context, stack, options, result).run(spacing);
  require(result.status == Status::cancelled ||
              std::count_if(members.begin(), members.end(),
                            [](const Member& member) { return member.has_detail; }) >= 2,
          "the pictures are blank: fewer than two have any detail to align by");
  for (const Member& member : members) {
    const double scale = member.transform[2][2];
    result.transforms.push_back(
        compose({{{1 / scale, 0, 0}, {0, 1 / scale, 0}, {0, 0, 1 / scale}}}, member.transform));
    result.reliable.push_back(member.is_reliable && result.status != Status::cancelled);
    result.agreement.push_back(member.agreement);
  }
  return result;
}

}  // namespace tilt::detail
