#include "refine/bend.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <array>

#include "backend/projection.hpp"
#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

constexpr int strips = 12;
constexpr int lines_in_strip = 6;   // Their mean is a line of print, and no longer its letters.
constexpr int bands = 4;            // Along each strip.
constexpr int least_band = 12;      // Samples.
constexpr int most_shift = 2;       // Samples. More could be the next line of print.
constexpr double same_lines = 0.7;  // A correlation.

constexpr double near_axis = 12 * degree;  // Edges within it belong to an axis's lines.
constexpr int most_edgels = 2000;          // More do not change a clear case.

// How far a line turns from its middle to its end.
constexpr double clear_curl = 1.5 * degree;
constexpr double clear_bow = 0.4 * degree;  // Both axes must show it, which chance seldom does.

/// Least squares, with the sure part of what it finds.
template <int Count>
class LeastSquares {
 public:
  using Terms = Eigen::Matrix<double, Count, 1>;

  /// The first term is 1.
  void add(const Terms& terms, double value, double weight = 1) {
    normal_ += weight * terms * terms.transpose();
    sum_ += weight * value * terms;
    squares_ += weight * squared(value);
  }

  /// The fit's value for these terms, brought nearer to 0 by so many of its standard errors.
  double surely(const Terms& terms, double errors) const {
    const double spare = normal_(0, 0) - Count;
    if (spare < Count) {
      return 0;
    }
    const Eigen::LLT<Normal> factors(normal_ + 1e-6 * Normal::Identity());
    const Terms fit = factors.solve(sum_);
    const double variance = std::max(0.0, squares_ - fit.dot(sum_)) / spare;
    return shrink(fit.dot(terms), errors * std::sqrt(variance * terms.dot(factors.solve(terms))));
  }

 private:
  using Normal = Eigen::Matrix<double, Count, Count>;

  Normal normal_ = Normal::Zero();
  Terms sum_ = Terms::Zero();
  double squares_ = 0;
};

/// A lens bows the lines of both axes the same way, the more the further out they are: the slope at
/// s along a line and t across has a term in s·t.
bool shows_lens(const Edgels& edgels, const Pose& pose, const Window& window) {
  constexpr double errors = 2;  // Weights under 1 about double the estimate of one.
  const Size size{window.width, window.height};
  const Projection<float> to_patch(compose(invert(patch_transform(pose, window, size)),
                                           scale_and_shift({1, 1}, centre_of(window))));
  std::array<LeastSquares<4>, 2> slopes;
  for (int i = 0; i < edgels.size(); i += 1 + edgels.size() / most_edgels) {
    const Edgel edgel = edgels[i];
    const Place<float> from = to_patch.at(edgel.x, edgel.y);
    const Place<float> to = to_patch.at(edgel.x + edgel.dx, edgel.y + edgel.dy);
    const Point at{2 * from.x / size.width - 1, 2 * from.y / size.height - 1};
    const Point way{to.x - from.x, to.y - from.y};
    const bool along_x = std::abs(way.x) > std::abs(way.y);
    const double slope = along_x ? way.y / way.x : way.x / way.y;
    if (std::max(std::abs(at.x), std::abs(at.y)) < 1 && std::abs(slope) < near_axis) {
      slopes[along_x ? 0 : 1].add({1, at.x, at.y, at.x * at.y}, slope,
                                  edgel.weight * biweight(slope, near_axis));
    }
  }
  const double across = slopes[0].surely({0, 0, 0, 1}, errors);
  const double down = slopes[1].surely({0, 0, 0, 1}, errors);
  return across * down > 0 && std::min(std::abs(across), std::abs(down)) > clear_bow;
}

using Profile = Eigen::ArrayXf;

