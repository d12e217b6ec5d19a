#pragma once

// Eigenvectors of a small symmetric matrix by Jacobi's method, in one block. The indices meet as
// the players of a round-robin tournament do, so that a round's rotations touch different rows.

#include <cfloat>

#include "kernels/sums.cuh"

namespace tilt::cuda::kernels {

template <class T>
struct Tournament {
  static constexpr int max_order = Diagonalise<T>::max_order;

  struct Match {
    int p, q;
    detail::Rotation<T> rotation;
  };

  T a[max_order][max_order + 1];
  T vectors[max_order][max_order + 1];  ///< One in each row.
  Match matches[max_order / 2];

  /// Returns whether this thread's match, if it has one, needs a rotation.
  __device__ bool draw_round(int players, int round, T negligible) {
    const int t = thread();
    if (t >= players / 2) {
      return false;
    }
    const int seats = players - 1;  // The last player keeps a seat of its own.
    const int p = t == 0 ? seats : round + t - (round + t < seats ? 0 : seats);
    const int q = round - t + (round < t ? seats : 0);
    const bool turns = std::abs(a[p][q]) > negligible;
    matches[t] = {p, q,
                  turns ? detail::rotation_that_clears(a[p][p], a[p][q], a[q][q])
                        : detail::Rotation<T>{1, 0}};
    return turns;
  }

  /// A thread turns the four entries where one match's rows cross another's columns.
  __device__ void play_round(int players) {
    const int count = players / 2;
    Range{0, static_cast<unsigned>(count * count)}.for_each_entry(count, [&](int across, int down) {
      const Match rows = matches[down];
      const Match cols = matches[across];
      T pp = a[rows.p][cols.p];
      T pq = a[rows.p][cols.q];
      T qp = a[rows.q][cols.p];
      T qq = a[rows.q][cols.q];
      // All is read before anything is written, so that no load waits for a store.
      T first[2] = {vectors[rows.p][cols.p], vectors[rows.p][cols.q]};
      T second[2] = {vectors[rows.q][cols.p], vectors[rows.q][cols.q]};
      rows.rotation.turn(pp, qp);
      rows.rotation.turn(pq, qq);
      cols.rotation.turn(pp, pq);
      cols.rotation.turn(qp, qq);
      rows.rotation.turn(first[0], second[0]);
      rows.rotation.turn(first[1], second[1]);
      a[rows.p][cols.p] = pp;
      a[rows.p][cols.q] = across == down ? 0 : pq;
      a[rows.q][cols.p] = across == down ? 0 : qp;
      a[rows.q][cols.q] = qq;
      vectors[rows.p][cols.p] = first[0];
      vectors[rows.p][cols.q] = first[1];
      vectors[rows.q][cols.p] = second[0];
      vectors[rows.q][cols.q] = second[1];
    });
  }

  /// Of eigenvalue j, in ascending order.
  __device__ int place_of(int j, int n) const {
    int place = 0;
    for (int k = 0; k < n; ++k) {
      place += a[k][k] < a[j][j] || (a[k][k] == a[j][j] && k < j) ? 1 : 0;
    }
    return place;
  }
};

template <class T>
__device__ void run(const Diagonalise<T>& given, const Team& /*team*/) {
  constexpr int most_sweeps = 30;  // Eight are usual.
  constexpr T rounding = sizeof(T) == sizeof(float) ? FLT_EPSILON : DBL_EPSILON;
  const Diagonalise<T> step = given;
  auto& tournament = shared<Tournament<T>>();
  const int n = step.symmetric.cols;
  const int players = n + n % 2;  // An idle one has a row of zeros.
  const Range entries{0, static_cast<unsigned>(players * players)};
  double largest = 0;
  entries.for_each_entry(players, [&](int i, int j) {
    const T value = i < n && j < n ? entry(step.symmetric, max(i, j), min(i, j)) : 0;
    tournament.a[j][i] = value;
    tournament.vectors[j][i] = i == j ? 1 : 0;
    largest = fmax(largest, fabs(static_cast<double>(value)));
  });
  // In units of the largest entry, no square leaves the range of T.
  largest = over_block<Larger>(largest);
  const double unit = largest > 0 ? largest : 1;
  double norm2 = 0;
  entries.for_each_entry(players, [&, per_unit = 1 / unit](int i, int j) {
    const double value = per_unit * tournament.a[j][i];
    tournament.a[j][i] = static_cast<T>(value);
    norm2 += value * value;
  });
  norm2 = over_block(norm2);
  const T negligible = rounding * static_cast<T>(sqrt(norm2)) / n;

  bool unsettled = true;
  for (int sweep = 0; unsettled && sweep < most_sweeps && std::isfinite(norm2); ++sweep) {
    unsettled = false;
    for (int round = 0; round < players - 1; ++round) {
      if (__syncthreads_or(tournament.draw_round(players, round, negligible)) != 0) {
        tournament.play_round(players);
        unsettled = true;
        __syncthreads();
      }
    }
  }
  if (unsettled && thread() == 0) {
    *step.failed = 1;
  }
  for (int j = warp(); j < n; j += warps_per_block) {
    const int place = unsettled ? j : tournament.place_of(j, n);
    for (int i = lane(); i < n; i += warp_size) {
      entry(step.symmetric, i, place) = tournament.vectors[j][i];
    }
    if (lane() == 0) {
      step.values.data[place] = static_cast<T>(unit * tournament.a[j][j]);
    }
  }
}

}  // namespace tilt::cuda::kernels
