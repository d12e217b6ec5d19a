#pragma once

// A window's pyramid, edgels and voted pencils, which every start and score of that window shares.

#include "features/hough_pencils.hpp"
#include "rectify/patch.hpp"

namespace tilt::detail {

/// The side of a square with about as many samples as the survey's finest level. Finer levels
/// hardly improve the answer.
inline constexpr int survey_side = 200;

/// Starts are tried at this size, which resolves a dozen rows of bricks at an eighth of the cost.
inline constexpr int working_side = 72;

/// A family of lines that edges voted for.
struct Family {
  Pencil pencil;
  double excess = 0;        ///< Of its `Support`, over all levels.
  double significance = 0;  ///< At its best level.
};

/// What is done about speckles, if there are any; see speckles.hpp.
enum class Speckles { kept, muted, removed };

/// A window's texture at a few working resolutions, and the cheap measures of a pose on it.
class Survey {
 public:
  explicit Survey(Context& context) : context_(context), pyramid_(context), closeup_(context) {}

  void look_at(const Source& source, const Window& window, Model model, Speckles speckles);

  Context& context() { return context_; }
  const Window& window() const { return window_; }
  Model model() const { return model_; }
  bool is_flat() const { return flat_; }
  /// Whether there seem to be speckles. Only a look that does not keep them can tell.
  bool has_speckles() const { return has_speckles_; }
  Pyramid& pyramid() { return pyramid_; }

  /// The coarsest level with at least `side`² samples, or else the finest.
  int level_with(int side) const;
  /// Where starts are tried and judged.
  int working_level() const { return level_with(working_side); }

  /// For `refine_pencil` and `vote_for_pencils`.
  double pencil_radius() const { return radius_for(window_, model_); }
  const std::vector<Family>& families() const { return families_; }
  /// The window as it lies on the finest smooth level, and its edges.
  const Edgels& edgels() const { return edgels_.front(); }
  const HostPatch& view() const { return view_; }
  Family weigh(const Pencil& pencil) const;
  /// The significance of a pencil on that side of its middle line where it has less.
  double weaker_side(const Pencil& pencil) const;

  /// How far the edges near a pencil would turn its outermost lines, in radians.
  double pull_on(const Pencil& pencil) const;

  /// From 0, where neighbouring samples are alike, to 1, where they are strangers.
  double noise() const { return noise_; }

  /// See `detail::concentrations`. A GPU measures them all in one launch.
  std::vector<double> concentrations(int level, const std::vector<ScoreQuery>& queries) {
    return detail::concentrations(context_.imaging(), pyramid_.detail(level), window_, queries);
  }

  /// The patch at `pose`, unblurred and with any speckles, at the size that `size_near` gives.
  HostPatch close_up(const Pose& pose, Size samples);
  /// The same at the survey's size, with any speckles only muted, which spares thin strokes. It
  /// goes on for `border` samples beyond each side.
  HostPatch through_speckles(const Pose& pose, int border = 0);

 private:
  /// Returns the window at each level whose edges vote, and last as it is.
  std::vector<HostPatch> build_levels(const Source& source);
  /// The pixels of the window's reach as they should be surveyed, unless that is as they are.
  std::optional<HostPatch> treat_speckles(const HostPatch& view, Speckles speckles);

  Context& context_;
  Pyramid pyramid_;
  Pyramid closeup_;
  Buffer<float> mended_{context_.memory()};
  Source source_;
  Window window_;
  Model model_ = Model::homography;
  double noise_ = 0;
  bool flat_ = false;
  bool has_speckles_ = false;
  bool has_closeup_ = false;
  HostPatch view_;
  std::optional<HostPatch> muted_;  // The window's reach, pixel for pixel.
  std::vector<Edgels> edgels_;      // For each level that is large enough.
  std::vector<Family> families_;
};

}  // namespace tilt::detail
