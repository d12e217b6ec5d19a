// Compiled once for each instruction set, like cpu/passes.cpp.

#include "features/edge_points.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <type_traits>

#include "base/instruction_sets.hpp"
#include "features/statistics.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "features/edge_points.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace tilt::detail::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<float, 16> floats;
constexpr hn::RebindToSigned<decltype(floats)> ints;
using Floats = decltype(hn::Zero(floats));
using Ints = decltype(hn::Zero(ints));
constexpr int lanes = hn::MaxLanes(floats);

// The least slope of an edge, in contrasts per pixel, is a multiple of the median slope, which is
// noise in most pictures. In a clean one it stays above rounding, and in a busy one below texture.
constexpr float above_median = 3;
constexpr float faintest_slope = 0.004F;
constexpr float surest_slope = 0.02F;

// An edge runs straight on if it faces the same way, and keeps some of its slope, at both ends of
// the shortest segment. Few tracks from other points come to anything.
constexpr int straight_reach = 4;
constexpr int straight_rows = straight_reach + 1;
constexpr float least_slope_kept = 0.5F;

constexpr int margin = 2;  // Pixels of the border that lack a neighbour's slope.

struct Gradient {
  float x, y;
};

/// By Scharr's kernel, whose direction is truer than Sobel's.
HWY_INLINE Gradient gradient_at(const float* pixel, std::ptrdiff_t pitch) {
  const float falling = pixel[pitch + 1] - pixel[-pitch - 1];
  const float rising = pixel[1 - pitch] - pixel[pitch - 1];
  return {(3 * (falling + rising) + 10 * (pixel[1] - pixel[-1])) / 32,
          (3 * (falling - rising) + 10 * (pixel[pitch] - pixel[-pitch])) / 32};
}

float least_slope(const HostPatch& patch) {
  constexpr std::size_t stride = 211;  // A prime, so as not to keep to a few columns.
  const std::size_t width = patch.size.width;
  std::vector<float> sample;
  for (std::size_t i = width + 1; i + width + 1 < patch.values.size(); i += stride) {
    const Gradient g = gradient_at(&patch.values[i], patch.size.width);
    sample.push_back(std::fmax(0.0F, std::sqrt(g.x * g.x + g.y * g.y)));
  }
  return std::clamp(above_median * quantile(std::move(sample), 0.5), faintest_slope, surest_slope);
}

/// The gradients of the last few rows, which stay in the cache. They are 0 along the border.
class Slopes {
 public:
  explicit Slopes(int pitch) : pitch_(pitch), values_(3 * rows * pitch_ + lanes + 1) {}

  void add_row(const HostPatch& patch, int y) {
    const float* level = patch.row(y);
    float* square = &values_[start(of_squares, y)];
    float* across = &values_[start(of_x, y)];
    float* down = &values_[start(of_y, y)];
    const int width = patch.size.width;
#pragma omp simd
    for (int x = 1; x < width - 1; ++x) {
      const Gradient g = gradient_at(level + x, width);
      const float size = g.x * g.x + g.y * g.y;
      square[x] = size > 0 ? size : 0;
      across[x] = g.x;
      down[x] = g.y;
    }
  }

  /// Of the gradients' sizes. They are 0 beside a missing pixel.
  const float* squares(int y) const { return &values_[start(of_squares, y)]; }
  const float* along_x(int y) const { return &values_[start(of_x, y)]; }
  const float* along_y(int y) const { return &values_[start(of_y, y)]; }

  HWY_INLINE std::array<Floats, 2> gradient(Ints x, Ints y) const {
    const Ints at = hn::Add(hn::Mul(hn::And(y, hn::Set(ints, rows - 1)), hn::Set(ints, pitch_)), x);
    return {hn::GatherIndex(floats, along_x(0), at), hn::GatherIndex(floats, along_y(0), at)};
  }

 private:
  enum Plane { of_squares, of_x, of_y };
  static constexpr int rows = 16;
  static_assert(rows > 2 * straight_rows);

  /// There is room before the first row for its left neighbours.
  int start(Plane plane, int y) const { return (plane * rows + y % rows) * pitch_ + lanes; }

  int pitch_;
  std::vector<float> values_;
};

