#include "scene/segments.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/wide_vectors.hpp"
#include "scene/statistics.hpp"

namespace tilt::detail {
namespace {

// A segment takes points that face its way and lie on its line.
constexpr double line_tolerance = 0.9;    // Pixels: enough for the stairs of a bilevel scan.
constexpr int longest_gap = 2;            // Pixels: where another edge crosses.
constexpr std::size_t fewest_points = 8;  // Fewer line up by chance on any curve.
// Strong points start segments first: where edges meet, the weak ones face neither way.
constexpr std::array seed_strengths{6.0F, 2.5F, 1.3F};
// Until the points spread by more than this Σ(x − x̄)², their normals tell the direction better.
constexpr double normals_weight = 30;

/// Follows an edge from a point both ways, for as long as it is straight.
class Tracer {
 public:
  Tracer(Size size, EdgePoints edges)
      : size_(size),
        tracing_{std::move(edges.points), {}},
        free_(std::size_t{1} * size.width * size.height, none),
        pixels_(std::move(edges.pixels)),
        seeds_(std::move(edges.straight)) {
    for (std::size_t i = 0; i < pixels_.size(); ++i) {
      free_[pixels_[i]] = static_cast<int>(i);
    }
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

Tracing trace_edges(const HostPatch& patch) {
  return with_wide_vectors([&] { return Tracer(patch.size, find_edge_points(patch)).trace(); });
}

}  // namespace tilt::detail
