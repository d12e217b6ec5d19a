#include "features/segments.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/wide_vectors.hpp"
#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

// A segment takes points that face its way and lie on its line.
constexpr float line_tolerance = 0.9F;  // Pixels: enough for the stairs of a bilevel scan.
constexpr int longest_gap = 2;          // Pixels: where another edge crosses.
constexpr int fewest_points = 8;        // Fewer line up by chance on any curve.
// Segments to a pixel. Among so many firm ones, the faintest are texture, and help no wall.
constexpr double busy_density = 0.002;
// Until the points spread by more than this Σ(x − x̄)², their normals tell the direction better.
constexpr float normals_weight = 30;

/// The points of one edge so far, about its seed. u runs along the picture's axis that is nearer to
/// the edge, which is y if it is steep.
template <bool steep>
class Track {
 public:
  explicit Track(const EdgePoint& seed) : seed_(local(seed)) {}

  void add(const EdgePoint& point) {
    const Local p = local(point);
    const float u = p.u - seed_.u;
    const float v = p.v - seed_.v;
    count_ += 1;
    normal_u_ += p.normal_u;
    normal_v_ += p.normal_v;
    u_ += u;
    v_ += v;
    uu_ += u * u;
    uv_ += u * v;
    const float prior = count_ * normals_weight;
    slope_ = ((count_ * uv_ - u_ * v_) * normal_v_ - prior * normal_u_) /
             ((count_ * uu_ - u_ * u_ + prior) * normal_v_);
    const float share = 1 / count_;
    mean_u_ = seed_.u + share * u_;
    mean_v_ = seed_.v + share * v_;
  }

  /// v on the line through the points.
  float expected(float u) const { return mean_v_ + slope_ * (u - mean_u_); }
  float distance_to(const EdgePoint& point) const {
    return std::abs(local(point).v - expected(local(point).u));
  }

  bool is_faced_by(const EdgePoint& point) const {
    const Local p = local(point);
    return facing_tangent * (normal_u_ * p.normal_u + normal_v_ * p.normal_v) >
           std::abs(normal_u_ * p.normal_v - normal_v_ * p.normal_u);
  }

  /// Along the edge, with the lighter side to its left.
  Point sense() const {
    return steep ? Point{normal_u_, -normal_v_} : Point{normal_v_, -normal_u_};
  }

 private:
  struct Local {
    float u, v, normal_u, normal_v;
  };

  static Local local(const EdgePoint& p) {
    return steep ? Local{p.y, p.x, p.normal_y, p.normal_x}
                 : Local{p.x, p.y, p.normal_x, p.normal_y};
  }

  Local seed_;
  float count_ = 0, normal_u_ = 0, normal_v_ = 0, u_ = 0, v_ = 0, uu_ = 0, uv_ = 0;
  float slope_ = 0, mean_u_ = 0, mean_v_ = 0;
};

/// Follows an edge from a point both ways, for as long as it is straight.
class Tracer {
 public:
  Tracer(Size size, EdgePoints edges)
      : size_(size),
        tracing_{std::move(edges.points), {}},
        pixels_(std::move(edges.pixels)),
        seeds_(std::move(edges.seeds)) {}

  Tracing trace(FaintEdges faint) && {
    for (const std::vector<int>& seeds : seeds_) {
      if (faint == FaintEdges::unless_busy && &seeds == &seeds_.back() &&
          static_cast<double>(tracing_.segments.size()) >
              busy_density * size_.width * size_.height) {
        break;
      }
      for (const int seed : seeds) {
        if (pixels_.is_free(seed)) {
          const Member first = member_at(seed);
          std::abs(first.point->normal_x) > std::abs(first.point->normal_y)
              ? trace_from<true>(first)
              : trace_from<false>(first);
        }
      }
    }
    return std::move(tracing_);
  }

 private:
  struct Member {
    int pixel = 0;
    EdgePoint* point = nullptr;
  };

  Member member_at(int pixel) { return {pixel, &tracing_.points[pixels_.number_of(pixel)]}; }

