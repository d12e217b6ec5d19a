#pragma once

// Products too small to repay a call of cuBLAS, by tiles in shared memory.

#include "kernels/team.cuh"

namespace tilt::cuda::kernels {

/// A factor of a product, as `count` vectors of some depth: rows of the left, columns of the right.
template <class T>
struct Vectors {
  Ref<T> matrix;
  bool are_rows;

  __device__ int count() const { return are_rows ? matrix.rows : matrix.cols; }
  __device__ int depth() const { return are_rows ? matrix.cols : matrix.rows; }
};

static_assert(tile_depth == warp_size);
inline constexpr int columns_per_warp = tile_side / warps_per_block;

/// The padding spreads a vector over the banks, and keeps a warp's columns aligned for one load.
template <class T>
struct alignas(columns_per_warp * sizeof(T)) Slab {
  T at[tile_depth][tile_side + columns_per_warp];
};

/// A thread's entries of a slab, on their way from memory. They lie side by side in one row of the
/// matrix, and are all asked for before any is used, so that one latency covers them. Places beyond
/// the matrix get zeros.
template <class T>
class SlabShare {
 public:
  __device__ void fetch(const Vectors<T>& from, int first, int first_k) {
    const int row = from.are_rows ? first + vector_of_rows() : first_k + lane();
    const int col = from.are_rows ? first_k + depth_of_rows() : first + warp() * width;
#pragma unroll
    for (int j = 0; j < width; ++j) {
      const bool inside = row < from.matrix.rows && col + j < from.matrix.cols;
      values_[j] = inside ? entry(from.matrix, row, col + j) : 0;
    }
  }

  __device__ void store(bool are_rows, Slab<T>& slab) const {
    if (are_rows) {
#pragma unroll
      for (int j = 0; j < width; ++j) {
        slab.at[depth_of_rows() + j][vector_of_rows()] = values_[j];
      }
    } else {
      *reinterpret_cast<SlabShare*>(&slab.at[lane()][warp() * width]) = *this;
    }
  }

 private:
  static constexpr int width = columns_per_warp;

  __device__ static int vector_of_rows() { return static_cast<int>(threadIdx.x % tile_side); }
  __device__ static int depth_of_rows() {
    return static_cast<int>(threadIdx.x / tile_side) * width;
  }

  alignas(width * sizeof(T)) T values_[width];  // One wide store meets no conflict of banks.
};

/// Calls take(i, j, ⟨aᵢ, bⱼ⟩) over the tile that starts at (top, left), summing from depth `begin`
/// to `end`, which are whole slabs or the vectors' end. Every thread of the block must call it.
/// Each has two rows of its warp's columns, and fetches one slab ahead.
template <class T, class Take>
__device__ void multiply_tile(const Vectors<T>& a, const Vectors<T>& b, int top, int left,
                              int begin, int end, const Take& take) {
  constexpr int run_length = 32 / sizeof(T);  // Of the terms whose loads are issued together.
  auto& slabs = shared<Slab<T>[2]>();
  const int column = warp() * columns_per_warp;
  T sums[2][columns_per_warp] = {};
  SlabShare<T> of_a;
  SlabShare<T> of_b;
  of_a.fetch(a, top, begin);
  of_b.fetch(b, left, begin);
#pragma unroll 1
  for (int first_k = begin; first_k < end; first_k += tile_depth) {
    of_a.store(a.are_rows, slabs[0]);
    of_b.store(b.are_rows, slabs[1]);
    __syncthreads();
    if (first_k + tile_depth < end) {
      of_a.fetch(a, top, first_k + tile_depth);
      of_b.fetch(b, left, first_k + tile_depth);
    }
    const int depth = left + column < b.count() ? min(tile_depth, end - first_k) : 0;
#pragma unroll 1
    for (int run = 0; run < depth; run += run_length) {
#pragma unroll
      for (int k = run; k < run + run_length; ++k) {
#pragma unroll
        for (int j = 0; j < columns_per_warp; ++j) {
          sums[0][j] += slabs[0].at[k][lane()] * slabs[1].at[k][column + j];
          sums[1][j] += slabs[0].at[k][lane() + warp_size] * slabs[1].at[k][column + j];
        }
      }
    }
    __syncthreads();
  }
#pragma unroll
  for (int j = 0; j < columns_per_warp; ++j) {
#pragma unroll
    for (int half = 0; half < 2; ++half) {
      const int i = top + lane() + half * warp_size;
      if (i < a.count() && left + column + j < b.count()) {
        take(i, left + column + j, sums[half][j]);
      }
    }
  }
}

template <class T>
__device__ void deliver(const Multiply<T>& step, unsigned place, T sum) {
  T& out = step.out.data[place];
  out = step.alpha * sum + (step.beta == 0 ? T(0) : step.beta * out);
}

template <class T>
__device__ void run(const Multiply<T>& given, const Team& team) {
  const Multiply<T> step = given;
  const Vectors<T> a{step.a, step.op_a == detail::Op::plain};
  const Vectors<T> b{step.b, step.op_b == detail::Op::transposed};
  const int down = tiles_along(step.out.rows);
  const int tiles = down * tiles_along(step.out.cols);
  const int part = team.rank / tiles;
  const int begin = part * step.depth_of_part;
  const int end = min(a.depth(), begin + step.depth_of_part);
  T* const parts = reinterpret_cast<T*>(team.scratch) + part * size_of(step.out);
  for (int tile = team.rank % tiles; tile < tiles; tile += team.size) {
    const int top = tile % down * tile_side;
    multiply_tile(a, b, top, tile / down * tile_side, begin, end, [&](int i, int j, T sum) {
      if (step.parts > 1) {
        parts[i + j * step.out.rows] = sum;
      } else {
        deliver(step, i + j * step.out.rows, sum);
      }
    });
  }
}

template <class T>
__device__ void finish(const Multiply<T>& given, const Team& team) {
  if (given.parts == 1) {
    return;
  }
  const Multiply<T> step = given;
  const unsigned size = size_of(step.out);
  Range{0, size}.for_each([&](unsigned place) {
    T sum = 0;
#pragma unroll 8
    for (int part = 0; part < step.parts; ++part) {
      sum += reinterpret_cast<const T*>(team.scratch)[part * size + place];
    }
    deliver(step, place, sum);
  });
}

}  // namespace tilt::cuda::kernels
