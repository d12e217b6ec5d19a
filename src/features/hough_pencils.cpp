#include "features/hough_pencils.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/wide_vectors.hpp"
#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

constexpr float vote_width = 5 * degree;  // How far the edgels of one line scatter.
constexpr double family_reach = 2 * vote_width;
constexpr float convergence_cost = 0.01F;  // Of its votes, for each step: settles ties.

// IRLS narrows from the accumulator's coarseness to the scatter of good edgels. In degrees.
constexpr std::array<double, 6> irls_widths{8, 6, 5, 4, 4, 4};
constexpr double irls_reach = 14 * degree;  // The widest of those, and as far as it may move.
constexpr float stiffness = 0.003F;         // A lone line leaves the convergence as it is.

/// Votes by angle, in whole degrees, for each of some convergences.
class HoughAccumulator {
 public:
  explicit HoughAccumulator(double radius)
      : steps_(radius > 0 ? most_steps : 0), unit_(radius > 0 ? step / radius : 0) {}

  /// A line at angle φ and offset ρ belongs to the pencils with sin(φ − angle) = −convergence·ρ.
  void add(const Edgels& voters, int sign) {
    constexpr int batch = 64;
    const Edgels::View edgels = voters.view();
    std::array<int, batch> bin, vote;
    std::array<float, batch> angle, lean;
    for (int first = 0; first < edgels.size; first += batch) {
      const int count = std::min(batch, edgels.size - first);
#pragma omp simd
      for (int i = 0; i < count; ++i) {
        const Edgel edgel = edgels[first + i];
        angle[i] = degrees_of(edgel.dx, std::abs(edgel.dy)) + overhang + 0.5F;
        lean[i] = unit_ * (edgel.dx * edgel.y - edgel.dy * edgel.x);
        vote[i] = sign * static_cast<int>(full_vote * edgel.weight);
      }
      for (int row = most_steps - steps_; row <= most_steps + steps_; ++row) {
#pragma omp simd
        for (int i = 0; i < count; ++i) {
          const float sine = static_cast<float>(row - most_steps) * lean[i];
          const float arcsine = sine * (1 + 0.2F * sine * sine);
          const auto at = static_cast<int>(angle[i] + arcsine * static_cast<float>(1 / degree));
          bin[i] = std::min(std::max(at, 0), bins + 2 * overhang - 1);
        }
        auto& votes = votes_[row];
#pragma GCC unroll 8
        for (int i = 0; i < count; ++i) {
          votes[bin[i]] += vote[i];
        }
      }
    }
  }

  Pencil winner() const {
    Pencil best;
    float most = -1;
    for (int row = most_steps - steps_; row <= most_steps + steps_; ++row) {
      // Half a turn on, the same lines have the opposite convergence.
      const int* same = &votes_[row][overhang - rim];
      const int* opposite = &votes_[rows - 1 - row][overhang - rim];
      std::array<int, bins + 2 * rim> folded;
      std::copy_n(same, folded.size(), folded.begin());
      for (int i = 0; i < overhang + rim; ++i) {
        folded[i] += opposite[i + bins];
        folded[bins + rim - overhang + i] += opposite[rim - overhang + i];
      }
      std::array<int, bins> totals;
      int highest = 0;
      for (int i = 0; i < bins; ++i) {
        // Summed under a biweight about as wide as a line's votes.
        const int* f = &folded[i + rim];
        totals[i] = 8 * f[0] + 7 * (f[-1] + f[1]) + 4 * (f[-2] + f[2]) + 2 * (f[-3] + f[3]);
        highest = std::max(highest, totals[i]);
      }
      const float plainness = 1 - convergence_cost * std::abs(row - most_steps);
      if (const float score = plainness * static_cast<float>(highest); score > most) {
        most = score;
        best = {(std::find(totals.begin(), totals.end(), highest) - totals.begin()) * degree,
                (row - most_steps) * static_cast<double>(unit_)};
      }
    }
    return best;
  }

 private:
  static constexpr int bins = 180;
  static constexpr int overhang = 52;  // Bins beyond each end. No line of the window leans further.
  // Those of them that the biweight reaches, and one for even vectors.
  static constexpr int rim = 4;
  static constexpr int most_steps = 10;
  static constexpr int rows = 2 * most_steps + 1;
  static constexpr double step = 0.07;  // Of convergence times radius.
  // Whole numbers are added sooner than floats. This leaves room for a quarter of a million voters.
  static constexpr float full_vote = 1024;

