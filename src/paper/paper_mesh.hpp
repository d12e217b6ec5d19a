#pragma once

// A sheet of paper in space, as a mesh that bends but does not stretch (after Kil, Seo, Koo and
// Cho, 2017). It is fitted by Gauss and Newton's method with Cauchy's weights, so that its edges
// lie on the outline and its axes along the strokes. That it does not stretch gives the
// foreshortening.

#include <Eigen/Core>
#include <array>
#include <vector>

#include "features/camera.hpp"
#include "paper/envelope_solver.hpp"
#include "paper/page_outline.hpp"

namespace tilt::detail {

/// In the image's pixels.
struct PaperEvidence {
  Quad corners;
  bool has_given_corners = false;
  std::array<std::vector<Point>, 4> sides{};
  std::vector<Stroke> strokes{};
};

class PaperMesh {
 public:
  /// Flat, and with these corners.
  PaperMesh(const Quad& corners, const LensPrior& lens);

  /// Goes on with about so many cells. With one, the paper stays flat.
  void fit(const PaperEvidence& evidence, int cells, int steps);

  /// From [−1, 1]² to the image.
  Curve curve() const;
  /// The inverse of that, with the mesh going on straight beyond its edges.
  Point place_of(Point in_image) const;

  double aspect_ratio() const { return std::exp(-globals_[height]); }
  double focal_length() const { return unit_ * std::exp(globals_[focal]); }
  /// The root mean square of the distances of the outline from the mesh's edges, in page widths.
  double misfit(const PaperEvidence& evidence) const;
  /// The share of the strokes' weight that lies along the mesh, after the last step.
  double agreement() const { return agreement_; }

 private:
  /// (x·z, y·z, z), where (x, y) is the place in the image, about the principal point. In space it
  /// is (x·z, y·z, f·z), and the page's width is 1.
  using Node = Eigen::Vector3d;
  /// The page's height and the focal length are logarithms. The shear allows for a cropped picture.
  enum Global { height, shear, focal, global_count };

  /// A point of [0, 1]², with the mesh there.
  struct Spot {
    Point place;
    std::array<int, 4> nodes;
    std::array<double, 4> shares;
    Node value;
    Point seen;
    Eigen::Matrix2d from_image;  // The derivative of the place.
  };

  Spot spot_at(Point place) const;
  Spot spot_under(Point in_image) const;
  void subdivide(int cells);
  int node_at(int i, int j) const { return j * grid_.width + i; }
  int unknown_of(Global global) const { return 3 * static_cast<int>(nodes_.size()) + global; }

  /// Adds the derivative of factors·place, with the spot's image held still.
  static void add_slide(SparseRow& row, const Spot& spot, Point factors);
  void add_outline(const PaperEvidence& evidence, double leniency, EnvelopeSolver& solver) const;
  void add_strokes(const std::vector<Stroke>& strokes, double leniency, EnvelopeSolver& solver);
  void add_stretch(int i, int j, EnvelopeSolver& solver) const;
  void add_bends(int i, int j, EnvelopeSolver& solver) const;
  void add_priors(EnvelopeSolver& solver) const;
  double cell_weight() const;

  LensPrior lens_;
  double unit_;        // The lens's focal length.
  Transform to_flat_;  // From the image to a first guess of a place.
  Size grid_{2, 2};
  std::vector<Node> nodes_;
  Eigen::Vector3d globals_ = Eigen::Vector3d::Zero();
  Eigen::Vector3d expected_ = Eigen::Vector3d::Zero();  // Their priors' means.
  double agreement_ = 0;
};

}  // namespace tilt::detail
