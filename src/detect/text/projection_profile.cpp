#include "detect/text/projection_profile.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/unfilled.hpp"
#include "base/wide_vectors.hpp"
#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

constexpr int facing_reach = 22;  // Degrees. Beyond it, a point is on a letter's side, not its top.
constexpr float full_strength = 3;  // So that faint print counts like bold, and noise for less.

// A line across a tile stays within a profile's peak for about a degree each way. Single letters
// still line up at six, so the score there is what chance gives.
constexpr int aside = 6;
constexpr double least_clarity = 0.6;  // The best heading of foliage or noise stays below it.
constexpr double least_energy = 150;   // That of about two strokes, which line up by chance.
// Every other degree is tried first. One beside a clear peak has this many times chance's energy.
constexpr double least_slope = 1.15;
constexpr int distinct = 25;  // Degrees. Nearer headings are slopes of one peak.

// Loops here are short, so they run on into padding, which costs less than a loop for the rest.
constexpr int lanes = 8;
static_assert(lanes >= detail_span);

constexpr int batch = 512;
constexpr float unit = 4096;  // A full weight. Leaves a bin room for 100,000 points.

int in_whole_vectors(int count) { return (count + lanes - 1) & -lanes; }

int wrapped(int value, int period) { return (value % period + period) % period; }

float energy_of(const std::vector<std::int32_t>& profile) {
  const std::int32_t* bins = profile.data();
  const int count = in_whole_vectors(static_cast<int>(profile.size()) - lanes);
  float sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int i = 0; i < count; ++i) {
    const auto detail = static_cast<float>(twice_detail_of(bins + i));
    sum += detail * detail;
  }
  return sum / (4 * unit * unit);
}

}  // namespace

ProjectionProfiles::ProjectionProfiles(const EdgeList& points)
    : x_(points.size() + lanes), y_(x_.size()), weight_(x_.size()) {
  const auto count = static_cast<int>(points.size());
  Point sum;
  for (int i = 0; i < count; ++i) {  // Side by side for now, so as to vectorise.
    x_[i] = points[i].normal_x;
    y_[i] = points[i].normal_y;
    sum = sum + Point{points[i].x, points[i].y};
  }
  centre_ = (1.0 / std::max(1, count)) * sum;
  Unfilled<int> facing(count);
  with_wide_vectors([&] {
    std::transform(x_.begin(), x_.begin() + count, y_.begin(), facing.begin(),
                   [](float x, float y) {
                     const auto turned = static_cast<int>(degrees_of(x, y) + (degrees + 0.5F));
                     return turned < degrees ? turned : turned - degrees;
                   });
  });
  for (const int way : facing) {
    ++first_[way + 1];
  }
  std::partial_sum(first_.begin(), first_.end(), first_.begin());
  auto next = first_;
  float furthest = 0;
  for (int i = 0; i < count; ++i) {
    const float x = points[i].x - static_cast<float>(centre_.x);
    const float y = points[i].y - static_cast<float>(centre_.y);
    const int at = next[facing[i]]++;
    x_[at] = x;
    y_[at] = y;
    weight_[at] = points[i].strength;
    furthest = std::max(furthest, x * x + y * y);
  }
  for (float& weight : weight_) {  // Apart from the last loop, where it would take a branch.
    weight = std::min(unit, unit / full_strength * weight);
  }
  radius_ = std::sqrt(furthest) + detail_span;
  profile_.resize(in_whole_vectors(2 * static_cast<int>(radius_) + 3) + lanes);
  shares_.resize(profile_.size() + 1);
}

template <class Visit>
void ProjectionProfiles::for_each_batch(int facing, const Visit& visit) const {
  const auto in_batches = [&](int from, int to) {
    for (; from < to; from += batch) {
      visit(&x_[from], &y_[from], &weight_[from], std::min(batch, to - from));
    }
  };
  const int least = wrapped(facing - facing_reach, degrees);
  const int most = wrapped(facing + facing_reach, degrees);
  in_batches(first_[least], least < most ? first_[most + 1] : first_.back());
  in_batches(0, least < most ? 0 : first_[most + 1]);
}

