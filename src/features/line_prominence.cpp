#include "features/line_prominence.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

// A Hough accumulator over the angle and offset of a line.
constexpr int angles = 36;
constexpr int offsets = 32;
using Tally = std::array<float, angles * offsets>;

constexpr int stray_lines = 3;         // A wire, a pole and a shadow's edge; a texture has more.
constexpr int line_reach = 2;          // Cells over which one line's votes spread.
constexpr float most_prominence = 16;  // So that a picture of one line keeps it.
constexpr int edgels_for_median = 512;

/// Half a turn on, the same line has the opposite offset.
int cell(int angle, int offset) {
  const int within = offset < 0 ? 0 : offset < offsets ? offset : offsets - 1;
  const int turns = (angle < 0 ? 1 : 0) - (angle < angles ? 0 : 1);
  return (angle + turns * angles) * offsets + (turns == 0 ? within : offsets - 1 - within);
}

template <class Visit>
void for_each_neighbour(int middle, int reach, const Visit& visit) {
  for (int turn = -reach; turn <= reach; ++turn) {
    for (int shift = -reach; shift <= reach; ++shift) {
      visit(cell(middle / offsets + turn, middle % offsets + shift));
    }
  }
}

/// Over 3 × 3 cells.
Tally summed_around(const Tally& votes) {
  std::array<float, (angles + 2) * offsets> across;  // With the angle before and the one after.
  for (int angle = -1; angle <= angles; ++angle) {
    std::array<float, offsets + 2> row;
    for (int offset = 0; offset < offsets; ++offset) {
      row[1 + offset] = votes[cell(angle, offset)];
    }
    row.front() = row[1];
    row.back() = row[offsets];
    for (int offset = 0; offset < offsets; ++offset) {
      across[(angle + 1) * offsets + offset] = row[offset] + row[offset + 1] + row[offset + 2];
    }
  }
  Tally sums;
  for (int i = 0; i < angles * offsets; ++i) {
    sums[i] = across[i] + across[i + offsets] + across[i + 2 * offsets];
  }
  return sums;
}

/// The weight of the heaviest line after the stray ones.
float usual_line(Tally lines) {
  const auto highest = [&] { return range_of(lines.data(), lines.size()).most; };
  const float heaviest = highest();
  for (int taken = 0; taken < stray_lines; ++taken) {
    const auto top = std::find(lines.begin(), lines.end(), highest()) - lines.begin();
    for_each_neighbour(static_cast<int>(top), line_reach, [&](int near) { lines[near] = 0; });
  }
  return std::max(highest(), heaviest / most_prominence);
}

std::vector<float> prominence_of(const Edgels::View edgels, float radius) {
  Unfilled<int> places(edgels.size);
  int* cells = places.data();
#pragma omp simd
  for (int i = 0; i < edgels.size; ++i) {
    const Edgel edgel = edgels[i];
    const float offset = (edgel.dx * edgel.y - edgel.dy * edgel.x) / radius;
    const float angle = degrees_of(edgel.dx, std::abs(edgel.dy));
    cells[i] = cell(static_cast<int>(angle * (angles / 180.0F)),
                    static_cast<int>((offset + 1) * offsets / 2));
  }
  Tally votes{};
  for (int i = 0; i < edgels.size; ++i) {
    votes[cells[i]] += edgels[i].weight;
  }
  const Tally lines = summed_around(votes);
  const float usual = usual_line(lines);
  std::vector<float> prominence(edgels.size);
  std::transform(places.begin(), places.end(), prominence.begin(),
                 [&](int i) { return lines[i] / usual; });
  return prominence;
}

}  // namespace

std::vector<float> line_prominence(const Edgels& edgels, double radius) {
  return with_wide_vectors(
      [&] { return prominence_of(edgels.view(), static_cast<float>(radius)); });
}

void demote_bold_lines(const std::vector<float>& prominence, Edgels& edgels) {
  float* weights = edgels.field_at(offsetof(Edgel, weight));
  std::transform(prominence.begin(), prominence.end(), weights, weights,
                 [](float bold, float weight) { return weight / std::max(1.0F, bold * bold); });
}

float slope_of_lines(const std::vector<float>& prominence, const Edgels& edgels) {
  Distribution slopes;
  for (int i = 0; i < edgels.size(); i += 1 + edgels.size() / edgels_for_median) {
    slopes.add(edgels[i].slope, edgels[i].weight * std::min(1.0F, prominence[i] * prominence[i]));
  }
  return static_cast<float>(slopes.quantile(0.5));
}

}  // namespace tilt::detail