/// Down a strip: the mean rise of the level, and its mean size, which a chessboard's lines keep.
std::array<Profile, 2> profiles_of(const HostPatch& view, const Transform& to_view, int strip,
                                   Size patch) {
  const double spacing = 1.0 * patch.width / strips / lines_in_strip;
  const Transform down_lines{
      {{0, spacing, (strip * lines_in_strip + 0.5) * spacing - 0.5}, {1, 0, 0}, {0, 0, 1}}};
  const HostPatch lines =
      resampled(view, compose(to_view, down_lines), {patch.height, lines_in_strip});
  const int count = patch.height - 2;
  std::array<Profile, 2> sums{Profile::Zero(count), Profile::Zero(count)};
  for (int line = 0; line < lines_in_strip; ++line) {
    const auto rises =
        Profile::Map(lines.row(line) + 2, count) - Profile::Map(lines.row(line), count);
    sums[0] += rises;
    sums[1] += rises.abs();
  }
  return sums;
}

/// How far down `next` shows a band of `last`; none unless it clearly does.
std::optional<double> shift_between(const Profile& last, const Profile& next, int first,
                                    int count) {
  constexpr int reach = most_shift + 1;
  const Profile own = last.segment(first, count) - last.segment(first, count).mean();
  const float energy = own.square().sum();
  std::array<double, 2 * reach + 1> likeness{};
  for (int shift = -reach; shift <= reach; ++shift) {
    const auto other = next.segment(first + shift, count);
    likeness[shift + reach] =
        (own * other).sum() / std::sqrt(energy * (other - other.mean()).square().sum());
  }
  const auto top = std::max_element(likeness.begin() + 1, likeness.end() - 1);
  if (!(top[0] > same_lines && top[0] > top[-1] && top[0] > top[1])) {
    return std::nullopt;
  }
  return static_cast<double>(top - likeness.begin() - reach) + peak_offset(top[-1], top[0], top[1]);
}

/// For the lines along x of a patch of this size, whose slope is taken as a parabola in s that
/// changes evenly with t. Where one strip across them shows the lines of the next, their shift is
/// the slope there; print's edges would show only its letters.
bool shows_curl(const HostPatch& view, const Transform& to_view, Size patch) {
  constexpr double errors = 4;
  const auto terms_at = [](double s, double t) {
    return (LeastSquares<6>::Terms() << 1, t, s, s * t, s * s, s * s * t).finished();
  };
  constexpr int margin = most_shift + 1;
  const int band = (patch.height - 2 - 2 * margin) / bands;
  LeastSquares<6> slopes;
  std::array<Profile, 2> last;
  for (int strip = 0; strip < strips && band >= least_band; ++strip) {
    std::array<Profile, 2> next = profiles_of(view, to_view, strip, patch);
    for (int index = 0; index < bands && strip > 0; ++index) {
      auto shift = shift_between(last[0], next[0], margin + index * band, band);
      shift = shift ? shift : shift_between(last[1], next[1], margin + index * band, band);
      if (shift) {
        slopes.add(terms_at(2.0 * strip / strips - 1, (2 * index + 1.0) / bands - 1),
                   *shift * strips / patch.width);
      }
    }
    last = std::move(next);
  }
  // The outer lines may curl most, but the middle one is known best.
  const std::array<Point, 6> ends{{{-1, -1}, {1, -1}, {-1, 0}, {1, 0}, {-1, 1}, {1, 1}}};
  return std::any_of(ends.begin(), ends.end(), [&](Point end) {
    return std::abs(slopes.surely(terms_at(end.x, end.y) - terms_at(0, end.y), errors)) >
           clear_curl;
  });
}

}  // namespace

std::optional<Model> model_for_bend(const Survey& survey, const Pose& pose) {
  constexpr Transform exchange{{{0, 1, 0}, {1, 0, 0}, {0, 0, 1}}};
  const Window& window = survey.window();
  if (shows_lens(survey.edgels(), pose, window)) {
    return Model::lens;
  }
  const HostPatch& view = survey.view();
  const Size size = view.size;
  const Transform to_view =
      compose(invert(patch_transform({}, window, size)), patch_transform(pose, window, size));
  if (shows_curl(view, to_view, size) ||
      shows_curl(view, compose(to_view, exchange), {size.height, size.width})) {
    return Model::cylinder;
  }
  return std::nullopt;
}

}  // namespace tilt::detail
