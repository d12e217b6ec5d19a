// A few rows of the left operand are packed into a panel. A tile of the result then stays in
// registers while it gathers the panel's columns, each times entries of the right operand.

#include "cpu/products.hpp"

#include <algorithm>
#include <cstdint>
#include <type_traits>
#include <vector>

#include "base/instruction_sets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/products.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace tilt::detail::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

template <class T>
constexpr int lanes = HWY_LANES(T);

// A tile, a column of the panel and one broadcast entry fill the 16 or 32 registers.
constexpr int tile_vectors = 3;
constexpr int tile_cols = HWY_ARCH_ARM_A64 || (HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3) ? 8 : 4;

// The panels of a block stay in the second cache, and a tile's part of the right operand in the
// first.
constexpr int block_depth = 256;
constexpr int block_bytes_across = 768;
// An operand that the first cache holds as it lies gains nothing from being packed.
constexpr std::size_t most_bytes_in_place = 32768;

template <class T>
T* panel_space(std::size_t size) {
  thread_local std::vector<T> space;
  space.resize(std::max(space.size(), size + lanes<T>));
  const std::size_t past = reinterpret_cast<std::uintptr_t>(space.data()) / sizeof(T) % lanes<T>;
  return space.data() + (lanes<T> - past);
}

/// Calls `visit(first row, vectors as a constant)` for each panel.
template <class T, class Visit>
HWY_INLINE void for_each_panel(int rows, const Visit& visit) {
  for (int row = 0; row < rows;) {
    const int left = (rows - row + lanes<T> - 1) / lanes<T>;
    // A panel of one vector runs at half speed, so four are split evenly.
    const int vectors = left == 4 ? 2 : std::min(left, tile_vectors);
    if (vectors == 3) {
      visit(row, std::integral_constant<int, 3>());
    } else if (vectors == 2) {
      visit(row, std::integral_constant<int, 2>());
    } else {
      visit(row, std::integral_constant<int, 1>());
    }
    row += vectors * lanes<T>;
  }
}

/// to(j, i) = from(i, j), where i is contiguous in `from` and j in `to`.
template <class T>
HWY_INLINE void transpose(const T* from, std::ptrdiff_t from_pitch, int rows, int cols, T* to,
                          std::ptrdiff_t to_pitch) {
  int i = 0;
  int in_blocks = 0;
#if HWY_TARGET != HWY_SCALAR
  if constexpr (std::is_same_v<T, float>) {
    const hn::Full128<float> d;
    in_blocks = cols / 4 * 4;
    for (; i + 4 <= rows; i += 4) {
      for (int j = 0; j < in_blocks; j += 4) {
        const auto line = [&](int k)
                              HWY_ATTR { return hn::LoadU(d, from + (j + k) * from_pitch + i); };
        const auto even_low = hn::InterleaveLower(d, line(0), line(2));
        const auto odd_low = hn::InterleaveLower(d, line(1), line(3));
        const auto even_high = hn::InterleaveUpper(d, line(0), line(2));
        const auto odd_high = hn::InterleaveUpper(d, line(1), line(3));
        T* block = to + i * to_pitch + j;
        hn::StoreU(hn::InterleaveLower(d, even_low, odd_low), d, block);
        hn::StoreU(hn::InterleaveUpper(d, even_low, odd_low), d, block + to_pitch);
        hn::StoreU(hn::InterleaveLower(d, even_high, odd_high), d, block + 2 * to_pitch);
        hn::StoreU(hn::InterleaveUpper(d, even_high, odd_high), d, block + 3 * to_pitch);
      }
    }
  }
#endif
  for (int j = i == rows ? in_blocks : 0; j < cols; ++j) {  // What the blocks have left.
    for (int rest = j < in_blocks ? i : 0; rest < rows; ++rest) {
      to[rest * to_pitch + j] = from[j * from_pitch + rest];
    }
  }
}

/// Some rows of a left operand, with contiguous columns. Where they do not fill the last vector,
/// that overlaps the one before it.
template <class T, int vectors>
struct Panel {
  static constexpr int height = vectors * lanes<T>;

  Panel(T* first_column, std::ptrdiff_t column_pitch, int rows)
      : data(first_column),
        pitch(column_pitch),
        last(std::clamp(rows, lanes<T>, height) - lanes<T>) {}

  int first_row(int vector) const {
    return lanes<T> > 1 && vector + 1 == vectors ? last : vector * lanes<T>;
  }

  T* data;
  std::ptrdiff_t pitch;
  int last;
};