/// The pixels of a row that are steeper than those before and after them, field by field.
struct Crests {
  explicit Crests(int most) : column(most + lanes) {}

  int count = 0;
  std::vector<float> column;
  std::vector<float> x = column, y = column, normal_x = column, normal_y = column, slope = column;
};

HWY_INLINE std::uint32_t bits_of(hn::Mask<std::decay_t<decltype(floats)>> mask) {
  std::array<std::uint8_t, 8> bytes{};
  hn::StoreMaskBits(floats, mask, bytes.data());
  return bytes[0] | bytes[1] << 8U;
}

/// Takes a row through separate loops, which have no branch to mispredict.
class Finder {
 public:
  explicit Finder(const HostPatch& patch)
      : patch_(patch), least_(least_slope(patch)), found_{{}, PixelIndex(patch.size), {}} {
    found_.points.reserve(patch.values.size() / 4);  // A busy picture has that many.
    seeds_.fill(std::vector<int>(pitch_ + lanes));
    for (int x = margin; x < patch.size.width - margin; ++x) {
      least_squares_[x] = least_ * least_;
    }
  }

  EdgePoints find() && {
    const int end = patch_.size.height - margin;
    const auto has_crests = [=](int y) { return y >= margin && y < end; };
    for (int y = 1; y - straight_rows < end; ++y) {
      if (y <= end) {
        slopes_.add_row(patch_, y);
      }
      if (has_crests(y - 1)) {
        find_crests(y - 1);
        locate(y - 1);
        add_points(y - 1);
      }
      if (has_crests(y - straight_rows)) {
        add_seeds(y - straight_rows);
      }
    }
    return std::move(found_);
  }

 private:
  Crests& crests_in(int row) { return crests_[row % straight_rows]; }

  /// Leaves gradients for normals, and squares for slopes.
  void find_crests(int y) {
    const float *above = slopes_.squares(y - 1), *square = slopes_.squares(y),
                *below = slopes_.squares(y + 1);
    const float *along_x = slopes_.along_x(y), *along_y = slopes_.along_y(y);
    const float* least = least_squares_.data();
    Crests& c = crests_in(y);
    const std::array fields{c.column.data(), c.normal_x.data(), c.normal_y.data(),
                            c.slope.data(),  before_.data(),    after_.data()};
    int count = 0;
    Floats column = hn::Iota(floats, 0);
    for (int run = 0, end = pitch_; run < end; run += PixelIndex::run) {
      std::uint32_t listed = 0;
      for (int i = 0; i < PixelIndex::run; i += lanes) {
        const auto at = [&](const float* row) HWY_ATTR { return hn::LoadU(floats, row + run + i); };
        const auto is_steep = hn::Abs(at(along_x)) > hn::Abs(at(along_y));
        const Floats before = hn::IfThenElse(is_steep, at(square - 1), at(above));
        const Floats after = hn::IfThenElse(is_steep, at(square + 1), at(below));
        const auto is_crest = hn::And(at(square) > hn::Max(at(least), before), at(square) >= after);
        const std::array values{column, at(along_x), at(along_y), at(square), before, after};
        for (std::size_t field = 0; field < fields.size(); ++field) {
          hn::StoreU(hn::Compress(values[field], is_crest), floats, fields[field] + count);
        }
        count += static_cast<int>(hn::CountTrue(floats, is_crest));
        listed |= bits_of(is_crest) << i;
        column = column + hn::Set(floats, lanes);
      }
      found_.pixels.add(y * pitch_ + run, listed);
    }
    c.count = count;
  }

  void locate(int row) {
    Crests& c = crests_in(row);
    const float *column = c.column.data(), *before = before_.data(), *after = after_.data();
    float *x = c.x.data(), *y = c.y.data(), *slope = c.slope.data();
    float *normal_x = c.normal_x.data(), *normal_y = c.normal_y.data();
    const int padded = (c.count + lanes - 1) / lanes * lanes;
#pragma omp simd
    for (int i = 0; i < padded; ++i) {
      const float size = std::sqrt(slope[i]);
      const float offset = peak_offset(std::sqrt(before[i]), size, std::sqrt(after[i]));
      const float along_x = std::abs(normal_x[i]) > std::abs(normal_y[i]) ? offset : 0;
      x[i] = column[i] + along_x;
      y[i] = static_cast<float>(row) + (offset - along_x);
      normal_x[i] /= size;
      normal_y[i] /= size;
      slope[i] = size;
    }
  }

