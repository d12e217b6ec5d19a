#include "align/agreement.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/wide_vectors.hpp"
#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

constexpr double outlier_from = 2;  // Times the root mean square.

// Over the root of the level's samples. Unrelated pictures reach about two thirds of this, since
// neighbouring samples are alike and the best of many poses is taken.
constexpr double chance_level = 20;
// A wrong pose that fits one part of the window can reach this, however many samples there are.
constexpr double least_agreement = 0.25;
constexpr double least_share_of_typical = 0.5;

/// Over the samples that two columns both have.
struct Correlation {
  Correlation(const float* a, const float* b, std::size_t count) {
    with_wide_vectors([&] {
      float ab = 0, aa = 0, bb = 0, both = 0;
#pragma omp simd reduction(+ : ab, aa, bb, both)
      for (std::size_t i = 0; i < count; ++i) {
        const float x = a[i], y = b[i];
        const bool is_missing = std::isnan(x + y);
        ab += is_missing ? 0 : x * y;
        aa += is_missing ? 0 : x * x;
        bb += is_missing ? 0 : y * y;
        both += is_missing ? 0.0F : 1.0F;
      }
      value = ab > 0 ? std::min(1.0, ab / std::sqrt(1.0 * aa * bb)) : 0;
      first_squares = aa;
      shared = both;
    });
  }

  double value = 0;
  double first_squares = 0;
  double shared = 0;
};

class Jury {
 public:
  Jury(const std::vector<float>& samples, int grid_count, std::vector<Member>& members)
      : samples_(samples),
        members_(members),
        rows_(samples.size() / members.size()),
        samples_per_row_(grid_count / static_cast<double>(rows_)) {}

  /// Sets each picture against the mean of the reliable others; of all, if those are too few.
  void ask_the_mean() {
    const auto is_reliable = [](const Member& member) { return member.is_reliable; };
    const bool asks_all = std::count_if(members_.begin(), members_.end(), is_reliable) < 2;
    const auto say_of = [&](std::size_t j) { return asks_all || members_[j].is_reliable ? 1 : 0; };
    std::vector<float> sums(rows_), counts(rows_), others(rows_);
    for (std::size_t j = 0; j < members_.size(); ++j) {
      const auto say = static_cast<float>(say_of(j));
      const float* own = column(j);
      for (std::size_t i = 0; i < rows_; ++i) {
        sums[i] += std::isnan(own[i]) ? 0 : say * own[i];
        counts[i] += std::isnan(own[i]) ? 0 : say;
      }
    }
    std::vector<double> passed;
    for (std::size_t j = 0; j < members_.size(); ++j) {
      const auto say = static_cast<float>(say_of(j));
      const float* own = column(j);
      for (std::size_t i = 0; i < rows_; ++i) {
        const float mean = (sums[i] - say * own[i]) / (counts[i] - say);
        others[i] = counts[i] > say ? mean : NAN;
      }
      const Correlation correlation(own, others.data(), rows_);
      members_[j].agreement = correlation.value;
      members_[j].is_reliable = is_significant(correlation);
      if (members_[j].is_reliable) {
        passed.push_back(correlation.value);
      }
    }
    least_ = least_share_of_typical * quantile(passed, 0.5);
    for (Member& member : members_) {
      member.is_reliable = member.is_reliable && member.agreement > least_;
    }
  }

  /// Night may have little in common with the mean, but much with dusk. So trust spreads, breadth
  /// first, from each reliable picture to those that are like it.
  void ask_the_neighbours() {
    std::vector<std::size_t> trusted, doubted;
    for (std::size_t j = 0; j < members_.size(); ++j) {
      (members_[j].is_reliable ? trusted : doubted).push_back(j);
    }
    for (std::size_t next = 0; next < trusted.size(); ++next) {
      for (const std::size_t j : doubted) {
        const Correlation correlation(column(j), column(trusted[next]), rows_);
        if (j == trusted[next] || !is_significant(correlation) || correlation.value <= least_) {
          continue;
        }
        members_[j].agreement = std::max(members_[j].agreement, correlation.value);
        if (!std::exchange(members_[j].is_reliable, true)) {
          trusted.push_back(j);
        }
      }
    }
  }

  /// A picture in unusual light is better judged by the one that is most like it.
  void credit_likenesses() {
    constexpr std::size_t most_asked = 64;  // So that the time stays linear in the pictures.
    const std::size_t count = members_.size();
    const std::size_t stride = (count + most_asked - 1) / most_asked;
    for (std::size_t j = 0; j < count; ++j) {
      double& agreement = members_[j].agreement;
      for (std::size_t k = j % stride; k < count && agreement < good_agreement; k += stride) {
        if (k != j && members_[j].is_reliable && members_[k].is_reliable) {
          agreement = std::max(agreement, Correlation(column(j), column(k), rows_).value);
        }
      }
    }
  }

 private:
  const float* column(std::size_t j) const { return &samples_[j * rows_]; }

  bool is_significant(const Correlation& correlation) const {
    return correlation.value >
           std::max(least_agreement,
                    chance_level / std::sqrt(samples_per_row_ * correlation.shared));
  }

  const std::vector<float>& samples_;
  std::vector<Member>& members_;
  std::size_t rows_;
  double samples_per_row_;
  double least_ = 0;
};

}  // namespace

double clip_outliers(float* values, std::size_t count) {
  const Correlation all(values, values, count);
  const auto limit =
      static_cast<float>(outlier_from * std::sqrt(all.first_squares / std::max(all.shared, 1.0)));
  std::transform(values, values + count, values, [=](float value) { return clip(value, limit); });
  return std::sqrt(Correlation(values, values, count).first_squares);
}

void judge(std::vector<float> samples, int grid_count, std::vector<Member>& members) {
  const std::size_t rows = samples.size() / members.size();
  for (std::size_t first = 0; first < samples.size(); first += rows) {
    clip_outliers(&samples[first], rows);
  }
  Jury jury(samples, grid_count, members);
  jury.ask_the_mean();
  jury.ask_the_mean();  // Without those that the first round has found out.
  jury.ask_the_neighbours();
  jury.credit_likenesses();
}

}  // namespace tilt::detail
