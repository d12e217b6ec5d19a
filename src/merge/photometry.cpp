#include "merge/photometry.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cfloat>
#include <cmath>

#include "backend/formulas.hpp"
#include "base/wide_vectors.hpp"
#include "features/medians.hpp"
#include "features/statistics.hpp"
#include "tilt/solver.hpp"

namespace tilt::detail {
namespace {

using Eigen::ArrayXf;

constexpr float deviations_per_median = 1.4826F;  // Of a normal distribution's magnitudes.
constexpr float tukey_width = 4.685F;             // In deviations: 95% as efficient as a mean.

ArrayXf medians_of(const Samples& samples, float share = 0.5F) {
  std::vector<const float*> lines(samples.cols());
  for (std::size_t j = 0; j < lines.size(); ++j) {
    lines[j] = &samples(0, static_cast<Eigen::Index>(j));
  }
  ArrayXf medians(samples.rows());
  find_medians(lines, medians.size(), Middle::mean, medians.data(), share);
  return medians;
}

/// Of those that are not NaN.
float quantile_of(const Samples& values, double share) {
  std::vector<float> known;
  std::copy_if(values.data(), values.data() + values.size(), std::back_inserter(known),
               [](float value) { return !std::isnan(value); });
  return quantile(std::move(known), share);
}

float deviation_of(const Samples& residuals) {
  return deviations_per_median * quantile_of(residuals.abs(), 0.5);
}

constexpr int powers = 3;  // Of each coordinate: 1, t and t².
constexpr int gain_terms = powers * powers;
constexpr float least_gain = 0.05F;  // A picture with less shows nothing of the scene.

/// At the middles of so many equal parts of [−1, 1].
Eigen::MatrixXf powers_along(int count) {
  Eigen::MatrixXf table = Eigen::MatrixXf::Ones(count, powers);
  table.col(1).setLinSpaced(1.0F / count - 1, 1 - 1.0F / count);
  table.col(2) = table.col(1).cwiseAbs2();
  return table;
}

/// The columns whose mix is a picture: the scene times each term of the gain, and then ones.
Eigen::MatrixXf regressors_of(const ArrayXf& scene, Size grid) {
  const Eigen::MatrixXf across = powers_along(grid.width);
  const Eigen::MatrixXf down = powers_along(grid.height);
  Eigen::MatrixXf regressors = Eigen::MatrixXf::Ones(scene.size(), gain_terms + 1);
  for (int k = 0; k < gain_terms; ++k) {
    for (int i = 0; i < scene.size(); ++i) {
      const float level = std::isnan(scene[i]) ? 0 : scene[i];
      regressors(i, k) =
          level * across(i % grid.width, k % powers) * down(i / grid.width, k / powers);
    }
  }
  return regressors;
}

/// That mix, by IRLS with Tukey's biweight.
Eigen::VectorXf exposure_of(const ArrayXf& picture, const Eigen::MatrixXf& regressors) {
  constexpr int rounds = 4;
  // Blank paper cannot tell a gain from an offset, and light is a gain. So a share of the weight
  // holds the offset at 0, and a smaller one holds the gain where the samples leave it free.
  constexpr float on_offset = 0.01F;
  constexpr float on_gain = 1e-4F;
  const float gain = quantile_of(picture / regressors.col(0).array(), 0.5);
  const Eigen::VectorXf even = Eigen::VectorXf::Unit(gain_terms + 1, 0) *
                               (gain > least_gain && gain < 1 / least_gain ? gain : 1);
  Eigen::VectorXf mix = even;
  for (int round = 0; round < rounds; ++round) {
    const ArrayXf residuals = picture - (regressors * mix).array();
    const float width = tukey_width * deviation_of(residuals);
    const ArrayXf weights = residuals.unaryExpr([width](float residual) {
      return std::abs(residual) < width ? biweight(residual, width) : 0;
    });
    const Eigen::MatrixXf weighted = weights.matrix().asDiagonal() * regressors;
    Eigen::MatrixXf normal = weighted.transpose() * regressors;
    if (!(normal(0, 0) > 0)) {
      break;
    }
    Eigen::VectorXf ridge = Eigen::VectorXf::Constant(gain_terms + 1, on_gain * normal(0, 0));
    ridge[gain_terms] = on_offset * normal(gain_terms, gain_terms);
    normal.diagonal() += ridge;
    mix += normal.llt().solve(weighted.transpose() * (weights > 0).select(residuals, 0).matrix() +
                              ridge.cwiseProduct(even - mix));
  }
  return mix;
}

}  // namespace

Photometry::Photometry(std::vector<Samples> channels, Size grid, bool with_lighting, int threads) {
  const Eigen::Index rows = channels.front().rows();
  const Eigen::Index count = channels.front().cols();
  Samples residuals(rows * static_cast<Eigen::Index>(channels.size()), count);
  for (int channel = 0; channel < static_cast<int>(channels.size()); ++channel) {
    Exposures& own =
        exposures_.emplace_back(Exposures{Eigen::MatrixXf(gain_terms, count), ArrayXf(count)});
    Samples evened = channels[channel];
    ArrayXf scene = medians_of(evened);
    for (int round = 0; round < 3; ++round) {  // The first medians are mottled by the exposures.
      const Eigen::MatrixXf regressors = regressors_of(scene, grid);
      for (Eigen::Index j = 0; j < count; ++j) {
        const Eigen::VectorXf mix = exposure_of(channels[channel].col(j), regressors);
        own.gains.col(j) = mix.head(gain_terms);
        own.offsets[j] = mix[gain_terms];
      }
      evened = channels[channel];
      for (int y = 0; y < grid.height; ++y) {
        even_out(evened.middleRows(Eigen::Index{y} * grid.width, grid.width), {channel, y, grid});
      }
      scene = medians_of(evened);
    }
    own.typical_level = quantile_of(scene, 0.5);
    range_ = std::max(range_, quantile_of(scene, 1) - quantile_of(scene, 0));
    residuals.middleRows(channel * rows, rows) = evened.colwise() - scene;
  }
  constexpr float least_deviation = 0.002F;  // Of the range: the rounding of eight bits.
  deviation_ = std::max({deviation_of(residuals), least_deviation * range_, std::sqrt(FLT_MIN)});
  if (with_lighting) {
    find_lighting(residuals, threads);
  }
}

Samples Photometry::gains_along(const Row& row) const {
  const Eigen::MatrixXf& all = exposures_[row.channel].gains;
  const float down = (2.0F * row.y + 1) / row.frame.height - 1;
  const Eigen::MatrixXf own =
      all.topRows(powers) + down * (all.middleRows(powers, powers) + down * all.bottomRows(powers));
  return (powers_along(row.frame.width) * own).array().max(least_gain);
}

void Photometry::even_out(Eigen::Ref<Samples> samples, const Row& row) const {
  samples = (samples.rowwise() - exposures_[row.channel].offsets.transpose()) / gains_along(row);
}

/// By robust PCA. Kaiser's rule keeps the directions that hold more than one picture's variance.
void Photometry::find_lighting(const Samples& residuals, int threads) {
  constexpr int most_modes = 9;  // They span a matte object under any light (Basri and Jacobs).
  constexpr int pictures_per_mode = 4;  // With fewer, a pixel's fit would take in its outliers.
  constexpr float margin = 1.5F;        // The deviation is that of the quietest half.
  const auto rows = static_cast<int>(residuals.rows());
  const auto count = static_cast<int>(residuals.cols());
  const Eigen::Array<std::uint8_t, -1, -1> known = (!residuals.isNaN()).cast<std::uint8_t>();
  if (count < pictures_per_mode || known.maxCoeff() == 0) {
    return;
  }
  InnerProblem<float> problem;
  problem.data = MatrixView<float>::column_major(residuals.data(), rows, count);
  problem.observed = MatrixView<std::uint8_t>::column_major(known.data(), rows, count);
  InnerOptions options;
  options.max_rank = std::min(most_modes, count / pictures_per_mode);
  options.tolerance = 1e-3;
  options.certificate = false;
  options.threads = threads;
  const InnerResult<float> parts = Solver().solve(problem, options);
  const float least = margin * deviation_ * std::sqrt(static_cast<float>(rows));
  const auto modes = std::count_if(parts.singular_values.begin(), parts.singular_values.end(),
                                   [&](float value) { return value > least; });
  lighting_ = Eigen::Map<const Eigen::MatrixXf>(parts.v.values.data(), parts.v.cols, count)
                  .topRows(modes)
                  .transpose();
}

ArrayXf Photometry::scene_of(Samples& samples, const Row& row, double share) const {
  even_out(samples, row);
  const ArrayXf medians = medians_of(samples, static_cast<float>(share));
  ArrayXf sums = ArrayXf::Zero(medians.size());
  ArrayXf weights = ArrayXf::Constant(medians.size(), FLT_EPSILON);
  const float width = tukey_width * deviation_;
  with_wide_vectors([&, median = medians.data(), sum = sums.data(), total = weights.data()] {
    for (Eigen::Index j = 0; j < samples.cols(); ++j) {
      const float* own = &samples(0, j);
#pragma omp simd
      for (Eigen::Index i = 0; i < samples.rows(); ++i) {
        const float residual = within(own[i] - median[i], width);  // NaN gets no weight.
        const float weight = biweight(residual, width);
        sum[i] += weight * residual;
        total[i] += weight;
      }
    }
  });
  return medians + sums / weights;
}

// Huber's regression by modified residuals, with a threshold that falls toward least absolute
// deviations. V is orthonormal, so each round is two products.
Samples Photometry::low_rank_of(const Samples& evened, const ArrayXf& scene, const Row& row) const {
  constexpr int rounds = 8;
  constexpr float fall = 0.6F;
  Samples fitted = scene.replicate(1, evened.cols());
  float threshold = range_ / 4;
  for (int round = 0; round < rounds && lighting_.size() > 0; ++round, threshold *= fall) {
    const Eigen::MatrixXf pulls = (evened - fitted).unaryExpr([threshold](float residual) {
      return std::isnan(residual) ? 0 : within(residual, threshold);
    });
    fitted.matrix().noalias() += (pulls * lighting_) * lighting_.transpose();
  }
  return (fitted * gains_along(row)).rowwise() + exposures_[row.channel].offsets.transpose();
}

}  // namespace tilt::detail