  void add_points(int row) {
    const Crests& c = crests_in(row);
    const float per_least = 1 / least_;
    found_.points.resize(found_.points.size() + c.count);
    EdgePoint* points = found_.points.data() + found_.points.size() - c.count;
    for (int i = 0, count = c.count; i < count; ++i) {
      points[i] = {c.x[i], c.y[i], c.normal_x[i], c.normal_y[i], c.slope[i] * per_least, -1};
    }
  }

  /// For a vector of crests from the `first`: whether the edge is still there `step` along it.
  HWY_INLINE auto runs_on(const Crests& c, int first, float step) const {
    const auto at = [&](const std::vector<float>& field)
                        HWY_ATTR { return hn::LoadU(floats, &field[first]); };
    const auto within = [](Floats place, int extent) HWY_ATTR {
      return hn::Min(hn::Max(hn::NearestInt(place), hn::Set(ints, 1)), hn::Set(ints, extent - 2));
    };
    const auto [x, y] = slopes_.gradient(
        within(at(c.x) - hn::Set(floats, step) * at(c.normal_y), patch_.size.width),
        within(at(c.y) + hn::Set(floats, step) * at(c.normal_x), patch_.size.height));
    const Floats facing = x * at(c.normal_x) + y * at(c.normal_y);
    const Floats aside = x * at(c.normal_y) - y * at(c.normal_x);
    return hn::And(facing * hn::Set(floats, facing_tangent) > hn::Abs(aside),
                   facing > hn::Set(floats, least_slope_kept) * at(c.slope));
  }

  void add_seeds(int row) {
    const Crests& c = crests_in(row);
    std::array<int, seed_strengths.size()> counts{};
    for (int i = 0; i < c.count; i += lanes) {
      auto is_left =
          hn::And(hn::FirstN(floats, c.count - i),
                  hn::And(runs_on(c, i, straight_reach), runs_on(c, i, -straight_reach)));
      const Floats slope = hn::LoadU(floats, &c.slope[i]);
      const Ints pixels =
          hn::ConvertTo(ints, hn::LoadU(floats, &c.column[i])) + hn::Set(ints, row * pitch_);
      for (std::size_t rank = 0; rank < counts.size(); ++rank) {
        const auto is_seed =
            hn::And(is_left, slope > hn::Set(floats, seed_strengths[rank] * least_));
        hn::StoreU(hn::Compress(pixels, hn::RebindMask(ints, is_seed)), ints,
                   &seeds_[rank][counts[rank]]);
        counts[rank] += static_cast<int>(hn::CountTrue(floats, is_seed));
        is_left = hn::AndNot(is_seed, is_left);
      }
    }
    for (std::size_t rank = 0; rank < counts.size(); ++rank) {
      found_.seeds[rank].insert(found_.seeds[rank].end(), seeds_[rank].begin(),
                                seeds_[rank].begin() + counts[rank]);
    }
  }

  const HostPatch& patch_;
  float least_;
  EdgePoints found_;
  int pitch_ = found_.pixels.pitch();
  Slopes slopes_{pitch_};
  std::vector<float> least_squares_ = std::vector<float>(pitch_, HUGE_VALF);  // By column.
  std::vector<Crests> crests_ = std::vector<Crests>(straight_rows, Crests(pitch_));
  // Of the last row's crests: the squares of their neighbours' slopes.
  std::vector<float> before_ = std::vector<float>(pitch_ + lanes), after_ = before_;
  decltype(EdgePoints::seeds) seeds_;  // Of one row.
};

}  // namespace

EdgePoints edge_points_of(const HostPatch& patch) { return Finder(patch).find(); }

}  // namespace tilt::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tilt::detail {

EdgePoints find_edge_points(const HostPatch& patch) {
  return TILT_BEST_VERSION(edge_points_of)(patch);
}

}  // namespace tilt::detail
#endif
