#include "lens/opencv_form.hpp"

#include <Eigen/QR>
#include <algorithm>

namespace tilt::detail {
namespace {

constexpr double close_enough = 0.1;  // Pixels.

struct Fitted {
  std::vector<double> coefficients;
  double worst = 0;  // In pixels.
};

/// Out to the furthest corner, unless the model folds or runs to infinity before it.
double reach_of(const DivisionLens& lens) {
  constexpr double step = 0.005;
  constexpr double least_divisor = 0.08;
  const auto undistorted = [&](double seen) { return seen / lens.divisor(squared(seen)); };
  double reach = step;
  while (reach < 1 + length_of(lens.centre) &&
         lens.divisor(squared(reach + step)) > least_divisor &&
         undistorted(reach + step) > undistorted(reach)) {
    reach += step;
  }
  return reach;
}

/// OpenCV takes an undistorted radius r to r·P(r²)/Q(r²), in focal lengths. Multiplied by Q the
/// error is linear, and Sanathanan and Koerner's iteration divides it by the last Q again.
Fitted fitted(const DivisionLens& lens, Size image_size, int above, int below) {
  constexpr int radii = 100;
  const Eigen::ArrayXd seen = Eigen::ArrayXd::LinSpaced(radii, 1.0 / radii, 1) * reach_of(lens);
  const Eigen::ArrayXd ideal =
      seen.unaryExpr([&](double radius) { return radius / lens.divisor(squared(radius)); });
  const double unit = ideal[radii - 1];
  Eigen::ArrayXd denominator = Eigen::ArrayXd::Ones(radii);
  Fitted fit{std::vector<double>(below > 0 ? 8 : 5)};
  for (int round = 0; round < (below > 0 ? 4 : 1); ++round) {
    Eigen::MatrixXd terms(radii, above + below);
    for (int k = 0; k < above + below; ++k) {
      const int power = 2 * (k < above ? k + 1 : k - above + 1);
      terms.col(k) =
          (ideal / unit).pow(power) * (k < above ? ideal : Eigen::ArrayXd(-seen)) / denominator;
    }
    const Eigen::VectorXd found =
        terms.householderQr().solve(((seen - ideal) / denominator).matrix());
    Eigen::ArrayXd numerator = denominator.setOnes();
    for (int k = 0; k < above + below; ++k) {
      const int order = k < above ? k + 1 : k - above + 1;
      (k < above ? numerator : denominator) += found[k] * (ideal / unit).pow(2 * order);
      fit.coefficients[k >= above   ? 4 + order
                       : order == 3 ? 4
                                    : k] = found[k] * std::pow(lens.focal_length / unit, 2 * order);
    }
    const double worst = (ideal * numerator / denominator - seen).abs().maxCoeff();
    fit.worst = (denominator > 0).all() ? worst * to_pixels(image_size)[0][0] : HUGE_VAL;
  }
  return fit;
}

}  // namespace

Lens opencv_form(const DivisionLens& lens, Size image_size) {
  Fitted best = fitted(lens, image_size, 3, 0);
  for (int order = 1; order <= 3 && best.worst > close_enough; ++order) {
    const Fitted rational = fitted(lens, image_size, order, order);
    best = rational.worst < best.worst ? rational : best;
  }
  return {compose(to_pixels(image_size),
                  scale_and_shift({lens.focal_length, lens.focal_length}, lens.centre)),
          best.coefficients, image_size};
}

std::array<double, 5> five_coefficients(const DivisionLens& lens, Size image_size) {
  std::array<double, 5> five{};
  std::copy_n(fitted(lens, image_size, 3, 0).coefficients.begin(), five.size(), five.begin());
  return five;
}

}  // namespace tilt::detail
