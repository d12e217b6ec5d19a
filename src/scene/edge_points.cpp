#include "scene/edge_points.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>

#include "base/wide_vectors.hpp"
#include "scene/statistics.hpp"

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

/// The slopes and normals of the last few rows, which stay in the first cache. Slopes are 0 along
/// the border, and beside a missing pixel.
class Slopes {
 public:
  static constexpr int reach = static_cast<int>(straight_reach) + 1;  // Rows each way.

  explicit Slopes(const HostPatch& patch)
      : patch_(patch), pitch_(patch.size.width), values_(std::size_t{3} * rows * pitch_) {}

  void add_row(int y) {
    const float* level = patch_.row(y);
    float* slope = values_.data() + index(0, y);
    const int pitch = pitch_;
#pragma omp simd
    for (int x = 1; x < pitch - 1; ++x) {
      const Gradient g = gradient_at(level + x, pitch);
      const float size = std::sqrt(g.x * g.x + g.y * g.y);
      const float scale = 1 / (size + std::numeric_limits<float>::min());
      slope[x] = size > 0 ? size : 0;
      slope[x + pitch] = scale * g.x;
      slope[x + 2 * pitch] = scale * g.y;
    }
  }

  int index(int x, int y) const { return (y & (rows - 1)) * 3 * pitch_ + x; }
  const float* sizes() const { return values_.data(); }
  const float* normals_x() const { return values_.data() + pitch_; }
  const float* normals_y() const { return values_.data() + 2 * pitch_; }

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
      : size_(patch.size), least_(least_slope(patch)), slopes_(patch) {
    const std::size_t usual_points = patch.values.size() / 4;  // A busy picture has that many.
    found_.points.reserve(usual_points);
    found_.pixels.reserve(usual_points);
  }

  EdgePoints find() && {
    for (int ahead = 1; ahead - Slopes::reach < size_.height - margin; ++ahead) {
      if (ahead < size_.height - 1) {
        slopes_.add_row(ahead);
      }
      if (const int y = ahead - Slopes::reach; y >= margin) {
        mark_crests(y);
        const int count = list_crests();
        for (int first = 0; first < count; first += batch) {
          add_points(y, &columns_[first], std::min(batch, count - first));
        }
      }
    }
    return std::move(found_);
  }

 private:
  using Word = std::uint64_t;
  static constexpr int batch = 64;

  void mark_crests(int y) {
    const int row = slopes_.index(0, y);
    const float* slope = slopes_.sizes() + row;
    const float* above = slopes_.sizes() + slopes_.index(0, y - 1);
    const float* below = slopes_.sizes() + slopes_.index(0, y + 1);
    const float* normal_x = slopes_.normals_x() + row;
    const float* normal_y = slopes_.normals_y() + row;
    std::uint8_t* marks = is_crest_.data();
    const float least = least_;
    const int end = size_.width - margin;
#pragma omp simd
    for (int x = margin; x < end; ++x) {
      const int in_row = (slope[x] > slope[x - 1]) & (slope[x] >= slope[x + 1]);
      const int in_column = (slope[x] > above[x]) & (slope[x] >= below[x]);
      const int along_x = std::abs(normal_x[x]) > std::abs(normal_y[x]) ? 1 : 0;
      marks[x] = (slope[x] > least) & ((along_x & in_row) | (~along_x & in_column));
    }
  }

  int list_crests() {
    int* columns = columns_.data();
    int count = 0;
    for (int first = 0; first < size_.width; first += sizeof(Word)) {
      Word marks = 0;
      std::memcpy(&marks, &is_crest_[first], sizeof(Word));
      if (marks != 0) {
        for (int x = first; x < first + static_cast<int>(sizeof(Word)); ++x) {
          columns[count] = x;
          count += is_crest_[x];
        }
      }
    }
    return count;
  }

  void add_points(int row, const int* columns, int count) {
    std::array<float, batch> normal_x, normal_y, slope, before, after, x, y;
    std::array<int, batch> ahead, behind;
    const int here = slopes_.index(0, row);
    const int above = slopes_.index(0, row - 1) - here;
    const int below = slopes_.index(0, row + 1) - here;
    for (int i = 0; i < count; ++i) {
      const int at = here + columns[i];
      normal_x[i] = slopes_.normals_x()[at];
      normal_y[i] = slopes_.normals_y()[at];
      const int along_x = std::abs(normal_x[i]) > std::abs(normal_y[i]) ? 1 : 0;
      slope[i] = slopes_.sizes()[at];
      before[i] = slopes_.sizes()[at + above - along_x * (above + 1)];
      after[i] = slopes_.sizes()[at + below - along_x * (below - 1)];
    }
    const int right = size_.width - 2;
    const int bottom = size_.height - 2;
    for (int i = 0; i < count; ++i) {
      const float offset = peak_offset(before[i], slope[i], after[i]);
      const float along_x = std::abs(normal_x[i]) > std::abs(normal_y[i]) ? offset : 0;
      x[i] = static_cast<float>(columns[i]) + along_x;
      y[i] = static_cast<float>(row) + (offset - along_x);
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
    std::array<int, batch> straight;
    int straight_count = 0;
    for (int i = 0; i < count; ++i) {
      const auto faces_alike = [&](int at) {
        return slopes_.normals_x()[at] * normal_x[i] + slopes_.normals_y()[at] * normal_y[i] >
               facing_cosine;
      };
      straight[straight_count] = static_cast<int>(found_.points.size()) + i;
      straight_count += faces_alike(ahead[i]) & faces_alike(behind[i]);
    }
    found_.straight.insert(found_.straight.end(), straight.begin(),
                           straight.begin() + straight_count);
    const float per_least = 1 / least_;
    for (int i = 0; i < count; ++i) {
      EdgePoint& point = found_.points.emplace_back();
      point = {x[i], y[i], normal_x[i], normal_y[i], slope[i] * per_least};
      found_.pixels.push_back(row * size_.width + columns[i]);
    }
  }

  Size size_;
  float least_;
  Slopes slopes_;
  std::vector<std::uint8_t> is_crest_ = std::vector<std::uint8_t>(size_.width + sizeof(Word));
  std::vector<int> columns_ = std::vector<int>(size_.width);  // Of a row's crests.
  EdgePoints found_;
};

}  // namespace

EdgePoints find_edge_points(const HostPatch& patch) {
  return with_wide_vectors([&] { return Finder(patch).find(); });
}

}  // namespace tilt::detail
