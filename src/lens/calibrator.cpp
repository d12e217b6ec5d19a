#include "lens/calibrator.hpp"

#include <Eigen/Geometry>
#include <algorithm>

#include "base/checks.hpp"
#include "features/ransac_vanishing.hpp"
#include "lens/bundle.hpp"
#include "lens/opencv_form.hpp"

namespace tilt::detail {
namespace {

// The priors' deviations: any focal length, a centre near the middle, and a smooth distortion.
constexpr std::array<double, LensTerms::count> spreads{1, 0.03, 0.03, 0.5, 0.1};

// A value is fixed if its standard deviation is under these.
constexpr double fixed_focal_length = 0.03;  // Of itself.
constexpr double fixed_centre = 0.02;
constexpr double fixed_distortion = 0.05;

constexpr int fewest_lines = 3;  // Along each axis.

using Axes = std::array<Vanishing, 2>;  // In units of the default lens's focal length.

double cosine_between(const Axes& axes, double zoom) {
  const Eigen::Array3d scale(1, 1, zoom);
  const auto ray = [&](int i) { return (scale * axes[i].array()).matrix().normalized().eval(); };
  return ray(0).dot(ray(1));
}

/// From a fisheye to a portrait lens, in even steps of the logarithm.
double zoom_at(double share) { return 0.3 * std::pow(25.0, share); }

Lines as_lines(const LineView& view, const DivisionLens& lens) {
  constexpr double end_precision = 0.7;  // Pixels.
  constexpr double lens_precision = 0.25 * degree;
  const auto place = [&](Point seen) {
    const Eigen::Vector3d point = lens.undistorted(seen);
    return 1 / (point.z() * DivisionLens().focal_length) * Point{point.x(), point.y()};
  };
  Lines lines;
  for (const PlumbLine& line : find_plumb_lines(view.edges, lens, narrowing_tolerances[0])) {
    const Point middle = 0.5 * (place(line.from) + place(line.to));
    const Point way = unit_at(angle_of(place(line.to) - place(line.from)));
    const double pixels = length_of(line.to - line.from) / view.edges.pixel;
    lines.add({static_cast<float>(middle.x), static_cast<float>(middle.y),
               static_cast<float>(way.x), static_cast<float>(way.y),
               static_cast<float>(line.weight * view.edges.pixel / 2),
               static_cast<float>(length_of({lens_precision, end_precision / pixels}))});
  }
  return lines;
}

/// The best vanishing point, and the best that some lens puts at right angles to it.
std::optional<Axes> find_axes(const Lines& lines) {
  constexpr double near_square = 0.15;
  const auto first = find_vanishing_point(lines, [](const Vanishing& /*any*/) { return 1; });
  if (!first) {
    return std::nullopt;
  }
  const Lines rest = lines.subset([taken = Target(*first)](const Line& line) {
    return std::abs(line.miss(taken)) > 2 * line.tolerance();
  });
  const auto second = find_vanishing_point(rest, [&](const Vanishing& point) {
    const double wide = cosine_between({*first, point}, zoom_at(0));
    const double narrow = cosine_between({*first, point}, zoom_at(1));
    return wide * narrow < 0 ? 1
                             : biweight(std::min(std::abs(wide), std::abs(narrow)), near_square);
  });
  if (!second || inliers_of(*first, lines).size() < fewest_lines ||
      inliers_of(*second, rest).size() < fewest_lines) {
    return std::nullopt;
  }
  return Axes{*first, *second};
}

/// The one that makes most of the pictures' axes square.
double likeliest_zoom(const std::vector<Axes>& all) {
  constexpr int steps = 300;
  constexpr double squareness_error = 0.7 * degree;
  double best = 1;
  double least = HUGE_VAL;
  for (int step = 0; step <= steps; ++step) {
    const double zoom = zoom_at(1.0 * step / steps);
    double cost = squared(std::log(zoom));
    for (const Axes& axes : all) {
      cost += 2 * std::log1p(squared(cosine_between(axes, zoom) / squareness_error));
    }
    best = cost < least ? zoom : best;
    least = std::min(least, cost);
  }
  return best;
}

Eigen::Matrix3d nearest_rotation(const Axes& axes, double zoom) {
  const Eigen::DiagonalMatrix<double, 3> to_ray(1, 1, zoom);
  const Eigen::Vector3d x = (to_ray * axes[0]).normalized();
  const Eigen::Vector3d y = (to_ray * axes[1]).normalized();
  const Eigen::Vector3d sum = (x + y).normalized();
  const Eigen::Vector3d difference = (x - y).normalized();
  Eigen::Matrix3d rotation;
  rotation << (sum + difference).normalized(), (sum - difference).normalized(),
      difference.cross(sum);
  return rotation;
}

/// The share of a view's lines that run along its two axes; 0 unless each has some.
double share_on_axes(const LineView& view) {
  std::array<int, 2> counts{};
  double on_axes = 0;
  double all = 0;
  for (const PlumbLine& line : view.lines) {
    all += line.weight;
    if (line.axis == 0 || line.axis == 1) {
      ++counts[line.axis];
      on_axes += line.weight;
    }
  }
  return std::min(counts[0], counts[1]) < fewest_lines ? 0 : on_axes / all;
}

/// The view that agrees least with the others, if it clearly does not.
std::optional<std::size_t> dissenter(const std::vector<LineView>& views, const Adjustment& fit) {
  constexpr double least_share = 0.15;
  constexpr double clear_dissent = 0.15;  // Pixels.
  constexpr double times_usual = 4;
  for (std::size_t i = 0; i < views.size(); ++i) {
    if (share_on_axes(views[i]) < least_share) {
      return i;
    }
  }
  const auto worst = std::max_element(fit.dissent.begin(), fit.dissent.end());
  return *worst > std::max(clear_dissent, times_usual * quantile(fit.dissent, 0.5))
             ? std::optional(worst - fit.dissent.begin())
             : std::nullopt;
}

void describe(const DivisionLens& lens, const Adjustment& fit, Size size, Calibration& result) {
  const Transform in_pixels = to_pixels(size);
  const double unit = in_pixels[0][0];
  const auto error = [&](int term) { return fit.error_of(LensVector::Unit(term)); };
  result.lens = opencv_form(lens, size);
  result.focal_length = unit * lens.focal_length;
  result.focal_length_error = result.focal_length * error(LensTerms::log_focal_length);
  result.principal_point = map_point(in_pixels, lens.centre);
  result.principal_point_error =
      unit * Point{error(LensTerms::centre_x), error(LensTerms::centre_y)};
  result.distortion = lens.k1 + lens.k2;
  result.distortion_error =
      fit.error_of(LensVector::Unit(LensTerms::k1) + LensVector::Unit(LensTerms::k2));

  result.lens.knows_focal_length = error(LensTerms::log_focal_length) < fixed_focal_length;
  if (!result.lens.knows_focal_length) {
    result.doubts.emplace_back(
        "the focal length is not fixed: add pictures of a plane that leans both sideways and "
        "upwards");
  }
  if (!(std::max(error(LensTerms::centre_x), error(LensTerms::centre_y)) < fixed_centre)) {
    result.doubts.emplace_back(
        "the principal point is not fixed, and is held near the middle: add pictures of a plane "
        "that leans other ways");
  }
  if (!(result.distortion_error < fixed_distortion)) {
    result.doubts.emplace_back(
        "the distortion is not fixed: add pictures with long lines near the corners");
  }
  result.reliable = result.doubts.empty();
}

class Calibrator {
 public:
  Calibrator(std::vector<TracedPicture> pictures, const CalibrateOptions& options)
      : options_(options) {
    const auto count_of = [&](const TracedPicture& one) {
      return std::count_if(pictures.begin(), pictures.end(), [&](const TracedPicture& other) {
        return !other.edges.pieces.empty() && other.size.width == one.size.width &&
               other.size.height == one.size.height;
      });
    };
    size_ = std::max_element(pictures.begin(), pictures.end(), [&](const auto& a, const auto& b) {
              return count_of(a) < count_of(b);
            })->size;
    result_.reasons.resize(pictures.size());
    for (std::size_t i = 0; i < pictures.size(); ++i) {
      if (const Size own = pictures[i].size;
          own.width != size_.width || own.height != size_.height) {
        result_.reasons[i] =
            "it is " + detail::describe(own) + ", and the others are " + detail::describe(size_);
      } else {
        views_.push_back({std::move(pictures[i].edges)});
        indices_.push_back(i);
      }
    }
  }