  int steps_;
  float unit_;
  std::array<std::array<int, bins + 2 * overhang>, rows> votes_{};
};

Support weigh_support(const Pencil& pencil, const Edgels::View edgels) {
  constexpr float aside = 3 * vote_width;  // Where the votes are those of chance.
  const Deviation deviation(pencil);
  float total = 0;
  float along = 0;
  float beside = 0;
  float squares = 0;
#pragma omp simd reduction(+ : total, along, beside, squares)
  for (int i = 0; i < edgels.size; ++i) {
    const Edgel edgel = edgels[i];
    const float angle = std::abs(deviation(edgel));
    const float hit = edgel.weight * biweight(angle, vote_width);
    const float near_miss = edgel.weight * biweight(angle - aside, 2 * vote_width) / 4;
    total += edgel.weight;
    along += hit;
    beside += near_miss;
    squares += edgel.weight * (hit + near_miss) / 2;
  }
  if (along <= beside) {
    return {0, total, 0};
  }
  const double excess = along - beside;
  return {excess, total, excess / std::sqrt(squares)};
}

Pencil fit_to_edgels(Pencil pencil, const Edgels& all, double radius) {
  const Deviation at_start(pencil);
  const Edgels near = all.subset([=](const Edgel& e) { return at_start.within(e, irls_reach); });
  const Edgels::View edgels = near.view();
  const float per_radius = radius > 0 ? static_cast<float>(1 / radius) : 0;
  for (const double width : irls_widths) {
    // To first order, the pencil's direction at offset ρ is angle − convergence·ρ.
    const Deviation deviation(pencil);
    float sum = 0;
    float sum_r = 0;
    float sum_rr = 0;
    float sum_e = 0;
    float sum_re = 0;
#pragma omp simd reduction(+ : sum, sum_r, sum_rr, sum_e, sum_re)
    for (int i = 0; i < edgels.size; ++i) {
      const float error = deviation(edgels[i]);
      const float weight = edgels[i].weight * biweight(error, static_cast<float>(width * degree));
      const float r = -deviation.offset(edgels[i]) * per_radius;
      sum += weight;
      sum_r += weight * r;
      sum_rr += weight * r * r;
      sum_e += weight * error;
      sum_re += weight * r * error;
    }
    sum_rr += stiffness * sum;
    const double determinant = sum * sum_rr - sum_r * sum_r;
    if (!(determinant > 0)) {
      break;
    }
    pencil.angle += (sum_rr * sum_e - sum_r * sum_re) / determinant;
    pencil.convergence += (sum * sum_re - sum_r * sum_e) / determinant * per_radius;
  }
  return pencil;
}

}  // namespace

Support support_for(const Pencil& pencil, const Edgels& edgels) {
  return with_wide_vectors([&] { return weigh_support(pencil, edgels.view()); });
}

double radius_for(const Window& window, Model model) {
  return model == Model::homography ? std::hypot(window.width, window.height) / 2 : 0;
}

Pencil refine_pencil(Pencil pencil, const Edgels& all, double radius) {
  return with_wide_vectors([&] { return fit_to_edgels(pencil, all, radius); });
}

std::vector<Pencil> vote_for_pencils(const Edgels& edgels, double radius, int count) {
  HoughAccumulator accumulator(radius);
  with_wide_vectors([&] { accumulator.add(edgels, 1); });
  std::vector<Pencil> pencils;
  Edgels left = edgels;
  while (left.size() > 0) {
    pencils.push_back(
        refine_pencil(with_wide_vectors([&] { return accumulator.winner(); }), left, radius));
    if (static_cast<int>(pencils.size()) == count) {
      break;
    }
    // The winner's edgels take back their votes, so that the next winner is another family.
    const Deviation deviation(pencils.back());
    const auto is_taken = [=](const Edgel& edgel) { return deviation.within(edgel, family_reach); };
    const Edgels taken = left.subset(is_taken);
    with_wide_vectors([&] { accumulator.add(taken, -1); });
    left = left.subset([=](const Edgel& edgel) { return !is_taken(edgel); });
  }
  return pencils;
}

}  // namespace tilt::detail
