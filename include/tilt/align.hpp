#pragma once

// Aligns pictures of one scene to each other by RASL (Peng, Ganesh, Wright, Xu and Ma, 2010): it
// finds the transforms under which the matrix with a picture in each column is low-rank plus
// sparse. Call `align` or `Solver::align`; merge.hpp then makes one picture of them.

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "tilt/export.hpp"
#include "tilt/render.hpp"

namespace tilt {

struct AlignOptions {
  /// `homography`, `affine` or `euclidean`.
  Model model = Model::homography;
  Method method = Method::fast;
  /// `search` looks for shifts of a fifth of the frame or more, and for turns of up to 20°.
  Start start = Start::search;
  Precision precision = Precision::automatic;
  /// `auto_resolution`, `full_resolution`, or the window's longest side at the finest level.
  int resolution = auto_resolution;
  /// 0 means all cores. The result does not depend on it.
  int threads = 0;
  /// For each level.
  int max_outer_iterations = 50;
  /// None, or one for each picture, like `Alignment::transforms`. They take the place of `start`.
  std::vector<Transform> initial_transforms{};
  Limits limits{};
  /// Sees the share of the solve that is done, after each step; return false to cancel.
  std::function<bool(double share)> on_progress{};
};

struct Alignment {
  /// Of the common frame, which is the pictures' own on average: the size of the median picture.
  Size size;
  /// The part of the common frame that was matched.
  Window window;

  /// For each picture: the map from the common frame's pixels to its own.
  std::vector<Transform> transforms;
  /// False for a picture that does not belong, or whose place was not found.
  std::vector<bool> reliable;
  /// The correlation of its detail with that of the reliable others, from 0 to 1.
  std::vector<double> agreement;
  std::vector<Size> sizes;

  Model model = Model::homography;
  Method method = Method::fast;
  /// Of the reliable pictures: `converged`, `iteration_limit` or `cancelled`.
  Status status = Status::converged;
  int outer_iterations = 0;
  int inner_iterations = 0;
  std::string device;
  double seconds = 0;
};

/// Gives the picture with an index. Each is asked for once, in order, and need last only until the
/// next is, so that a stack need not fit in memory.
using PictureSource = std::function<ImageView(int index)>;

/// For `warp`: a picture in the common frame. Of the options, `force`, `fill` and `crop` count.
/// `Crop::valid` keeps what every reliable picture covers, and `Crop::outline` the window.
TILT_API Frame aligned_frame(const Alignment& alignment, int index,
                             const FrameOptions& options = {});

}  // namespace tilt
