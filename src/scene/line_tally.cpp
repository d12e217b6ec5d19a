#include "scene/line_tally.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "scene/statistics.hpp"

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
  offset = std::clamp(offset, 0, offsets - 1);
  return angle >= 0 && angle < angles ? angle * offsets + offset
                                      : (angle + angles) % angles * offsets + offsets - 1 - offset;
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
  Tally across;
  for (int angle = 0; angle < angles; ++angle) {
    for (int offset = 0; offset < offsets; ++offset) {
      across[cell(angle, offset)] = votes[cell(angle, offset - 1)] + votes[cell(angle, offset)] +
                                    votes[cell(angle, offset + 1)];
    }
  }
  Tally sums;
  for (int angle = 0; angle < angles; ++angle) {
    for (int offset = 0; offset < offsets; ++offset) {
      sums[cell(angle, offset)] = across[cell(angle - 1, offset)] + across[cell(angle, offset)] +
                                  across[cell(angle + 1, offset)];
    }
  }
  return sums;
}

/// The weight of the heaviest line after the stray ones.
float usual_line(Tally lines) {
  const float heaviest = *std::max_element(lines.begin(), lines.end());
  for (int taken = 0; taken < stray_lines; ++taken) {
    const auto top = static_cast<int>(std::max_element(lines.begin(), lines.end()) - lines.begin());
    for_each_neighbour(top, line_reach, [&](int near) { lines[near] = 0; });
  }
  return std::max(*std::max_element(lines.begin(), lines.end()), heaviest / most_prominence);
}

}  // namespace

std::vector<float> line_prominence(const Edgels& edgels, double radius) {
  std::vector<int> cells(edgels.size());
  Tally votes{};
  for (int i = 0; i < edgels.size(); ++i) {
    const Edgel edgel = edgels[i];
    const double offset = (edgel.dx * edgel.y - edgel.dy * edgel.x) / radius;
    const float angle = degrees_of(edgel.dx, std::abs(edgel.dy));
    cells[i] = cell(static_cast<int>(angle * (angles / 180.0F)),
                    static_cast<int>((offset + 1) * offsets / 2));
    votes[cells[i]] += edgel.weight;
  }
  const Tally lines = summed_around(votes);
  const float usual = usual_line(lines);
  std::vector<float> prominence(cells.size());
  std::transform(cells.begin(), cells.end(), prominence.begin(),
                 [&](int i) { return lines[i] / usual; });
  return prominence;
}

void demote_bold_lines(const std::vector<float>& prominence, Edgels& edgels) {
  std::transform(prominence.begin(), prominence.end(), edgels.weights(), edgels.weights(),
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
