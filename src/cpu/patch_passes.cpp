// Compiled once for each instruction set, like passes.cpp.

#include "cpu/patch_passes.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/instruction_sets.hpp"
#include "cpu/column_passes.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/patch_passes.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace tilt::detail::HWY_NAMESPACE {
namespace {

/// Rows are short, so their ends are done as one more vector, which repeats some places.
template <class Write>
HWY_INLINE void for_each_in_vectors(int size, const Write& write) {
  constexpr int lanes = HWY_LANES(float);
  const int whole = size < lanes ? size : size / lanes * lanes;
#pragma omp simd
  for (int i = 0; i < whole; ++i) {
    write(i);
  }
  if (whole < size) {
#pragma omp simd
    for (int i = 0; i < lanes; ++i) {
      write(size - lanes + i);
    }
  }
}

/// A `Blend` in the precision of the loop.
template <class T>
struct Recipe {
  T of_weight;
  T of_level;
  std::array<T, 9> g;
  bool moves;
};

template <class T>
std::vector<Recipe<T>> recipes_for(const std::vector<Blend>& blends) {
  std::vector<Recipe<T>> recipes;
  recipes.reserve(blends.size());
  for (const auto& [of_weight, of_level, flow] : blends) {
    const bool moves = std::any_of(flow.g, flow.g + 9, [](double entry) { return entry != 0; });
    recipes.push_back({static_cast<T>(of_weight), static_cast<T>(of_level), {}, moves});
    std::copy_n(flow.g, 9, recipes.back().g.begin());
  }
  return recipes;
}

/// The `PatchSample`s of a piece of one line.
struct Run {
  static constexpr int max_size = 256;

  HWY_INLINE void read(Ref<float> bordered, int line, int from) {
    v = line;
    first = from;
    size = std::min(max_size, bordered.rows - 2 - first);
    const float* middle = bordered.columns(v + 1, 1).data + 1 + first;
    for_each_in_vectors(size, [=](int i) HWY_ATTR {
      const auto [known, centre, along_u, along_v] = sample_at(middle + i, bordered.rows);
      weight[i] = known;
      level[i] = centre;
      du[i] = along_u;
      dv[i] = along_v;
    });
  }

  template <class T>
  HWY_INLINE void write(const Recipe<T> recipe, T* out) const {
    const auto still = [=](int i) HWY_ATTR {
      return recipe.of_weight * weight[i] + recipe.of_level * level[i];
    };
    if (!recipe.moves) {
      return for_each_in_vectors(size, [=](int i) HWY_ATTR { out[i] = still(i); });
    }
    for_each_in_vectors(size, [=, u = first, line = static_cast<T>(v)](int i) HWY_ATTR {
      out[i] = still(i) + along_flow<T>(recipe.g.data(), u + i, line, du[i], dv[i]);
    });
  }

  int v, first, size;
  HWY_ALIGN float weight[max_size];
  HWY_ALIGN float level[max_size];
  HWY_ALIGN float du[max_size];
  HWY_ALIGN float dv[max_size];
};

template <class Visit>
HWY_INLINE void for_each_run(PatchLines lines, const Visit& visit) {
  Run run;
  for (int v = lines.first; v < lines.last; ++v) {
    for (int first = 0; first < lines.bordered.rows - 2; first += Run::max_size) {
      run.read(lines.bordered, v, first);
      visit(run);
    }
  }
}

template <class T>
void write(PatchLines lines, const std::vector<Blend>& blends, const std::vector<T*>& columns) {
  const std::vector<Recipe<T>> recipes = recipes_for<T>(blends);
  for_each_run(lines, [&](const Run& run) HWY_ATTR {
    const std::ptrdiff_t row = std::ptrdiff_t{run.v} * (lines.bordered.rows - 2) + run.first;
    for (std::size_t j = 0; j < columns.size(); ++j) {
      run.write(recipes[j], columns[j] + row);
    }
  });
}

template <class T>
void add_gram(PatchLines lines, const std::vector<Blend>& blends, double* gram) {
  constexpr int room = 3072 / sizeof(T);  // Six such columns stay in the first cache.
  constexpr int step = 64;                // Of the dot products, beyond which they are scalar.
  static_assert(room >= Run::max_size && room % step == 0);
  const std::vector<Recipe<T>> recipes = recipes_for<T>(blends);
  const auto count = static_cast<int>(recipes.size());
  HWY_ALIGN T gathered[max_raw_columns * room];
  int size = 0;
  const auto add_up = [&]() HWY_ATTR {
    const int padded = (size + step - 1) / step * step;
    for (int j = 0; j < count; ++j) {
      T* column = gathered + j * room;
      std::fill(column + size, column + padded, T(0));
      column_passes<T>().add_dots({gathered, room, j + 1}, {0, padded}, column, gram + j * count);
    }
    size = 0;
  };
  for_each_run(lines, [&](const Run& run) HWY_ATTR {
    if (size + run.size > room) {
      add_up();
    }
    for (int j = 0; j < count; ++j) {
      run.write(recipes[j], gathered + j * room + size);
    }
    size += run.size;
  });
  add_up();
}

template <class T>
constexpr PatchPasses<T> table{write<T>, add_gram<T>};

}  // namespace

const PatchPasses<float>* float_patch_passes() { return &table<float>; }
const PatchPasses<double>* double_patch_passes() { return &table<double>; }

}  // namespace tilt::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tilt::detail {

template <>
const PatchPasses<float>& patch_passes() {
  return *TILT_BEST_VERSION(float_patch_passes)();
}

template <>
const PatchPasses<double>& patch_passes() {
  return *TILT_BEST_VERSION(double_patch_passes)();
}

}  // namespace tilt::detail
#endif
