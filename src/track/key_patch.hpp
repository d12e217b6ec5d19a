#pragma once

// Where a texture has gone since a key frame. The rank tells how a plane is turned, but not where
// on it a window lies. This is Baker and Matthews's inverse compositional alignment, block by
// block, so that neither changing light nor an occluder pulls on it.

#include <Eigen/Core>
#include <array>
#include <vector>

#include "rectify/pyramid.hpp"

namespace tilt::detail {

class KeyPatch {
 public:
  explicit KeyPatch(const HostPatch& patch);

  struct Match {
    /// Brings a map from the square [−1, 1]² nearer to the key's place, if applied before it.
    Transform correction = identity_transform;
    double move = 0;  ///< Of that, in samples.
    /// The shares of the key's texture that are in the picture, and that look as they did.
    double in_view = 0;
    double alike = 0;
  };

  Size size() const { return size_; }
  /// For a patch of the same size.
  Match match(const HostPatch& patch) const;

 private:
  using Vector = Eigen::Matrix<double, 8, 1>;
  using Matrix = Eigen::Matrix<double, 8, 8>;

  /// Its levels have a mean of 0.
  struct Block {
    std::vector<int> indices;
    Eigen::VectorXf levels;
    Eigen::Matrix<float, Eigen::Dynamic, 8> gains;  // Of each level with each parameter.
    Matrix normal;
    double energy = 0;
  };

  static Block block_of(const HostPatch& patch, const Window& part);

  Size size_;
  std::vector<Block> blocks_;
};

}  // namespace tilt::detail
