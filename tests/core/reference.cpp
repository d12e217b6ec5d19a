#include "core/reference.hpp"

#include <gtest/gtest.h>

#include <Eigen/Core>
#include <Eigen/LU>
#include <Eigen/SVD>
#include <random>

#include "base/instruction_sets.hpp"

namespace tilt::test {
namespace {

Eigen::Map<const Eigen::MatrixXd> in(const Dense& a) { return {a.values.data(), a.rows, a.cols}; }

Dense out(const Eigen::MatrixXd& a) {
  return {static_cast<int>(a.rows()), static_cast<int>(a.cols()), {a.data(), a.data() + a.size()}};
}

}  // namespace

Dense zeros(int rows, int cols) { return out(Eigen::MatrixXd::Zero(rows, cols)); }
Dense identity(int size) { return out(Eigen::MatrixXd::Identity(size, size)); }
Dense diagonal(const Dense& column) { return out(in(column).col(0).asDiagonal()); }

Dense gaussian(int rows, int cols, unsigned seed) {
  std::mt19937 random(seed);
  std::normal_distribution<double> normal;
  Dense result = zeros(rows, cols);
  for (double& value : result.values) {
    value = normal(random);
  }
  return result;
}

Dense operator+(const Dense& a, const Dense& b) { return out(in(a) + in(b)); }
Dense operator-(const Dense& a, const Dense& b) { return out(in(a)-in(b)); }
Dense operator*(const Dense& a, const Dense& b) { return out(in(a).lazyProduct(in(b))); }
Dense operator*(double factor, const Dense& a) { return out(factor * in(a)); }
Dense transpose(const Dense& a) { return out(in(a).transpose()); }
Dense inverse(const Dense& a) { return out(Eigen::MatrixXd(in(a)).inverse()); }

Dense shrunk(Dense a, double threshold) {
  for (double& value : a.values) {
    value = std::copysign(std::max(std::abs(value) - threshold, 0.0), value);
  }
  return a;
}

double dot(const Dense& a, const Dense& b) { return in(a).cwiseProduct(in(b)).sum(); }
double norm(const Dense& a) { return std::sqrt(dot(a, a)); }
double sum_of_magnitudes(const Dense& a) { return in(a).cwiseAbs().sum(); }
double largest_magnitude(const Dense& a) { return in(a).cwiseAbs().maxCoeff(); }

DenseSvd svd(const Dense& a) {
  // Padding to a square saves compiling a QR factorisation, and adds only zero singular values.
  const int side = std::max(a.rows, a.cols);
  const int count = std::min(a.rows, a.cols);
  Eigen::MatrixXd square = Eigen::MatrixXd::Zero(side, side);
  square.topLeftCorner(a.rows, a.cols) = in(a);
  const Eigen::JacobiSVD<Eigen::MatrixXd, Eigen::NoQRPreconditioner> parts(
      square, Eigen::ComputeFullU | Eigen::ComputeFullV);
  return {out(parts.matrixU().topLeftCorner(a.rows, count)),
          out(parts.singularValues().head(count)),
          out(parts.matrixV().topLeftCorner(a.cols, count))};
}

void for_each_instruction_set(const std::function<void()>& test) {
  detail::InstructionSet& chosen = detail::instruction_set();
  for (int set = 0, best = static_cast<int>(chosen); set <= best; ++set) {
    SCOPED_TRACE("instruction set " + std::to_string(set));
    chosen = static_cast<detail::InstructionSet>(set);
    test();
  }
}

}  // namespace tilt::test