double ProjectionProfiles::energy(Point normal, int facing) const {
  std::fill(shares_.begin(), shares_.end(), Shares{});
  Shares* sums = shares_.data();
  for_each_batch(facing, [=, radius = radius_, x = static_cast<float>(normal.x),
                          y = static_cast<float>(normal.y)](const float* xs, const float* ys,
                                                            const float* weights, int count) {
    std::array<int, batch> bins;
    std::array<Shares, batch> parts;
    const int padded = in_whole_vectors(count);
#pragma omp simd
    for (int i = 0; i < padded; ++i) {
      const float at = x * xs[i] + y * ys[i] + radius;
      bins[i] = static_cast<int>(at);
      const auto whole = static_cast<int>(weights[i]);
      const auto next = static_cast<int>(weights[i] * (at - static_cast<float>(bins[i])));
      parts[i] = Shares{static_cast<std::uint32_t>(next)} << 32U |
                 static_cast<std::uint32_t>(whole - next);
    }
#pragma GCC unroll 4
    for (int i = 0; i < count; ++i) {
      sums[bins[i] + 1] += parts[i];
    }
  });
  std::int32_t* profile = profile_.data();
  for (std::size_t i = 0, size = profile_.size(); i < size; ++i) {
    profile[i] = static_cast<std::int32_t>((sums[i] >> 32U) + sums[i + 1]);
  }
  return energy_of(profile_);
}

double ProjectionProfiles::rough_energy(Point normal, int facing) const {
  std::fill(profile_.begin(), profile_.end(), 0);
  std::int32_t* profile = profile_.data();
  for_each_batch(facing, [=, radius = radius_, x = static_cast<float>(normal.x),
                          y = static_cast<float>(normal.y)](const float* xs, const float* ys,
                                                            const float* weights, int count) {
    std::array<int, batch> bins, parts;
    const int padded = in_whole_vectors(count);
#pragma omp simd
    for (int i = 0; i < padded; ++i) {
      bins[i] = static_cast<int>(x * xs[i] + (y * ys[i] + radius));
      parts[i] = static_cast<int>(weights[i]);
    }
#pragma GCC unroll 8
    for (int i = 0; i < count; ++i) {
      profile[bins[i]] += parts[i];
    }
  });
  return energy_of(profile_);
}

double ProjectionProfiles::rough_score(int heading) const {
  static const auto normals = [] {
    std::array<Point, degrees / 2> all;
    for (int i = 0; i < degrees / 2; ++i) {
      all[i] = unit_at(i * degree + pi / 2);
    }
    return all;
  }();
  const int facing = heading + degrees / 4;
  return with_wide_vectors([&] {
    return rough_energy(normals[heading], facing) +
           rough_energy(normals[heading], facing + degrees / 2);
  });
}

double ProjectionProfiles::score(double angle, double heading) const {
  const int facing = static_cast<int>(std::lround(heading / degree)) + degrees / 4;
  const Point normal = unit_at(angle + pi / 2);
  return with_wide_vectors(
      [&] { return energy(normal, facing) + energy(normal, facing + degrees / 2); });
}

std::optional<double> ProjectionProfiles::best_angle(double guess, double reach) const {
  return highest_near([&](double angle) { return score(angle, guess); }, guess, reach);
}

std::vector<Heading> headings_of(const ProjectionProfiles& profiles) {
  constexpr int count = 180;
  std::array<std::optional<double>, count> scores{};
  const auto energy_at = [&](int angle) {
    std::optional<double>& known = scores[wrapped(angle, count)];
    if (!known) {
      known = profiles.rough_score(wrapped(angle, count));
    }
    return *known + least_energy;
  };
  const auto shows_slope = [&](int even) {
    return energy_at(even) >
           least_slope * std::max(energy_at(even - aside), energy_at(even + aside));
  };
  std::array<double, count> clarities{};
  for (int i = 0; i < count; ++i) {
    const auto beside = [&](int sense) {
      const auto at = [&](int offset) { return energy_at(i + sense * offset); };
      return (at(aside - 1) + at(aside) + at(aside + 1)) / 3;
    };
    if (shows_slope(i - i % 2) || shows_slope(i + i % 2)) {
      clarities[i] = std::log(energy_at(i) / std::max(beside(1), beside(-1)));
    }
  }
  std::vector<Heading> headings;
  while (headings.size() < 2) {
    const auto top =
        static_cast<int>(std::max_element(clarities.begin(), clarities.end()) - clarities.begin());
    if (clarities[top] < least_clarity) {
      break;
    }
    headings.push_back({top * degree, clarities[top]});
    for (int offset = -distinct; offset <= distinct; ++offset) {
      clarities[wrapped(top + offset, count)] = 0;
    }
  }
  return headings;
}

}  // namespace tilt::detail
