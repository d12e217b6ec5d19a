#pragma once

// Where a pixel of an output lies in the image, under a homography or a `Curve`.

#include <memory>
#include <vector>

#include "backend/formulas.hpp"
#include "tilt/curve.hpp"
#include "tilt/error.hpp"

namespace tilt::detail {

template <class T>
struct Place {
  T x;
  T y;
  T nearness;  ///< Negative behind the camera.

  TILT_HOST_DEVICE bool is_in(int width, int height) const {
    return nearness > 0 && x >= -0.5 && x <= width - 0.5 && y >= -0.5 && y <= height - 0.5;
  }
};

template <class T>
class Projection {
 public:
  explicit Projection(const Transform& transform) {
    for (int i = 0; i < 9; ++i) {
      t_[i / 3][i % 3] = static_cast<T>(transform[i / 3][i % 3]);
    }
  }

  /// One coordinate of transform·(u, v, 1)ᵀ.
  TILT_HOST_DEVICE T row(int i, T u, T v) const { return t_[i][0] * u + (t_[i][1] * v + t_[i][2]); }

  template <class Coordinate>
  TILT_HOST_DEVICE Place<T> at(Coordinate across, Coordinate down) const {
    const auto u = static_cast<T>(across);
    const auto v = static_cast<T>(down);
    const T nearness = 1 / row(2, u, v);
    return {row(0, u, v) * nearness, row(1, u, v) * nearness, nearness};
  }

  /// From the place to that of the next output pixel along `axis`, in x and in y.
  TILT_HOST_DEVICE T stride_x(const Place<T>& p, int axis) const {
    return (t_[0][axis] - p.x * t_[2][axis]) * p.nearness;
  }
  TILT_HOST_DEVICE T stride_y(const Place<T>& p, int axis) const {
    return (t_[1][axis] - p.y * t_[2][axis]) * p.nearness;
  }

 private:
  T t_[3][3];
};

/// From the undistorted image to the image, by OpenCV's rational model.
class LensMap {
 public:
  LensMap() = default;
  explicit LensMap(const Lens& lens)
      : focal_{lens.camera_matrix[0][0], lens.camera_matrix[1][1]},
        centre_{lens.camera_matrix[0][2], lens.camera_matrix[1][2]} {
    const std::vector<double> checked =
        lens_for_size({lens.camera_matrix, lens.distortion_coefficients}, {1, 1})
            .distortion_coefficients;
    for (std::size_t i = 0; i < checked.size() && i < 8; ++i) {
      k_[i] = checked[i];
    }
    constexpr int steps = 400;
    double last = 0;
    for (int step = 1; step < steps; ++step) {
      const double radius = 1.0 * step / (steps - step);
      const double seen = radius * radial(radius * radius);
      if (!(seen > last)) {
        break;
      }
      last = seen;
      reach2_ = radius * radius;
    }
  }

  TILT_HOST_DEVICE bool exists() const { return focal_.x > 0; }

  TILT_HOST_DEVICE Place<double> at(const Place<double>& ideal) const {
    const double x = (ideal.x - centre_.x) / focal_.x;
    const double y = (ideal.y - centre_.y) / focal_.y;
    const double r2 = x * x + y * y;
    const double scale = radial(r2) + 2 * (k_[2] * y + k_[3] * x);
    return {centre_.x + focal_.x * (scale * x + k_[3] * r2),
            centre_.y + focal_.y * (scale * y + k_[2] * r2), r2 < reach2_ ? ideal.nearness : -1};
  }

 private:
  TILT_HOST_DEVICE double radial(double r2) const {
    return (1 + r2 * (k_[0] + r2 * (k_[1] + r2 * k_[4]))) /
           (1 + r2 * (k_[5] + r2 * (k_[6] + r2 * k_[7])));
  }

  Point focal_;
  Point centre_;
  double k_[8] = {};
  double reach2_ = 0;  // Beyond this radius the polynomials fold back into the picture.
};

class CurveMap {
 public:
  /// `shifts` are the curve's, in the memory of the processor that will use this.
  CurveMap(const Curve& curve, const Point* shifts)
      : to_surface_(curve.to_surface),
        to_image_(curve.to_image),
        distortion_(curve.distortion),
        centre_(curve.centre),
        shifts_(curve.shifts.empty() ? nullptr : shifts),
        grid_(curve.shift_grid),
        lens_(curve.lens ? LensMap(*curve.lens) : LensMap()) {
    for (int k = 0; k < terms; ++k) {
      for (int i = 0; i < 3; ++i) {
        bend_[i][k] = curve.bend[k][i];
        last_slope_[i] += k * k * bend_[i][k];  // Tₖ′(±1) = (±1)ᵏ⁺¹k².
        first_slope_[i] += (k % 2 == 1 ? k * k : -k * k) * bend_[i][k];
      }
    }
  }

