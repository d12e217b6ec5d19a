#pragma once

// Weighted least squares by the normal equations, for unknowns that each meet only those near them,
// and a last few that meet all. Cholesky's factor has no entry outside that envelope.

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace tilt::detail {

/// One row of the Jacobian. An unknown may occur twice.
struct SparseRow {
  static constexpr int most = 28;

  void add(int unknown, double slope) {
    unknowns[count] = unknown;
    slopes[count++] = slope;
  }

  std::array<int, most> unknowns{};
  std::array<double, most> slopes{};
  int count = 0;
};

class EnvelopeSolver {
 public:
  /// Two of the `local` unknowns in one row are at most `band` apart.
  EnvelopeSolver(int local, int band, int global) : pull_(Eigen::VectorXd::Zero(local + global)) {
    std::size_t size = 0;
    for (int i = 0; i < local + global; ++i) {
      firsts_.push_back(i < local ? std::max(0, i - band) : 0);
      starts_.push_back(size);
      size += i - firsts_.back() + 1;
    }
    entries_.resize(size);
  }

  /// Asks that residual + row·step be 0. A row that leaves the envelope is ignored.
  void add(const SparseRow& row, double residual, double weight) {
    const int least = *std::min_element(row.unknowns.begin(), row.unknowns.begin() + row.count);
    if (std::any_of(row.unknowns.begin(), row.unknowns.begin() + row.count,
                    [&](int unknown) { return firsts_[unknown] > least; })) {
      return;
    }
    for (int a = 0; a < row.count; ++a) {
      const double weighted = weight * row.slopes[a];
      pull_[row.unknowns[a]] -= weighted * residual;
      for (int b = 0; b < row.count; ++b) {
        if (row.unknowns[b] <= row.unknowns[a]) {
          at(row.unknowns[a], row.unknowns[b]) += weighted * row.slopes[b];
        }
      }
    }
  }

  /// With Levenberg's damping. It uses up the equations.
  Eigen::VectorXd solve(double damping) && {
    const auto count = static_cast<int>(pull_.size());
    for (int i = 0; i < count; ++i) {
      for (int j = firsts_[i]; j < i; ++j) {
        const int first = std::max(firsts_[i], firsts_[j]);
        at(i, j) = (at(i, j) - part(i, first, j).dot(part(j, first, j))) / at(j, j);
      }
      const auto row = part(i, firsts_[i], i);
      at(i, i) = std::sqrt(std::max(at(i, i) - row.squaredNorm(), 0.0) + damping);
      pull_[i] = (pull_[i] - row.dot(pull_.segment(firsts_[i], row.size()))) / at(i, i);
    }
    for (int i = count - 1; i >= 0; --i) {
      pull_[i] /= at(i, i);
      pull_.segment(firsts_[i], i - firsts_[i]) -= pull_[i] * part(i, firsts_[i], i);
    }
    return std::move(pull_);
  }

 private:
  double& at(int row, int column) { return entries_[starts_[row] + column - firsts_[row]]; }
  Eigen::Map<Eigen::VectorXd> part(int row, int first, int end) {
    return {&at(row, first), end - first};
  }

  std::vector<int> firsts_;
  std::vector<std::size_t> starts_;
  std::vector<double> entries_;
  Eigen::VectorXd pull_;
};

}  // namespace tilt::detail
