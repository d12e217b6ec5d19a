#include "refine/survey.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "features/line_prominence.hpp"
#include "features/speckles.hpp"

namespace tilt::detail {
namespace {

constexpr int survey_levels = 4;           // The coarsest has about 25×25 samples.
constexpr int least_voting_side = 40;      // A coarser level has too few edgels for a vote.
constexpr int families_per_level = 3;      // Two axes, and one rival.
constexpr float detail_per_slope = 1.25F;  // A step's detail is a little higher than its slope.

// A difference across one sample, over that across four, in mean squares. Noise has 1.
constexpr int far_lag = 4;
constexpr double clean_ratio = 0.4;  // A sharp step has a quarter.
constexpr double noisy_ratio = 0.75;

double noise_in(const HostPatch& patch) {
  const auto [width, height] = patch.size;
  double near = 0;
  double far = 0;
  for (int y = 0; y + far_lag < height; y += far_lag) {
    for (int x = 0; x + far_lag < width; x += far_lag) {
      const auto change = [&](int lag) {
        return squared(patch.row(y)[x + lag] - patch.row(y)[x]) +
               squared(patch.row(y + lag)[x] - patch.row(y)[x]);
      };
      if (std::isfinite(change(1) + change(far_lag))) {
        near += change(1);
        far += change(far_lag);
      }
    }
  }
  return far > 0 ? std::clamp((near / far - clean_ratio) / (noisy_ratio - clean_ratio), 0.0, 1.0)
                 : 0;
}

}  // namespace

std::vector<HostPatch> Survey::build_levels(const Source& source) {
  pyramid_.build(source, window_, size_near(window_, survey_side), survey_levels);
  // Fine edges tell a direction best, while coarse ones survive noise and show lines of text.
  const int voting_levels = level_with(least_voting_side) + 1;
  std::vector<HostPatch> patches(voting_levels + 1);
  for (int index = 0; index <= voting_levels; ++index) {
    const Level& level = index < voting_levels ? pyramid_.smooth(index) : pyramid_.plain();
    pyramid_.request(level, patch_transform({}, window_, level.samples), patches[index]);
  }
  context_.memory().collect();
  noise_ = noise_in(patches.back());
  return patches;
}

std::optional<HostPatch> Survey::treat_speckles(const HostPatch& view, Speckles speckles) {
  const bool is_pixel_for_pixel = view.size.width == window_.width;
  if (speckles == Speckles::kept || noise_ == 0 || !is_pixel_for_pixel) {
    return std::nullopt;
  }
  const bool can_mend = is_speckled(view);
  if (!can_mend && noise_ < 1) {
    return std::nullopt;
  }
  const HostPatch pixels = pyramid_.download(pyramid_.plain().plane);
  muted_ = with_speckles_muted(pixels);
  has_speckles_ = can_mend || muted_;
  if (speckles == Speckles::muted) {
    return muted_;
  }
  return can_mend ? std::optional(without_speckles(pixels)) : std::nullopt;
}

void Survey::look_at(const Source& source, const Window& window, Model model, Speckles speckles) {
  source_ = source;
  window_ = window;
  model_ = model;
  has_closeup_ = has_speckles_ = false;
  muted_.reset();
  std::vector<HostPatch> patches = build_levels(source);
  if (const auto treated = treat_speckles(patches.back(), speckles)) {
    const Plane plane = mended_.shape(treated->size.width, treated->size.height);
    context_.memory().upload(treated->values, plane);
    patches = build_levels({view_of(plane, source.pixels.memory), reach_of(window, source.region)});
  }
  const int voting_levels = static_cast<int>(patches.size()) - 1;
  edgels_.clear();
  for (int index = 0; index < voting_levels; ++index) {
    const HostPatch& patch = patches[index];
    Edgels& edgels = edgels_.emplace_back(find_edgels(patch, window));
    const auto prominence = line_prominence(edgels, std::hypot(window.width, window.height) / 2);
    demote_bold_lines(prominence, edgels);
    pyramid_.limit_detail(index, detail_per_slope * slope_of_lines(prominence, edgels));
    if (index == 0) {
      flat_ = contrast_of(patch) == 0;
    }
  }
  view_ = std::move(patches.front());
  families_.clear();
  for (const Edgels& voters : edgels_) {
    for (const Pencil& pencil : vote_for_pencils(voters, pencil_radius(), families_per_level)) {
      families_.push_back(weigh(pencil));
    }
  }
}

int Survey::level_with(int side) const {
  const auto count = [](Size size) { return size.width * size.height; };
  int level = pyramid_.levels() - 1;
  while (level > 0 && count(pyramid_.smooth(level).samples) < side * side) {
    --level;
  }
  return level;
}

Family Survey::weigh(const Pencil& pencil) const {
  Family family{pencil};
  for (const Edgels& edgels : edgels_) {
    const Support support = support_for(pencil, edgels);
    family.excess += support.excess;
    family.significance = std::max(family.significance, support.significance);
  }
  return family;
}

double Survey::weaker_side(const Pencil& pencil) const {
  const Deviation deviation(pencil);
  std::array<double, 2> sides{};
  for (const Edgels& edgels : edgels_) {
    for (const int side : {0, 1}) {
      const Edgels half = edgels.subset(
          [=](const Edgel& edgel) { return (deviation.offset(edgel) < 0) == (side == 0); });
      sides[side] = std::max(sides[side], support_for(pencil, half).significance);
    }
  }
  return std::min(sides[0], sides[1]);
}

double Survey::pull_on(const Pencil& pencil) const {
  const Edgels& clearest =
      *std::max_element(edgels_.begin(), edgels_.end(), [&](const Edgels& a, const Edgels& b) {
        return support_for(pencil, a).significance < support_for(pencil, b).significance;
      });
  const Pencil pulled = refine_pencil(pencil, clearest, pencil_radius());
  const double breadth =
      std::abs(std::cos(pencil.angle)) > std::sqrt(0.5) ? window_.height : window_.width;
  return std::abs(pulled.angle - pencil.angle) +
         std::abs(pulled.convergence - pencil.convergence) * breadth / 2;
}

HostPatch Survey::close_up(const Pose& pose, Size samples) {
  if (!has_closeup_ || closeup_.plain().samples.width != samples.width) {
    closeup_.build(source_, window_, samples, 0);
    has_closeup_ = true;
  }
  const Level& level = closeup_.plain();
  return closeup_.download(level, patch_transform(pose, window_, level.samples));
}

HostPatch Survey::through_speckles(const Pose& pose, int border) {
  Level level = pyramid_.plain();
  const Transform transform = compose(patch_transform(pose, window_, level.samples),
                                      scale_and_shift({1, 1}, {-1.0 * border, -1.0 * border}));
  level.samples = {level.samples.width + 2 * border, level.samples.height + 2 * border};
  return muted_ ? resampled(*muted_, compose(level.from_image, transform), level.samples)
                : pyramid_.download(level, transform);
}

}  // namespace tilt::detail