  /// One coordinate of the surface's point in the undistorted image.
  TILT_HOST_DEVICE double row(int i, double s, double t) const {
    const double within = s < -1 ? -1 : s > 1 ? 1 : s;
    double sum = 0;  // By Clenshaw's recurrence.
    double last = 0;
    TILT_UNROLLED
    for (int k = terms - 1; k > 0; --k) {
      const double next = 2 * within * sum - last + bend_[i][k];
      last = sum;
      sum = next;
    }
    const double beyond = (s - within) * (s < 0 ? first_slope_[i] : last_slope_[i]);
    return to_image_.row(i, s, t) + within * sum - last + bend_[i][0] + beyond;
  }

  /// It is NaN where a pincushion folds over.
  TILT_HOST_DEVICE Place<double> at(double u, double v) const {
    const Place<double> on = shifted(to_surface_.at(u, v));
    const double nearness = 1 / row(2, on.x, on.y);
    const double x = row(0, on.x, on.y) * nearness - centre_.x;
    const double y = row(1, on.x, on.y) * nearness - centre_.y;
    const double scale = 2 / (1 + sqrt(1 - 4 * distortion_ * (x * x + y * y)));
    const Place<double> seen{centre_.x + scale * x, centre_.y + scale * y,
                             on.nearness > 0 ? nearness : -1};
    return lens_.exists() ? lens_.at(seen) : seen;
  }

 private:
  static constexpr int terms = Curve::bend_terms;

  /// The three control points that count at a place on one axis, and their shares.
  struct Taps {
    TILT_HOST_DEVICE Taps(double place, int count) {
      const double within = place > -1 ? (place < 1 ? place : 1) : -1;
      const double at = (within + 1) / 2 * (count - 1);
      const int nearest = static_cast<int>(2 * at + 1) / 2;
      // The spline ends in a straight piece, so that it passes through its first and last points.
      const int inner = nearest < 1 ? 1 : nearest > count - 2 ? count - 2 : nearest;
      const double t = at - inner;
      first = inner - 1;
      shares[0] = t < -0.5 ? -t : t > 0.5 ? 0 : (0.5 - t) * (0.5 - t) / 2;
      shares[2] = shares[0] + t;
      shares[1] = 1 - shares[0] - shares[2];
    }

    int first;
    double shares[3];
  };

  TILT_HOST_DEVICE Place<double> shifted(Place<double> on) const {
    if (shifts_ != nullptr) {
      const Taps across(on.x, grid_.width);
      const Taps down(on.y, grid_.height);
      TILT_UNROLLED
      for (int k = 0; k < 9; ++k) {
        const Point shift = shifts_[(down.first + k / 3) * grid_.width + across.first + k % 3];
        on.x += across.shares[k % 3] * down.shares[k / 3] * shift.x;
        on.y += across.shares[k % 3] * down.shares[k / 3] * shift.y;
      }
    }
    return on;
  }

  Projection<double> to_surface_;
  Projection<double> to_image_;
  double bend_[3][terms];
  double first_slope_[3] = {};
  double last_slope_[3] = {};
  double distortion_;
  Point centre_;
  const Point* shifts_;
  Size grid_;
  LensMap lens_;
};

/// Throws unless the shifts fill their grid.
inline const std::vector<Point>& checked_shifts(const Curve& curve) {
  const auto [width, height] = curve.shift_grid;
  if (!curve.shifts.empty() &&
      (width < 3 || height < 3 || curve.shifts.size() != std::size_t{1} * width * height)) {
    throw Error(ErrorCode::invalid_argument,
                "a curve's shifts must fill its grid, which is at least 3x3");
  }
  return curve.shifts;
}

/// For the host. It needs the curve no longer than it is being made.
class CurveProjection : public CurveMap {
 public:
  explicit CurveProjection(const Curve& curve)
      : CurveProjection(curve, curve.shifts.empty() ? nullptr
                                                    : std::make_shared<const std::vector<Point>>(
                                                          checked_shifts(curve))) {}

 private:
  CurveProjection(const Curve& curve, std::shared_ptr<const std::vector<Point>> shifts)
      : CurveMap(curve, shifts ? shifts->data() : nullptr), kept_(std::move(shifts)) {}

  std::shared_ptr<const std::vector<Point>> kept_;
};

}  // namespace tilt::detail