/// Copies the first rows of `a`. Those that it lacks are zero.
template <int vectors, class T>
void pack(Strided<T> a, T* HWY_RESTRICT packed) {
  constexpr int height = vectors * lanes<T>;
  const hn::ScalableTag<T> d;
  if (a.row_step == 1 && a.rows >= lanes<T>) {
    const Panel<T, vectors> panel(packed, height, a.rows);
    for (int k = 0; k < a.cols; ++k) {
      hn::Store(hn::Zero(d), d, packed + (k + 1) * height - lanes<T>);
      for (int v = 0; v < vectors; ++v) {
        const int i = panel.first_row(v);
        hn::StoreU(hn::LoadU(d, &a(i, k)), d, packed + k * height + i);
      }
    }
    return;
  }
  if (a.rows < height) {
    std::fill_n(packed, height * a.cols, T(0));
  }
  const int rows = std::min(a.rows, height);
  if (a.col_step == 1) {
    return transpose(a.data, a.row_step, a.cols, rows, packed, height);
  }
  for (int k = 0; k < a.cols; ++k) {
    for (int i = 0; i < rows; ++i) {
      packed[k * height + i] = a(i, k);
    }
  }
}

/// Writes the `tile_cols` columns of panel·b. Those that `b` lacks repeat its last.
template <class T, int vectors>
HWY_INLINE void write_tile(const Panel<T, vectors> panel, Strided<T> b, T* to,
                           std::ptrdiff_t pitch) {
  const hn::ScalableTag<T> d;
  hn::Vec<decltype(d)> sums[tile_cols][vectors];
  std::ptrdiff_t offsets[tile_cols];
#pragma GCC unroll 8
  for (int j = 0; j < tile_cols; ++j) {
    offsets[j] = j == 0 ? 0 : offsets[j - 1] + (j < b.cols ? b.col_step : 0);
    for (int v = 0; v < vectors; ++v) {
      sums[j][v] = hn::Zero(d);
    }
  }
#pragma GCC unroll 2
  for (int k = 0; k < b.rows; ++k) {
    const T* row = b.data + k * b.row_step;
    hn::Vec<decltype(d)> column[vectors];
    for (int v = 0; v < vectors; ++v) {
      column[v] = hn::LoadU(d, panel.data + k * panel.pitch + panel.first_row(v));
    }
    for (int j = 0; j < tile_cols; ++j) {
      const auto factor = hn::Set(d, row[offsets[j]]);
      for (int v = 0; v < vectors; ++v) {
        sums[j][v] = hn::MulAdd(column[v], factor, sums[j][v]);
      }
    }
  }
#pragma GCC unroll 8
  for (int j = 0; j < tile_cols; ++j) {
    for (int v = 0; v < vectors; ++v) {
      hn::StoreU(sums[j][v], d, to + j * pitch + panel.first_row(v));
    }
  }
}

/// The first tile of `out`.
template <int vectors, class T>
HWY_NOINLINE void multiply_tile(T alpha, const Panel<T, vectors>& panel, const Strided<T>& b,
                                T beta, const Strided<T>& whole) {
  constexpr int height = vectors * lanes<T>;
  const hn::ScalableTag<T> d;
  const bool is_plain = alpha == 1 && beta == 0;
  if (is_plain && whole.row_step == 1 && whole.rows >= lanes<T> && whole.cols >= tile_cols) {
    return write_tile(panel, b, whole.data, whole.col_step);
  }
  HWY_ALIGN T values[tile_cols * height];
  write_tile(panel, b, values, height);
  const Strided<T> out = whole;
  const int rows = std::min(out.rows, height);
  if (is_plain && out.col_step == 1) {
    return transpose(values, height, rows, std::min(out.cols, tile_cols), out.data, out.row_step);
  }
  const int in_vectors = out.row_step == 1 ? rows / lanes<T> * lanes<T> : 0;
  for (int j = 0; j < std::min(out.cols, tile_cols); ++j) {
    T* column = &out(0, j);
    for (int i = 0; i < in_vectors; i += lanes<T>) {
      const auto kept =
          beta == 0 ? hn::Zero(d) : hn::Mul(hn::Set(d, beta), hn::LoadU(d, column + i));
      hn::StoreU(hn::MulAdd(hn::Set(d, alpha), hn::Load(d, values + j * height + i), kept), d,
                 column + i);
    }
    for (int i = in_vectors; i < rows; ++i) {
      out(i, j) = alpha * values[j * height + i] + (beta == 0 ? 0 : beta * out(i, j));
    }
  }
}