  Calibration run() && {
    start();
    Adjustment fit;
    for (std::size_t round = 0; !views_.empty();) {
      if (options_.should_stop && options_.should_stop()) {
        while (!views_.empty()) {
          leave_out(0, "the calibration was cancelled");
        }
        break;
      }
      fit = adjust(views_, lens_, LensVector(spreads.data()), narrowing_tolerances[round]);
      if (round + 1 < narrowing_tolerances.size()) {
        ++round;
      } else if (const auto odd = dissenter(views_, fit)) {
        leave_out(*odd, "its lines do not fit the lens of the others");
      } else {
        break;
      }
    }
    if (views_.empty()) {
      fit.covariance = LensVector(spreads.data()).cwiseAbs2().asDiagonal();
      describe({}, fit, size_, result_);
      result_.doubts = {"no picture shows enough straight lines at right angles"};
    } else {
      describe(lens_, fit, size_, result_);
      result_.residual = fit.residual * views_.front().edges.pixel * to_pixels(size_)[0][0];
    }
    for (const std::string& reason : result_.reasons) {
      result_.used.push_back(reason.empty());
    }
    return std::move(result_);
  }

 private:
  void leave_out(std::size_t view, const char* reason) {
    result_.reasons[indices_[view]] = reason;
    views_.erase(views_.begin() + static_cast<std::ptrdiff_t>(view));
    indices_.erase(indices_.begin() + static_cast<std::ptrdiff_t>(view));
  }

