#pragma once

#include <cmath>
#include <vector>

#include "base/wide_vectors.hpp"
#include "rectify/pose.hpp"
#include "rectify/pyramid.hpp"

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

/// Kept field by field, so that loops over them vectorise.
class Edgels {
 public:
  /// A loop that is to vectorise reads through this. GCC would otherwise fetch each field's address
  /// anew for every edgel, and give up.
  struct View {
    const float *x, *y, *dx, *dy, *weight, *slope;
    int size;

    Edgel operator[](int i) const { return {x[i], y[i], dx[i], dy[i], weight[i], slope[i]}; }
  };

  View view() const {
    return {x_.data(), y_.data(), dx_.data(), dy_.data(), weight_.data(), slope_.data(), size()};
  }
  int size() const { return static_cast<int>(x_.size()); }
  Edgel operator[](int i) const { return view()[i]; }
  void scale_weight(int i, float factor) { weight_[i] *= factor; }

  void reserve(std::size_t count) {
    for (std::vector<float>* field : {&x_, &y_, &dx_, &dy_, &weight_, &slope_}) {
      field->reserve(count);
    }
  }

  void add(const Edgel& edgel) {
    x_.push_back(edgel.x);
    y_.push_back(edgel.y);
    dx_.push_back(edgel.dx);
    dy_.push_back(edgel.dy);
    weight_.push_back(edgel.weight);
    slope_.push_back(edgel.slope);
  }

  /// Those that `keep` accepts, about a new origin.
  template <class Keep>
  Edgels subset(const Keep& keep, Point origin = {}) const {
    // Testing, listing and copying in separate loops leaves no branch to mispredict.
    std::vector<int> chosen(size());
    const int all = size();
    with_wide_vectors([&] {
      const View edgels = view();
      const Keep test = keep;
      int* marks = chosen.data();
      for (int i = 0; i < edgels.size; ++i) {
        marks[i] = test(edgels[i]) ? 1 : 0;
      }
    });
    int count = 0;
    for (int i = 0; i < all; ++i) {
      const int step = chosen[i];
      chosen[count] = i;
      count += step;
    }
    const auto pick = [&](const std::vector<float>& field, double offset) {
      std::vector<float> picked(count);
      for (int i = 0; i < count; ++i) {
        picked[i] = field[chosen[i]] - static_cast<float>(offset);
      }
      return picked;
    };
    Edgels kept;
    kept.x_ = pick(x_, origin.x);
    kept.y_ = pick(y_, origin.y);
    kept.dx_ = pick(dx_, 0);
    kept.dy_ = pick(dy_, 0);
    kept.weight_ = pick(weight_, 0);
    kept.slope_ = pick(slope_, 0);
    return kept;
  }

 private:
  std::vector<float> x_, y_, dx_, dy_, weight_, slope_;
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
