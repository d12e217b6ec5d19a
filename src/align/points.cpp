#include "align/points.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "features/medians.hpp"
#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

/// The local energy, level² + (slope/frequency)². Unlike the slope it does not depend on the phase,
/// and so does not pick the zero crossings, where aligned pictures have nothing in common.
HostPatch energy_of(const HostPatch& patch) {
  constexpr float frequency = 0.7F;  // Of the pyramid's band, in radians a sample.
  const auto [width, height] = patch.size;
  HostPatch energy{patch.size, Unfilled<float>(patch.values.size(), NAN)};
  for (int y = 1; y + 1 < height; ++y) {
    const float* row = patch.row(y);
    float* out = &energy.values[std::size_t{1} * y * width];
    for (int x = 1; x + 1 < width; ++x) {
      const float dx = (row[x + 1] - row[x - 1]) / (2 * frequency);
      const float dy = (row[x + width] - row[x - width]) / (2 * frequency);
      out[x] = row[x] * row[x] + dx * dx + dy * dy;
    }
  }
  return energy;
}

/// The energy of what the patches share, less that of what they do not, such as handwriting.
HostPatch merit_of(std::vector<HostPatch> patches) {
  const auto subtract = [](HostPatch& from, const HostPatch& other) {
    std::transform(from.values.begin(), from.values.end(), other.values.begin(),
                   from.values.begin(), std::minus<>());
  };
  const HostPatch shared = median_of(patches);
  for (HostPatch& patch : patches) {
    subtract(patch, shared);
    patch = energy_of(patch);
  }
  HostPatch merit = energy_of(shared);
  subtract(merit, median_of(patches));
  return merit;
}

struct Candidate {
  Point place;
  float merit;
};

Candidate best_in(const HostPatch& merits, const Window& cell) {
  Candidate best{centre_of(cell), -HUGE_VALF};
  for (int y = cell.y; y < cell.y + cell.height; ++y) {
    for (int x = cell.x; x < cell.x + cell.width; ++x) {
      if (merits.row(y)[x] > best.merit) {
        best = {{1.0 * x, 1.0 * y}, merits.row(y)[x]};
      }
    }
  }
  return best;
}

}  // namespace

HostPatch median_of(const std::vector<HostPatch>& patches) {
  std::vector<const float*> lines;
  lines.reserve(patches.size());
  for (const HostPatch& patch : patches) {
    lines.push_back(patch.values.data());
  }
  HostPatch median{patches.front().size, Unfilled<float>(patches.front().values.size())};
  find_medians(lines, median.values.size(), Middle::lower, median.values.data());
  return median;
}

std::vector<Point> telling_points(std::vector<HostPatch> patches, int most) {
  constexpr double cells_per_point = 2;  // So that blank and changing parts can be left out.
  const HostPatch merits = merit_of(std::move(patches));
  const auto [width, height] = merits.size;
  const double cell = std::max(1.0, std::sqrt(1.0 * width * height / (cells_per_point * most)));
  const int across = std::max(1, static_cast<int>(width / cell));
  const int down = std::max(1, static_cast<int>(height / cell));
  std::vector<Candidate> candidates;
  for (std::int64_t row = 0; row < down; ++row) {
    const auto top = static_cast<int>(row * height / down);
    const auto bottom = static_cast<int>((row + 1) * height / down);
    for (std::int64_t col = 0; col < across; ++col) {
      const auto left = static_cast<int>(col * width / across);
      const auto right = static_cast<int>((col + 1) * width / across);
      candidates.push_back(best_in(merits, {left, top, right - left, bottom - top}));
    }
  }
  std::vector<float> all(candidates.size());
  std::transform(candidates.begin(), candidates.end(), all.begin(),
                 [](const Candidate& candidate) { return candidate.merit; });
  const float least =
      quantile(all, std::max(0.0, 1 - 1.0 * most / static_cast<double>(all.size())));
  std::vector<Point> points;  // In the order of the rows, for the cache.
  for (const Candidate& candidate : candidates) {
    if (candidate.merit >= least) {
      points.push_back(candidate.place);
    }
  }
  return points;
}

}  // namespace tilt::detail