  /// The free point that continues the track best, within a pixel of `v` in column `u` of its own
  /// coordinates.
  template <bool steep>
  Member next_member(const Track<steep>& track, int u, float v) {
    const Size extent = steep ? Size{size_.height, size_.width} : size_;
    const float place = v + 0.5F;
    if (!(u >= 0 && u < extent.width && place >= 1 &&
          place < static_cast<float>(extent.height - 1))) {  // No point is so far out.
      return {};
    }
    const int across = steep ? 1 : pixels_.pitch();
    const int first = u * (steep ? pixels_.pitch() : 1) + (static_cast<int>(place) - 1) * across;
    // Mostly there is one at most, but in any of the three pixels, so they take no branch each.
    unsigned candidates = 0;
    for (int i = 0; i < 3; ++i) {
      candidates |= (pixels_.is_free(first + i * across) ? 1U : 0U) << i;
    }
    Member best;
    float nearest = line_tolerance;
    for (; candidates != 0; candidates &= candidates - 1) {
      const unsigned lowest = candidates & -candidates;
      const Member next = member_at(first + static_cast<int>(lowest / 2) * across);
      if (const float off = track.distance_to(*next.point);
          (off < nearest) & track.is_faced_by(*next.point)) {
        nearest = off;
        best = next;
      }
    }
    return best;
  }

  template <bool steep>
  void trace_from(Member seed) {
    Track<steep> track(*seed.point);
    int size = 0;
    const auto take = [&](Member member) {
      pixels_.take(member.pixel);
      chain_[size++] = member.point;
      track.add(*member.point);
    };
    take(seed);
    const int start = steep ? seed.pixel / pixels_.pitch() : seed.pixel % pixels_.pitch();
    for (const int step : {1, -1}) {
      float v = track.expected(static_cast<float>(start + step));
      for (int u = start + step, gap = 0; gap <= longest_gap; u += step) {
        const Member next = next_member(track, u, v);
        // The search of the next column need not wait for this one's point to move the line.
        v = track.expected(static_cast<float>(u + step));
        gap = next.point == nullptr ? gap + 1 : 0;
        if (next.point != nullptr) {
          take(next);
        }
      }
    }
    if (size >= fewest_points) {
      add_segment(size, track.sense());
    }
  }

  void add_segment(int size, Point sense) {
    const auto position = [&](int i) { return Point{chain_[i]->x, chain_[i]->y}; };
    LineFit fit;
    for (int i = 0; i < size; ++i) {
      fit.add(position(i));
    }
    const Segment line = fit.line(sense);
    double from = 0;
    double to = 0;
    for (int i = 0; i < size; ++i) {
      from = std::min(from, line.along(position(i)));
      to = std::max(to, line.along(position(i)));
      chain_[i]->segment = static_cast<int>(tracing_.segments.size());
    }
    tracing_.segments.push_back({line.at((from + to) / 2), line.direction, to - from});
  }

  Size size_;
  Tracing tracing_;
  PixelIndex pixels_;  // A pixel is free until a track takes it.
  decltype(EdgePoints::seeds) seeds_;
  std::vector<EdgePoint*> chain_ = std::vector<EdgePoint*>(std::max(size_.width, size_.height));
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
  const double shear = 2 * (xy_ - mean.x * sum_.y);
  // Half the angle of (stretch, shear), in the form that does not cancel.
  const double longer = std::sqrt(squared(stretch) + squared(shear)) + std::abs(stretch) + 1e-100;
  const Point way = stretch >= 0 ? Point{longer, shear} : Point{shear, longer};
  const Point direction = (1 / std::sqrt(dot(way, way))) * way;
  return {mean, (dot(direction, sense) < 0 ? -1 : 1) * direction, 0};
}

Tracing trace_edges(const HostPatch& patch, FaintEdges faint) {
  return with_wide_vectors(
      [&] { return Tracer(patch.size, find_edge_points(patch)).trace(faint); });
}

}  // namespace tilt::detail
