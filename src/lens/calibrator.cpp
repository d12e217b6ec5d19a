#include "lens/calibrator.hpp"

#include <Eigen/Geometry>
#include <algorithm>

#include "base/checks.hpp"
#include "features/ransac_vanishing.hpp"
#include "lens/bundle.hpp"
#include "lens/opencv_form.hpp"

namespace tilt::detail {
namespace {

constexpr double held = 1e-6;  // The spread of what is known.

/// Any focal length, a centre near the middle, and a smooth distortion.
LensBelief any_lens() { return {{}, {1, 0.03, 0.03, 0.5, 0.1}}; }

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

/// Sets the distortion from straightness alone, and then the focal length and the axes of each view
/// that has any.
void start(std::vector<LineView>& views, DivisionLens& lens, const LensBelief& belief) {
  constexpr double usual_radius2 = 0.5;  // Where the votes come from.
  DistortionVotes votes = DistortionVotes::Zero();
  for (LineView& view : views) {
    votes += vote_for_distortion(view.edges);
    view.axes.reset();
  }
  lens = belief.mean;
  lens.k1 = most_voted(votes) - usual_radius2 * lens.k2;
  adjust(views, lens, belief, narrowing_tolerances[0]);
  std::vector<Axes> found;
  std::vector<LineView*> owners;
  for (LineView& view : views) {
    if (const auto axes = find_axes(as_lines(view, lens))) {
      found.push_back(*axes);
      owners.push_back(&view);
    }
  }
  const double zoom = likeliest_zoom(found);
  lens.focal_length = zoom * DivisionLens().focal_length;
  for (std::size_t i = 0; i < found.size(); ++i) {
    owners[i]->axes = nearest_rotation(found[i], zoom);
  }
}

Adjustment settle(std::vector<LineView>& views, DivisionLens& lens, const LensBelief& belief) {
  Adjustment fit;
  for (const double tolerance : narrowing_tolerances) {
    fit = adjust(views, lens, belief, tolerance);
  }
  return fit;
}

/// For each view, whether it would have another zoom or distortion than most, if it were alone.
std::vector<bool> dissenters(const std::vector<LineView>& views, const DivisionLens& shared) {
  constexpr double clearly = 3;  // Standard deviations.
  constexpr std::array<int, 2> terms{LensTerms::log_focal_length, LensTerms::k1};
  // One picture is seldom better than this, whatever it claims.
  const std::array least_errors{0.04, 0.01 + 0.03 * std::abs(shared.k1)};
  LensBelief belief{shared, LensVector::Constant(held)};
  belief.spreads(terms) = any_lens().spreads(terms);
  std::vector<std::array<Point, 2>> opinions;  // Of each term, its value and its error.
  std::array<Distribution, 2> all;
  for (const LineView& view : views) {
    std::vector alone{view};
    DivisionLens own;
    start(alone, own, belief);
    const Adjustment fit = settle(alone, own, belief);
    const std::array values{std::log(own.focal_length), own.k1};
    auto& opinion = opinions.emplace_back();
    for (int k = 0; k < 2; ++k) {
      opinion[k] = {values[k],
                    std::hypot(fit.error_of(LensVector::Unit(terms[k])), least_errors[k])};
      all[k].add(opinion[k].x, 1 / opinion[k].y);
    }
  }
  std::vector<bool> disagree;
  disagree.reserve(opinions.size());
  for (const auto& [zoom, distortion] : opinions) {
    disagree.push_back(std::hypot((zoom.x - all[0].quantile(0.5)) / zoom.y,
                                  (distortion.x - all[1].quantile(0.5)) / distortion.y) > clearly);
  }
  return disagree;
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
    constexpr double least_share = 0.15;  // Of a view's lines, on its axes.
    Adjustment fit = fit_all();
    const std::size_t count = views_.size();
    if (count > 2) {
      const std::vector<bool> disagree = dissenters(views_, lens_);
      leave_out([&](std::size_t i) { return disagree[i]; },
                "its lines do not fit the lens of the others");
    }
    leave_out([&](std::size_t i) { return share_on_axes(views_[i]) < least_share; }, too_few_lines);
    fit = views_.size() < count ? fit_all() : fit;
    if (views_.empty()) {
      fit.covariance = any_lens().spreads.cwiseAbs2().asDiagonal();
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
  static constexpr const char* too_few_lines = "it shows too few straight lines at right angles";

  template <class IsOut>
  void leave_out(const IsOut& is_out, const char* reason) {
    for (auto view = static_cast<std::ptrdiff_t>(views_.size()); view-- > 0;) {
      if (is_out(view)) {
        result_.reasons[indices_[view]] = reason;
        views_.erase(views_.begin() + view);
        indices_.erase(indices_.begin() + view);
      }
    }
  }

  Adjustment fit_all() {
    const bool is_cancelled = options_.should_stop && options_.should_stop();
    leave_out([&](std::size_t /*any*/) { return is_cancelled; }, "the calibration was cancelled");
    start(views_, lens_, any_lens());
    leave_out([&](std::size_t i) { return !views_[i].axes; }, too_few_lines);
    return settle(views_, lens_, any_lens());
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
  constexpr double corner_bias =
      1.5;  // Pixels by which the bias of short edges may move the corners.
  constexpr std::size_t enough_lines = 6;
  constexpr std::size_t enough_pieces = 1000;  // For one coefficient.
  edges.pieces.resize(std::min(edges.pieces.size(), enough_pieces));
  DivisionLens lens{{}, most_voted(vote_for_distortion(edges))};
  std::vector<LineView> views{{std::move(edges)}};
  LensBelief only_k1{{}, LensVector::Constant(held)};
  only_k1.spreads[LensTerms::k1] = any_lens().spreads[LensTerms::k1];
  const Adjustment fit = settle(views, lens, only_k1);
  return views.front().lines.size() < enough_lines
             ? Distortion{}
             : Distortion{lens.k1, std::hypot(fit.error_of(LensVector::Unit(LensTerms::k1)),
                                              corner_bias * views.front().edges.pixel)};
}

}  // namespace tilt::detail
