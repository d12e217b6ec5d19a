#include "cuda/algebra.hpp"

#include <algorithm>

namespace tilt::cuda {
namespace {

template <class T>
double work_of(Ref<T> out, int depth) {
  return static_cast<double>(out.size()) * depth;
}

/// A block takes about a microsecond for each 64 terms of a tile's sums, however few its entries.
/// So deep sums are split among blocks, while the last of them has few parts to add up.
int depth_of_part(std::size_t entries, int depth) {
  constexpr int deepest_whole = 256;
  constexpr int shallowest_part = 64;
  constexpr std::size_t most_parts = 64;
  constexpr std::size_t most_entries_of_parts = 32768;
  if (depth <= deepest_whole) {
    return deepest_whole;
  }
  const auto parts = std::clamp<std::size_t>(most_entries_of_parts / entries, 1, most_parts);
  const int slabs = (depth - 1) / static_cast<int>(parts * kernels::tile_depth) + 1;
  return std::max(shallowest_part, slabs * kernels::tile_depth);
}

}  // namespace

template <class T>
void Algebra<T>::reserve_for_eigen(int order) {
  if (!has_own_eigen(order)) {
    scheduler_.call_first([this, order] { dense_.reserve_for_eigen(order); });
  }
}

template <class T>
void Algebra<T>::reserve_for_ridge(int rows, int cols) {
  if (!has_own_ridge(cols)) {
    scheduler_.call_first([this, rows, cols] { dense_.reserve_for_ridge(rows, cols); });
  }
}

template <class T>
void Algebra<T>::multiply(T alpha, Ref<T> a, Op op_a, Ref<T> b, Op op_b, T beta, Ref<T> out) {
  if (out.empty()) {
    return;
  }
  const int depth = op_a == Op::plain ? a.cols : a.rows;
  const double work = work_of(out, depth);
  if (work >= tuning_.cublas_from) {
    return call([=](Dense<T>& dense) { dense.multiply(alpha, a, op_a, b, op_b, beta, out); });
  }
  const int tiles = kernels::tiles_along(out.rows) * kernels::tiles_along(out.cols);
  const int each = depth_of_part(out.size(), depth);
  const int parts = (depth - 1) / each + 1;
  const kernels::Multiply<T> step{alpha, a, op_a, b, op_b, beta, out, parts, each};
  if (parts > 1) {
    return scheduler_.add(step, {parts * tiles, (out.size() / tiles + 1) * sizeof(T)});
  }
  scheduler_.add(step, {work > tuning_.product_team_above ? tiles : 1});
}

template <class T>
void Algebra<T>::eigen(Ref<T> symmetric, Ref<T> values, int* failed) {
  if (!has_own_eigen(symmetric.cols)) {
    return call(failed, [=](Dense<T>& dense) { dense.eigen(symmetric, values); });
  }
  scheduler_.add(kernels::Diagonalise<T>{symmetric, values, failed});
}

template <class T>
void Algebra<T>::divide_by_ridge(Ref<T> x, Ref<T> gram) {
  if (!has_own_ridge(gram.cols)) {
    const double* mu = &scheduler_.status()->mu;
    return call([=](Dense<T>& dense) { dense.divide_by_ridge(x, gram, mu); });
  }
  // Each block repeats the factorisation, so none should have to queue.
  constexpr int most_blocks = 64;
  const kernels::DivideByRidge<T> step{x, gram};
  const int bands = std::min(kernels::tiles_along(x.rows), most_blocks);
  scheduler_.add(step, {2 * work_of(x, x.cols) > tuning_.product_team_above ? bands : 1,
                        step.entries_per_block() * sizeof(T)});
}

template <class T>
bool Algebra<T>::has_own_eigen(int order) const {
  return tuning_.own_eigen && order <= kernels::Diagonalise<T>::max_order;
}

template <class T>
bool Algebra<T>::has_own_ridge(int order) const {
  return tuning_.own_ridge && order <= kernels::DivideByRidge<T>::max_order;
}

template class Algebra<float>;
template class Algebra<double>;

}  // namespace tilt::cuda
