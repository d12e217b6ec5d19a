#include "scene/segments.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/wide_vectors.hpp"
#include "scene/statistics.hpp"

namespace tilt::detail {
namespace {

// The least slope of an edge, in contrasts per pixel, is a multiple of the median slope, which is
// noise in most pictures. In a clean one it stays above rounding, and in a busy one below texture.
constexpr float above_median = 3;
constexpr float faintest_slope = 0.004F;
constexpr float surest_slope = 0.02F;

// A segment takes points that face its way and lie on its line.
constexpr float facing_cosine = 0.92F;    // 23°, which noise seldom turns a true edge by.
constexpr double line_tolerance = 0.9;    // Pixels: enough for the stairs of a bilevel scan.
constexpr int longest_gap = 2;            // Pixels: where another edge crosses.
constexpr std::size_t fewest_points = 8;  // Fewer line up by chance on any curve.
constexpr float straight_reach = 3;  // Pixels each way from the middle of the shortest segment.
// Strong points start segments first: where edges meet, the weak ones face neither way.
constexpr std::array seed_strengths{6.0F, 2.5F, 1.3F};
// Until the points spread by more than this Σ(x − x̄)², their normals tell the direction better.
constexpr double normals_weight = 30;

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

/// 0 along the border, and beside a missing pixel.
std::vector<float> slopes_of(const HostPatch& patch) {
  const auto [width, height] = patch.size;
  std::vector<float> slopes(patch.values.size());
  for (int y = 1; y < height - 1; ++y) {
    const float* row = patch.row(y);
    float* out = &slopes[std::size_t{1} * y * width];
#pragma omp simd
    for (int x = 1; x < patch.size.width - 1; ++x) {
      const Gradient g = gradient_at(row + x, patch.size.width);
      const float slope = std::sqrt(g.x * g.x + g.y * g.y);
      out[x] = slope > 0 ? slope : 0;
    }
  }
  return slopes;
}

float least_slope(const std::vector<float>& slopes) {
  constexpr std::size_t stride = 211;  // A prime, so as not to keep to a few columns.
  std::vector<float> sample;
  for (std::size_t i = 0; i < slopes.size(); i += stride) {
    sample.push_back(slopes[i]);
  }
  return std::clamp(above_median * quantile(sample, 0.5), faintest_slope, surest_slope);
}

/// Follows an edge from a point both ways, for as long as it is straight.
class Tracer {
 public:
  explicit Tracer(const HostPatch& patch) : size_(patch.size), free_(patch.values.size(), none) {
    with_wide_vectors([&] {
      find_points(patch);
      find_seeds(patch);
    });
  }

  Tracing trace() && {
    for (const float least_strength : seed_strengths) {
      for (const int seed : seeds_) {
        if (tracing_.points[seed].strength > least_strength && free_[pixels_[seed]] != none) {
          trace_from(seed);
        }
      }
    }
    return std::move(tracing_);
  }

 private:
  static constexpr int none = -1;

  /// A line v = a + b·u, with u along the image's axis that is nearer to it, about the seed.
  struct Track {
    bool steep;
    Point seed;
    Point normals{};
    double count = 0, u = 0, v = 0, uu = 0, uv = 0;
    double slope = 0;
    double intercept = 0;  // v at u = 0, in the picture's coordinates.

    Point local(Point p) const { return steep ? Point{p.y, p.x} : p; }

    void add(const EdgePoint& point) {
      const Point p = local(Point{point.x, point.y} - seed);
      normals = normals + Point{point.normal_x, point.normal_y};
      count += 1;
      u += p.x;
      v += p.y;
      uu += p.x * p.x;
      uv += p.x * p.y;
      const Point normal = local(normals);
      const double prior = count * normals_weight;
      slope = ((count * uv - u * v) * normal.y - prior * normal.x) /
              ((count * uu - u * u + prior) * normal.y);
      const Point mean = local(seed) + (1 / count) * Point{u, v};
      intercept = mean.y - slope * mean.x;
    }

    bool is_faced_by(const EdgePoint& point) const {
      const double along = dot(normals, {point.normal_x, point.normal_y});
      return along * std::abs(along) > squared(facing_cosine) * dot(normals, normals);
    }
  };

  std::size_t index(int x, int y) const { return std::size_t{1} * y * size_.width + x; }

  /// The pixels that are steeper than their neighbours across the edge.
  void find_points(const HostPatch& patch) {
    const std::vector<float> slopes = slopes_of(patch);
    const float least = least_slope(slopes);
    const int width = size_.width;
    std::vector<int> crests(width);
    const std::size_t usual_points = slopes.size() / 4;  // A busy picture has that many.
    pixels_.reserve(usual_points);
    tracing_.points.reserve(usual_points);
    for (int y = 2; y < size_.height - 2; ++y) {
      const float* level = patch.row(y);
      const float* slope = &slopes[index(0, y)];
      // Testing, listing and adding in separate loops leaves no branch to mispredict.
#pragma omp simd
      for (int x = 2; x < width - 2; ++x) {
        const Gradient g = gradient_at(level + x, width);
        const int in_row = (slope[x] > slope[x - 1]) & (slope[x] >= slope[x + 1]);
        const int in_column = (slope[x] > slope[x - width]) & (slope[x] >= slope[x + width]);
        crests[x] = (slope[x] > least) & (std::abs(g.x) > std::abs(g.y) ? in_row : in_column);
      }
      int count = 0;
      for (int x = 2; x < width - 2; ++x) {
        crests[count] = x;
        count += crests[x];
      }
      for (int i = 0; i < count; ++i) {
        add_point(crests[i], y, gradient_at(level + crests[i], width), slope + crests[i], least);
      }
    }
  }