  /// The distortion from straightness alone, and then the focal length and each view's axes.
  void start() {
    DistortionVotes votes = DistortionVotes::Zero();
    for (const LineView& view : views_) {
      votes += vote_for_distortion(view.edges);
    }
    lens_.k1 = most_voted(votes);
    adjust(views_, lens_, LensVector(spreads.data()), narrowing_tolerances[0]);
    std::vector<Axes> all;
    while (all.size() < views_.size()) {
      if (const auto axes = find_axes(as_lines(views_[all.size()], lens_))) {
        all.push_back(*axes);
      } else {
        leave_out(all.size(), "it shows too few straight lines at right angles");
      }
    }
    const double zoom = likeliest_zoom(all);
    lens_.focal_length *= zoom;
    for (std::size_t i = 0; i < all.size(); ++i) {
      views_[i].axes = nearest_rotation(all[i], zoom);
    }
  }

  const CalibrateOptions& options_;
  Size size_;
  std::vector<LineView> views_;
  std::vector<std::size_t> indices_;  // Of each view's picture.
  DivisionLens lens_;
  Calibration result_;
};

}  // namespace

Calibration calibrate_lens(std::vector<TracedPicture> pictures, const CalibrateOptions& options) {
  return Calibrator(std::move(pictures), options).run();
}

Distortion measure_distortion(Edges edges) {
  constexpr double held = 1e-6;
  constexpr std::size_t enough_lines = 6;
  DivisionLens lens{{}, most_voted(vote_for_distortion(edges))};
  std::vector<LineView> views{{std::move(edges)}};
  LensVector only_k1 = LensVector::Constant(held);
  only_k1[LensTerms::k1] = spreads[LensTerms::k1];
  Adjustment fit;
  for (const double tolerance : narrowing_tolerances) {
    fit = adjust(views, lens, only_k1, tolerance);
  }
  return views.front().lines.size() < enough_lines
             ? Distortion{}
             : Distortion{lens.k1, fit.error_of(LensVector::Unit(LensTerms::k1))};
}

}  // namespace tilt::detail