/// For a block of `a`. Row i of `out` is wanted up to column i + `reach`.
template <class T>
void multiply_block(T alpha, Strided<T> a, Strided<T> b, T beta, Strided<T> out, int reach) {
  T* panels = panel_space<T>(std::size_t{1} * (a.rows + lanes<T>)*a.cols);
  const bool in_place = a.row_step == 1 && a.rows >= lanes<T> &&
                        std::abs(a.col_step) * a.cols * sizeof(T) <= most_bytes_in_place;
  for_each_panel<T>(in_place ? 0 : a.rows, [&](int row, auto vectors) {
    pack<vectors>(a.band(row, a.rows - row), panels + row * a.cols);
  });
  for (int col = 0; col < out.cols; col += tile_cols) {
    const Strided<T> factors = b.part(0, col, b.rows, b.cols - col);
    for_each_panel<T>(a.rows, [&](int row, auto vectors) {
      if (col < row + vectors * lanes<T> + reach) {
        const Panel<T, vectors> panel(in_place ? &a(row, 0) : panels + row * a.cols,
                                      in_place ? a.col_step : vectors * lanes<T>, a.rows - row);
        multiply_tile<vectors>(alpha, panel, factors, beta,
                               out.part(row, col, out.rows - row, out.cols - col));
      }
    });
  }
}

template <class T>
void multiply(T alpha, Strided<T> a, Strided<T> b, T beta, Strided<T> out, Wanted wanted) {
  // Packing across a matrix's grain is slow, so the smaller operand bears it.
  if (wanted == Wanted::all && a.row_step != 1 && out.rows > out.cols) {
    return multiply(alpha, b.transposed(), a.transposed(), beta, out.transposed(), wanted);
  }
  constexpr int block_rows = block_bytes_across / sizeof(T);
  const int blocks = (a.cols + block_depth - 1) / block_depth;
  for (int block = 0; block < blocks; ++block) {
    const auto first = static_cast<int>(std::int64_t{a.cols} * block / blocks);
    const int depth = static_cast<int>(std::int64_t{a.cols} * (block + 1) / blocks) - first;
    for (int row = 0, rows = 0; row < out.rows; row += rows) {
      rows = out.rows - row < block_rows * 5 / 4 ? out.rows - row : block_rows;
      multiply_block(alpha, a.part(row, first, rows, depth), b.band(first, depth),
                     block == 0 ? beta : T(1), out.band(row, rows),
                     wanted == Wanted::all ? out.cols : row);
    }
  }
}

/// Substitution in a packed panel, a tile at a time.
template <int vectors, class T>
void divide_panel(T* panel, Strided<T> upper, Diagonal diagonal) {
  constexpr int height = vectors * lanes<T>;
  const hn::ScalableTag<T> d;
  HWY_ALIGN T known[tile_cols * height];
  for (int col = 0; col < upper.cols; col += tile_cols) {
    write_tile<T, vectors>({panel, height, height}, upper.part(0, col, col, upper.cols - col),
                           known, height);
    for (int j = col; j < std::min(upper.cols, col + tile_cols); ++j) {
      const auto scale = hn::Set(d, diagonal == Diagonal::ones ? 1 : 1 / upper(j, j));
      for (int i = 0; i < height; i += lanes<T>) {
        auto rest = hn::Sub(hn::Load(d, panel + j * height + i),
                            hn::Load(d, known + (j - col) * height + i));
        for (int k = col; k < j; ++k) {
          rest = hn::NegMulAdd(hn::Load(d, panel + k * height + i), hn::Set(d, upper(k, j)), rest);
        }
        hn::Store(hn::Mul(rest, scale), d, panel + j * height + i);
      }
    }
  }
}

template <class T>
void divide_by_upper(Strided<T> x, Strided<T> upper, Diagonal diagonal) {
  T* panel = panel_space<T>(std::size_t{1} * tile_vectors * lanes<T> * x.cols);
  const hn::ScalableTag<T> d;
  for_each_panel<T>(x.rows, [&](int row, auto vectors) {
    constexpr int height = vectors * lanes<T>;
    const Strided<T> band = x.band(row, std::min(height, x.rows - row));
    pack<vectors>(band, panel);
    divide_panel<vectors>(panel, upper, diagonal);
    const int in_vectors = band.row_step == 1 ? band.rows / lanes<T> * lanes<T> : 0;
    for (int j = 0; j < x.cols; ++j) {
      for (int i = 0; i < in_vectors; i += lanes<T>) {
        hn::StoreU(hn::Load(d, panel + j * height + i), d, &band(i, j));
      }
      for (int i = in_vectors; i < band.rows; ++i) {
        band(i, j) = panel[j * height + i];
      }
    }
  });
}

template <class T>
constexpr Products<T> table{multiply<T>, divide_by_upper<T>};

}  // namespace

const Products<float>* float_products() { return &table<float>; }
const Products<double>* double_products() { return &table<double>; }

}  // namespace tilt::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tilt::detail {

template <>
const Products<float>& products() {
  return *TILT_BEST_VERSION(float_products)();
}

template <>
const Products<double>& products() {
  return *TILT_BEST_VERSION(double_products)();
}

}  // namespace tilt::detail
#endif