  void add_point(int x, int y, Gradient g, const float* slope, float least) {
    const int along_x = std::abs(g.x) > std::abs(g.y) ? 1 : 0;
    const std::ptrdiff_t step = size_.width + along_x * (1 - size_.width);
    const float offset = peak_offset(slope[-step], slope[0], slope[step]);
    free_[index(x, y)] = static_cast<int>(pixels_.size());
    pixels_.push_back(static_cast<int>(index(x, y)));
    tracing_.points.push_back({x + along_x * offset, y + (1 - along_x) * offset, g.x / slope[0],
                               g.y / slope[0], slope[0] / least});
  }

  /// Most points lie on curves or in texture, and a track from one of those soon ends.
  void find_seeds(const HostPatch& patch) {
    seeds_.resize(pixels_.size());
    std::size_t count = 0;
    for (std::size_t i = 0; i < pixels_.size(); ++i) {
      const EdgePoint& point = tracing_.points[i];
      const auto goes_on = [&](float step) {
        const auto within = [](float at, int extent) {
          return static_cast<int>(std::clamp(at + 0.5F, 1.0F, static_cast<float>(extent - 2)));
        };
        const int x = within(point.x - step * point.normal_y, size_.width);
        const int y = within(point.y + step * point.normal_x, size_.height);
        const Gradient g = gradient_at(patch.row(y) + x, size_.width);
        const float along = g.x * point.normal_x + g.y * point.normal_y;
        return along * std::abs(along) > facing_cosine * facing_cosine * (g.x * g.x + g.y * g.y);
      };
      seeds_[count] = static_cast<int>(i);
      count += goes_on(straight_reach) & goes_on(-straight_reach);
    }
    seeds_.resize(count);
  }

  void take(int point, Track& track) {
    free_[pixels_[point]] = none;
    chain_.push_back(point);
    track.add(tracing_.points[point]);
  }

  /// The free point that continues the track best in column `u` of its own coordinates.
  int next_point(const Track& track, int u) const {
    const auto expected = [&](double at) { return track.intercept + track.slope * at; };
    const Point extent = track.local({1.0 * size_.width, 1.0 * size_.height});
    const double place = expected(u) + 0.5;
    if (!(u >= 0 && u < extent.x && place >= 1 &&
          place < extent.y - 1)) {  // No point is so far out.
      return none;
    }
    const auto middle = static_cast<int>(place);
    const std::ptrdiff_t step = track.steep ? 1 : size_.width;
    const int* cell = &free_[track.steep ? index(middle, u) : index(u, middle)];
    // Mostly there is one at most, but in any of the three cells.
    std::array<int, 3> candidates{};
    int count = 0;
    for (const int found : {cell[-step], cell[0], cell[step]}) {
      candidates[count] = found;
      count += found != none ? 1 : 0;
    }
    int best = none;
    double nearest = line_tolerance;
    for (int i = 0; i < count; ++i) {
      const EdgePoint& point = tracing_.points[candidates[i]];
      const Point at = track.local({point.x, point.y});
      const double off = std::abs(at.y - expected(at.x));
      if ((off < nearest) & track.is_faced_by(point)) {
        nearest = off;
        best = candidates[i];
      }
    }
    return best;
  }

  void trace_from(int seed) {
    const EdgePoint first = tracing_.points[seed];
    Track track{std::abs(first.normal_x) > std::abs(first.normal_y), {first.x, first.y}};
    chain_.clear();
    take(seed, track);
    const int start = track.steep ? pixels_[seed] / size_.width : pixels_[seed] % size_.width;
    for (const int step : {1, -1}) {
      for (int u = start + step, gap = 0; gap <= longest_gap; u += step) {
        const int next = next_point(track, u);
        gap = next == none ? gap + 1 : 0;
        if (next != none) {
          take(next, track);
        }
      }
    }
    if (chain_.size() >= fewest_points) {
      add_segment({track.normals.y, -track.normals.x});
    }
  }

  void add_segment(Point sense) {
    const auto position = [&](int i) { return Point{tracing_.points[i].x, tracing_.points[i].y}; };
    LineFit fit;
    for (const int point : chain_) {
      fit.add(position(point));
    }
    const Segment line = fit.line(sense);
    double from = 0;
    double to = 0;
    for (const int point : chain_) {
      from = std::min(from, line.along(position(point)));
      to = std::max(to, line.along(position(point)));
    }
    tracing_.segments.push_back({line.at((from + to) / 2), line.direction, to - from});
    for (const int point : chain_) {
      tracing_.points[point].segment = static_cast<int>(tracing_.segments.size()) - 1;
    }
  }

  Size size_;
  Tracing tracing_;
  std::vector<int> free_;    // For each pixel, its point, until a track takes that.
  std::vector<int> pixels_;  // For each point, its pixel.
  std::vector<int> seeds_;
  std::vector<int> chain_;
};

}  // namespace

void LineFit::add(Point point, double weight) {
  weight_ += weight;
  sum_ = sum_ + weight * point;
  xx_ += weight * point.x * point.x;
  xy_ += weight * point.x * point.y;
  yy_ += weight * point.y * point.y;
}

Segment LineFit::line(Point sense) const {
  const Point mean = (1 / weight_) * sum_;
  const double stretch = (xx_ - mean.x * sum_.x) - (yy_ - mean.y * sum_.y);
  const Point direction = unit_at(std::atan2(2 * (xy_ - mean.x * sum_.y), stretch) / 2);
  return {mean, (dot(direction, sense) < 0 ? -1 : 1) * direction, 0};
}

Tracing trace_edges(const HostPatch& patch) { return Tracer(patch).trace(); }

}  // namespace tilt::detail
