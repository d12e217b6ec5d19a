#pragma once

#include <cmath>
#include <cstdint>
#include <random>

#include "tilt/inner.hpp"

namespace tilt::scenes {

/// A low-rank matrix with entries of about 1, and outliers in one place of twenty.
template <class T>
struct Planted {
  Planted(int rows, int cols, int rank, double outlier_size = 10, unsigned seed = 1)
      : random(seed), truth(rows, cols), data(rows, cols), outliers(rows, cols) {
    const Matrix<T> left = gaussian(rows, rank);
    const Matrix<T> right = gaussian(cols, rank);
    std::uniform_real_distribution<double> size(0.1 * outlier_size, outlier_size);
    for (int i = 0; i < rows; ++i) {
      for (int j = 0; j < cols; ++j) {
        double sum = 0;
        for (int k = 0; k < rank; ++k) {
          sum += left.values[i * rank + k] * right.values[j * rank + k];
        }
        truth(i, j) = data(i, j) = static_cast<T>(sum / std::sqrt(rank));
        if (random() % 20 == 0) {
          outliers(i, j) = 1;
          data(i, j) += static_cast<T>(random() % 2 == 0 ? size(random) : -size(random));
        }
      }
    }
  }

  Matrix<T> gaussian(int rows, int cols) {
    Matrix<T> values(rows, cols);
    std::normal_distribution<T> normal;
    for (T& value : values.values) {
      value = normal(random);
    }
    return values;
  }

  void add_noise(double deviation) {
    const Matrix<T> noise = gaussian(data.rows, data.cols);
    for (std::size_t i = 0; i < noise.values.size(); ++i) {
      data.values[i] += static_cast<T>(deviation * noise.values[i]);
    }
  }

  /// Replaces so many entries of a hundred by NaN.
  void hide(unsigned percent) {
    observed = Matrix<std::uint8_t>(data.rows, data.cols);
    for (std::size_t i = 0; i < data.values.size(); ++i) {
      observed.values[i] = random() % 100 >= percent ? 1 : 0;
      data.values[i] = observed.values[i] != 0 ? data.values[i] : NAN;
      outliers.values[i] &= observed.values[i];
    }
  }

  /// Takes JΔτ away from D, for a Gaussian J that is NaN wherever D is.
  void shift(const std::vector<double>& delta_tau) {
    jacobian = gaussian(data.rows * data.cols, static_cast<int>(delta_tau.size()));
    for (int i = 0; i < jacobian.rows; ++i) {
      for (int k = 0; k < jacobian.cols; ++k) {
        data.values[i] -= static_cast<T>(jacobian(i, k) * delta_tau[k]);
        jacobian(i, k) = std::isnan(data.values[i]) ? NAN : jacobian(i, k);
      }
    }
  }

  InnerProblem<T> problem() const { return {data, jacobian, {}, {}, observed}; }

  /// Relative, in the Frobenius norm.
  double error(const Matrix<T>& low_rank) const {
    double wrong = 0;
    double whole = 0;
    for (std::size_t i = 0; i < truth.values.size(); ++i) {
      wrong += std::pow(low_rank.values.at(i) - truth.values[i], 2);
      whole += std::pow(truth.values[i], 2);
    }
    return std::sqrt(wrong / whole);
  }

  std::mt19937 random;
  Matrix<T> truth, data, jacobian;
  Matrix<std::uint8_t> outliers, observed;
};

}  // namespace tilt::scenes
