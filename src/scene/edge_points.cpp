#include "scene/edge_points.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "base/wide_vectors.hpp"
#include "scene/statistics.hpp"
#include "scene/table.hpp"

namespace tilt::detail {
namespace {

// The least slope of an edge, in contrasts per pixel, is a multiple of the median slope, which is
// noise in most pictures. In a clean one it stays above rounding, and in a busy one below texture.
constexpr float above_median = 3;
constexpr float faintest_slope = 0.004F;
constexpr float surest_slope = 0.02F;

constexpr float straight_reach = 3;  // Pixels each way from the middle of the shortest segment.
constexpr int margin = 2;            // Pixels of the border that lack a neighbour's slope.

struct Gradient {
  float x, y;
};

/// By Scharr's kernel, whose direction is truer than Sobel's.
inline Gradient gradient_at(const float* pixel, std::ptrdiff_t pitch) {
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

/// The gradients of the last few rows, which stay in the cache, and the squares of their sizes.
/// Those are 0 along the border, and beside a missing pixel.
class Slopes {
 public:
  static constexpr int reach = static_cast<int>(straight_reach) + 1;  // Rows each way.

  explicit Slopes(const HostPatch& patch)
      : patch_(patch), pitch_(patch.size.width), values_(std::size_t{3} * rows * pitch_) {}

  void add_row(int y) {
    const float* level = patch_.row(y);
    float* square = values_.data() + index(0, y);
    const int pitch = pitch_;
#pragma omp simd
    for (int x = 1; x < pitch - 1; ++x) {
      const Gradient g = gradient_at(level + x, pitch);
      const float size = g.x * g.x + g.y * g.y;
      square[x] = size > 0 ? size : 0;
      square[x + pitch] = g.x;
      square[x + 2 * pitch] = g.y;
    }
  }

  int index(int x, int y) const { return (y & (rows - 1)) * 3 * pitch_ + x; }
  const float* squares() const { return values_.data(); }
  const float* along_x() const { return values_.data() + pitch_; }
  const float* along_y() const { return values_.data() + 2 * pitch_; }

 private:
  static constexpr int rows = 16;
  static_assert(rows > 2 * reach);

  const HostPatch& patch_;
  int pitch_;
  std::vector<float> values_;
};

/// Takes a row through separate loops, which vectorise or have no branch to mispredict.
class Finder {
 public:
  explicit Finder(const HostPatch& patch)
      : size_(patch.size),
        least_(least_slope(patch)),
        slopes_(patch),
        found_{{}, PixelIndex(patch.values.size()), {}} {
    found_.points.reserve(patch.values.size() / 4);  // A busy picture has that many.
    std::iota(columns_.fields()[0], columns_.fields()[0] + columns_.size(), 1.0F * margin);
  }

  EdgePoints find() && {
    for (int ahead = 1; ahead - Slopes::reach < size_.height - margin; ++ahead) {
      if (ahead < size_.height - 1) {
        slopes_.add_row(ahead);
      }
      if (const int y = ahead - Slopes::reach; y >= margin) {
        find_crests(y);
        for (int first = 0; first < crests_.size(); first += batch) {
          add_points(y, crests_.fields()[0] + first, std::min(batch, crests_.size() - first));
        }
      }
    }
    return std::move(found_);
  }

 private:
  static constexpr int batch = 64;

  void find_crests(int y) {
    const int row = slopes_.index(margin, y);
    const float* slope = slopes_.squares() + row;
    const float* above = slopes_.squares() + slopes_.index(margin, y - 1);
    const float* below = slopes_.squares() + slopes_.index(margin, y + 1);
    const float* along_x = slopes_.along_x() + row;
    const float* along_y = slopes_.along_y() + row;
    int* marks = is_crest_.data();
    const float least = least_ * least_;
    const int count = columns_.size();
#pragma omp simd
    for (int x = 0; x < count; ++x) {
      const bool is_steep = std::abs(along_x[x]) > std::abs(along_y[x]);
      const float left = slope[x - 1], right = slope[x + 1], up = above[x], down = below[x];
      const float before = is_steep ? left : up;
      const float after = is_steep ? right : down;
      marks[x] = (slope[x] > least) & (slope[x] > before) & (slope[x] >= after);
    }
    crests_.clear();
    crests_.add_marked(columns_, marks, count);
  }

  void add_points(int row, const float* columns, int count) {
    std::array<float, batch> normal_x, normal_y, slope, before, after, x, y;
    std::array<int, batch> ahead, behind;
    const int here = slopes_.index(0, row);
    const int above = slopes_.index(0, row - 1) - here;
    const int below = slopes_.index(0, row + 1) - here;
    for (int i = 0; i < count; ++i) {
      const int at = here + static_cast<int>(columns[i]);
      normal_x[i] = slopes_.along_x()[at];
      normal_y[i] = slopes_.along_y()[at];
      const int is_steep = std::abs(normal_x[i]) > std::abs(normal_y[i]) ? 1 : 0;
      before[i] = slopes_.squares()[at + above - is_steep * (above + 1)];
      after[i] = slopes_.squares()[at + below - is_steep * (below - 1)];
      slope[i] = slopes_.squares()[at];
    }
    const int right = size_.width - 2;
    const int bottom = size_.height - 2;
    for (int i = 0; i < count; ++i) {
      slope[i] = std::sqrt(slope[i]);
      const float offset = peak_offset(std::sqrt(before[i]), slope[i], std::sqrt(after[i]));
      const float along_x = std::abs(normal_x[i]) > std::abs(normal_y[i]) ? offset : 0;
      x[i] = columns[i] + along_x;
      y[i] = static_cast<float>(row) + (offset - along_x);
      normal_x[i] /= slope[i];
      normal_y[i] /= slope[i];
      const auto along_edge = [&](float step) {
        const auto within = [](float at, int last) {
          const float from_corner = at + 0.5F;  // Of the first pixel.
          const auto nearest = static_cast<int>(from_corner);
          return nearest < 1 ? 1 : nearest > last ? last : nearest;
        };
        return slopes_.index(within(x[i] - step * normal_y[i], right),
                             within(y[i] + step * normal_x[i], bottom));
      };
      ahead[i] = along_edge(straight_reach);
      behind[i] = along_edge(-straight_reach);
    }
    std::array<int, batch> pixels, is_straight;
    const float *along_x = slopes_.along_x(), *along_y = slopes_.along_y();
    const int first_pixel = row * size_.width;
#pragma omp simd
    for (int i = 0; i < count; ++i) {
      const auto faces_alike = [&](int at) {
        const float facing = along_x[at] * normal_x[i] + along_y[at] * normal_y[i];
        const float aside = along_x[at] * normal_y[i] - along_y[at] * normal_x[i];
        return facing * facing_tangent > std::abs(aside);
      };
      is_straight[i] = faces_alike(ahead[i]) & faces_alike(behind[i]);
      pixels[i] = first_pixel + static_cast<int>(columns[i]);
    }
    found_.pixels.add(pixels.data(), count);
    int straight = 0;
    for (int i = 0; i < count; ++i) {
      pixels[straight] = pixels[i];
      straight += is_straight[i];
    }
    found_.straight.insert(found_.straight.end(), pixels.begin(), pixels.begin() + straight);
    const float per_least = 1 / least_;
    found_.points.resize(found_.points.size() + count);
    EdgePoint* points = &found_.points.back() + 1 - count;
    for (int i = 0; i < count; ++i) {
      points[i] = {x[i], y[i], normal_x[i], normal_y[i], slope[i] * per_least};
    }
  }

  Size size_;
  float least_;
  Slopes slopes_;
  Table<1> columns_{std::max(0, size_.width - 2 * margin)};  // Those that may have a crest.
  Unfilled<int> is_crest_ = Unfilled<int>(columns_.size());
  Table<1> crests_;  // The columns of a row's.
  EdgePoints found_;
};

}  // namespace

EdgePoints find_edge_points(const HostPatch& patch) {
  return with_wide_vectors([&] { return Finder(patch).find(); });
}

}  // namespace tilt::detail
