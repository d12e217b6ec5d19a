#include "refine/lattice.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "features/correlation.hpp"
#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

constexpr double least_repeat = 0.3;  // The correlation of a true repeat, under fair noise.
constexpr int longest_repeat = 24;    // Samples. The cost grows with its square.
constexpr int fewest_repeats = 4;     // Across the patch.
constexpr double least_lattice_angle = 30 * degree;  // Nearer to the first, a repeat is a multiple.

/// Normalised, for shifts of up to `reach` samples each way.
class Autocorrelation {
 public:
  Autocorrelation(HostPatch patch, int reach) : reach_(reach) {
    const float contrast = contrast_of(patch);
    for (float& value : patch.values) {
      value = std::isnan(value) || contrast == 0 ? 0 : value / contrast;
    }
    const double energy = mean_product(patch, 0, 0) + 1e-30;
    for (int dy = 0; dy <= reach; ++dy) {
      for (int dx = -reach; dx <= reach; ++dx) {
        values_.push_back(mean_product(patch, dx, dy) / energy);
      }
    }
  }

  double at(int dx, int dy) const {
    return values_[std::abs(dy) * (2 * reach_ + 1) + reach_ + (dy < 0 ? -dx : dx)];
  }

  /// The top of the peak at this shift, between the samples; none if there is no clear peak.
  std::optional<Point> peak_at(int dx, int dy) const {
    const double top = at(dx, dy);
    for (int i = 0; i < 9; ++i) {
      if (top < least_repeat || (i != 4 && at(dx + i % 3 - 1, dy + i / 3 - 1) >= top)) {
        return std::nullopt;
      }
    }
    return Point{dx + peak_offset(at(dx - 1, dy), top, at(dx + 1, dy)),
                 dy + peak_offset(at(dx, dy - 1), top, at(dx, dy + 1))};
  }

 private:
  int reach_;
  std::vector<double> values_;
};

struct Repeat {
  Pencil pencil;
  double length = 0;  // In image pixels.
};

/// `centred` maps shifts from the patch's centre to the image.
Repeat repeat_along(Point shift, const Transform& centred) {
  const Point centre = map_point(centred, {});
  const Transform along{{{shift.x, 0, 0}, {shift.y, 0, 0}, {0, 0, 1}}};
  return {axis_pencil(compose(centred, along), 0, centre),
          length_of(map_point(centred, shift) - centre)};
}

}  // namespace

std::optional<Pose> start_from_lattice(Survey& survey, const Pose& pose) {
  const Level& level = survey.pyramid().detail(survey.working_level());
  const auto [width, height] = level.samples;
  const Transform transform = patch_transform(pose, survey.window(), level.samples);
  const Transform centred =
      compose(transform, scale_and_shift({1, 1}, centre_of({0, 0, width, height})));
  const int reach = std::min(longest_repeat, std::min(width, height) / fewest_repeats);
  const Autocorrelation correlation(survey.pyramid().download(level, transform), reach);

  std::vector<Repeat> repeats;
  for (int dy = 0; dy < reach; ++dy) {
    for (int dx = dy == 0 ? 1 : 1 - reach; dx < reach; ++dx) {
      if (const auto shift = correlation.peak_at(dx, dy)) {
        repeats.push_back(repeat_along(*shift, centred));
      }
    }
  }
  std::sort(repeats.begin(), repeats.end(),
            [](const Repeat& a, const Repeat& b) { return a.length < b.length; });
  for (const Repeat& second : repeats) {
    const Pencil& first = repeats.front().pencil;
    if (std::abs(std::sin(first.angle - second.pencil.angle)) > std::sin(least_lattice_angle)) {
      return pose_from({first, second.pencil}, survey.window(), survey.model());
    }
  }
  return std::nullopt;
}

}  // namespace tilt::detail
