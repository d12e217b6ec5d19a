#pragma once

#include <cmath>
#include <vector>

#include "base/wide_vectors.hpp"
#include "rectify/pose.hpp"
#include "rectify/pyramid.hpp"
#include "scene/table.hpp"

namespace tilt::detail {

/// A short piece of an edge.
struct Edgel {
  float x = 0;  ///< In image pixels, from the origin of its set.
  float y = 0;
  float dx = 1;  ///< Unit vector along the edge, with dy ≥ 0.
  float dy = 0;
  float weight = 0;  ///< Up to 1, for a strong and straight piece.
  float slope = 0;   ///< Of the grey level across it, per sample.
};

class Edgels {
 public:
  /// A loop that is to vectorise reads through this. GCC would otherwise fetch each field's address
  /// anew for every edgel, and give up.
  struct View {
    const float *x, *y, *dx, *dy, *weight, *slope;
    int size;

    Edgel operator[](int i) const { return {x[i], y[i], dx[i], dy[i], weight[i], slope[i]}; }
  };

  /// Those of `Edgel`, in their order.
  static constexpr int fields = 6;

  Edgels() = default;
  explicit Edgels(Table<fields> table) : table_(std::move(table)) {}

  View view() const {
    const auto [x, y, dx, dy, weight, slope] = table_.fields();
    return {x, y, dx, dy, weight, slope, size()};
  }
  int size() const { return table_.size(); }
  Edgel operator[](int i) const { return view()[i]; }
  float* weights() { return table_.fields()[4]; }

  void add(const Edgel& e) { table_.add({e.x, e.y, e.dx, e.dy, e.weight, e.slope}); }

  /// Adds those of `others` that `keep` accepts.
  template <class Keep>
  void add_some(const Edgels& others, const Keep& keep) {
    // Testing and copying in separate loops leaves no branch to mispredict.
    Unfilled<int> chosen(others.size());
    const int count = with_wide_vectors([&] {
      const View edgels = others.view();
      const Keep test = keep;
      int* marks = chosen.data();
      int sum = 0;
      for (int i = 0; i < edgels.size; ++i) {
        marks[i] = test(edgels[i]) ? 1 : 0;
        sum += marks[i];
      }
      return sum;
    });
    table_.add_marked(others.table_, chosen.data(), count);
  }

  template <class Keep>
  Edgels subset(const Keep& keep) const {
    Edgels kept;
    kept.add_some(*this, keep);
    return kept;
  }

  /// The first, and then one in every `stride`.
  Edgels thinned(int stride) const;

  /// Measures places from `origin` instead.
  void move_origin(Point origin);

 private:
  Table<fields> table_;
};

/// The blocks of samples that edgels are made from.
struct Blocks {
  Size size{3, 3};
  Size stride{3, 3};
  /// Weights go with the fourth power of a block's coherence, or if strict with the twelfth.
  bool strict = false;
};

/// The range of the grey levels, or 0 if that is mere rounding.
float contrast_of(const HostPatch& patch);

/// One edgel for each block that has a clear direction, about the centre of `window`, which the
/// patch spans.
Edgels find_edgels(const HostPatch& patch, const Window& window, const Blocks& blocks = {});

/// The sine of the angle from a pencil's line through an edgel to the edgel.
class Deviation {
 public:
  explicit Deviation(const Pencil& pencil)
      : cos_(std::cos(pencil.angle)),
        sin_(std::sin(pencil.angle)),
        convergence_(pencil.convergence) {}

  float operator()(const Edgel& edgel) const {
    const float x = cos_ - convergence_ * edgel.x;
    const float y = sin_ - convergence_ * edgel.y;
    const float sine = (x * edgel.dy - y * edgel.dx) / std::sqrt(x * x + y * y + 1e-12F);
    return x * edgel.dx + y * edgel.dy < 0 ? -sine : sine;
  }

  /// Whether the edgel lies within `angle`, a small one, of the pencil.
  bool within(const Edgel& edgel, double angle) const {
    const float x = cos_ - convergence_ * edgel.x;
    const float y = sin_ - convergence_ * edgel.y;
    const float across = x * edgel.dy - y * edgel.dx;
    return across * across <= static_cast<float>(angle * angle) * (x * x + y * y);
  }

  /// How far the edgel lies beside the pencil's line through the origin.
  float offset(const Edgel& edgel) const { return cos_ * edgel.y - sin_ * edgel.x; }

 private:
  float cos_;
  float sin_;
  float convergence_;
};

}  // namespace tilt::detail
