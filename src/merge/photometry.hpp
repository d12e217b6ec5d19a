#pragma once

// The low-rank model of an aligned stack, learnt on a sample of its pixels and then applied to each
// pixel alone. In one channel, picture j shows
//
//   gainⱼ(x, y)·(scene + Σₖ uₖ·Vⱼₖ) + offsetⱼ + outliers.
//
// The gain is biquadratic, for uneven light and a lens's dark corners. The few columns of V are the
// further ways in which the light varies, and u belongs to the pixel.

#include <Eigen/Core>
#include <vector>

#include "tilt/geometry.hpp"

namespace tilt::detail {

/// One channel of some pixels, with a column for each picture. NaN marks what is missing.
using Samples = Eigen::ArrayXXf;

class Photometry {
 public:
  /// From each channel's samples on an even grid, row by row. V is needed only for `low_rank_of`.
  Photometry(std::vector<Samples> channels, Size grid, bool with_lighting, int threads);

  /// One channel of one row of the frame.
  struct Row {
    int channel, y;
    Size frame;
  };

  /// Evens out the exposures, in place, and returns the scene: the mean of the samples that lie
  /// near their median, or another quantile. It is NaN where all are missing.
  Eigen::ArrayXf scene_of(Samples& samples, const Row& row, double share) const;

  /// The model's value for each sample, from what `scene_of` has left and returned.
  Samples low_rank_of(const Samples& evened, const Eigen::ArrayXf& scene, const Row& row) const;

  /// The scene's median.
  float typical_level(int channel) const { return exposures_[channel].typical_level; }

 private:
  struct Exposures {
    Eigen::MatrixXf gains;  ///< A column of coefficients for each picture.
    Eigen::ArrayXf offsets;
    float typical_level = 0;
  };

  Samples gains_along(const Row& row) const;
  void even_out(Eigen::Ref<Samples> samples, const Row& row) const;
  void find_lighting(const Samples& residuals, int threads);

  std::vector<Exposures> exposures_;
  float range_ = 0;           // Of the scene's levels.
  float deviation_ = 0;       // Of a sample from the scene, without the outliers.
  Eigen::MatrixXf lighting_;  // V, with orthonormal columns.
};

}  // namespace tilt::detail
