#include "lens/plumb_lines.hpp"

#include <Eigen/Geometry>
#include <algorithm>

#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

// Counts of edge points.
constexpr int longest_piece = 48;
constexpr int sample_points = 8;
constexpr int rounded_end = 1;  // Where edges meet, blur rounds them.

constexpr std::size_t most_pieces = 3000;
constexpr std::size_t most_voters = 300;
constexpr double least_divisor = 0.1;   // Further out, a place is undistorted to nearly infinity.
constexpr double shortest_line = 0.06;  // It shows no bow, and hardly a direction.

double distortion_at(double index) { return -0.8 + 0.02 * index; }

/// `points` are in order along the segment.
void add_pieces(const std::vector<Point>& points, std::vector<EdgePiece>& pieces) {
  const int count = static_cast<int>(points.size()) - 2 * rounded_end;
  const int parts = (count + longest_piece - 1) / longest_piece;
  for (int part = 0; part < parts; ++part) {
    const Point* first = &points[rounded_end + part * count / parts];
    const int size = (part + 1) * count / parts - part * count / parts;
    const int samples = std::max(2, size / sample_points);
    EdgePiece piece;
    LineFit fit;
    for (int k = 0; k < samples; ++k) {
      EdgeSample& sample = piece.samples.emplace_back();
      for (int i = k * size / samples; i < (k + 1) * size / samples; ++i) {
        sample = {sample.at + first[i], sample.weight + 1};
        fit.add(first[i]);
      }
      sample.at = 1 / sample.weight * sample.at;
    }
    const Segment line = fit.line(first[size - 1] - first[0]);
    piece.from = line.at(line.along(first[0]));
    piece.to = line.at(line.along(first[size - 1]));
    pieces.push_back(std::move(piece));
  }
}

/// A piece in the undistorted image.
struct Straightened {
  Point from;
  Point to;
  double magnification = 0;
  bool is_taken = false;
};

Straightened straightened(const EdgePiece& piece, const DivisionLens& lens) {
  const Eigen::Vector3d from = lens.undistorted(piece.from);
  const Eigen::Vector3d to = lens.undistorted(piece.to);
  return {1 / from.z() * Point{from.x(), from.y()}, 1 / to.z() * Point{to.x(), to.y()},
          2 / (from.z() + to.z()), !(std::min(from.z(), to.z()) > least_divisor)};
}

/// Takes the seed, and then the nearest piece that continues the line, for as long as one does.
PlumbLine grown_from(std::size_t seed, const Edges& edges, std::vector<Straightened>& pieces,
                     double tolerance) {
  constexpr double widest_gap = 3;  // Times the line's length so far.
  const Point sense = pieces[seed].to - pieces[seed].from;
  PlumbLine line{{}, edges.pieces[seed].from, edges.pieces[seed].to};
  Point first = pieces[seed].from;
  Point last = pieces[seed].to;
  LineFit fit;
  for (std::size_t next = seed; next < pieces.size();) {
    const EdgePiece& piece = edges.pieces[next];
    Straightened& taken = pieces[next];
    taken.is_taken = true;
    line.samples.insert(line.samples.end(), piece.samples.begin(), piece.samples.end());
    fit.add(taken.from, piece.length());
    fit.add(taken.to, piece.length());
    if (dot(taken.from - first, sense) < 0) {
      first = taken.from;
      line.from = piece.from;
    }
    if (dot(taken.to - last, sense) > 0) {
      last = taken.to;
      line.to = piece.to;
    }
    const Segment along = fit.line(sense);
    const double span = length_of(last - first);
    double nearest = widest_gap * span;
    next = pieces.size();
    for (std::size_t i = seed + 1; i < pieces.size(); ++i) {
      const Straightened& other = pieces[i];
      const double gap =
          std::max(dot(other.from - last, along.direction), dot(first - other.to, along.direction));
      const double allowed = tolerance * other.magnification * (1 + std::max(0.0, gap) / span);
      if (!other.is_taken && gap < nearest && std::abs(along.beside(other.from)) < allowed &&
          std::abs(along.beside(other.to)) < allowed && dot(other.to - other.from, sense) > 0) {
        nearest = gap;
        next = i;
      }
    }
  }
  for (const EdgeSample& sample : line.samples) {
    line.weight += sample.weight;
  }
  return line;
}

}  // namespace

Edges edges_of(const Overview& overview, Size image_size) {
  const Tracing& tracing = overview.edges;
  std::vector<std::vector<Point>> members(tracing.segments.size());
  for (const EdgePoint& point : tracing.points) {
    if (point.segment >= 0) {
      members[point.segment].push_back({point.x, point.y});
    }
  }
  const Transform to_units = compose(invert(to_pixels(image_size)), overview.fine.to_image);
  std::vector<EdgePiece> pieces;
  for (std::size_t i = 0; i < members.size(); ++i) {
    const Segment& segment = tracing.segments[i];
    if (!is_on_frame(segment.from(), segment.to(), overview.fine.patch.size)) {
      sort_best_first(members[i], [&](Point point) { return -segment.along(point); });
      for (Point& point : members[i]) {
        point = map_point(to_units, point);
      }
      add_pieces(members[i], pieces);
    }
  }
  return {best_of(pieces, most_pieces, [](const EdgePiece& piece) { return piece.length(); }),
          to_units[0][0]};
}

DistortionVotes vote_for_distortion(const Edges& edges) {
  constexpr double most_bow = 15 * degree;  // Of a piece, from the chord to its partner.
  constexpr double nearest = 0.05;
  constexpr double farthest = 0.9;
  constexpr double tolerance = 0.7;  // Pixels, at a piece's ends.
  DistortionVotes votes = DistortionVotes::Zero();
  const std::size_t voters = std::min(most_voters, edges.pieces.size());
  for (std::size_t i = 0; i < voters; ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      const std::array pair{&edges.pieces[i], &edges.pieces[j]};
      const std::array middles{0.5 * (pair[0]->from + pair[0]->to),
                               0.5 * (pair[1]->from + pair[1]->to)};
      const Point chord = middles[1] - middles[0];
      const double apart = length_of(chord);
      const auto follows_chord = [&](const EdgePiece* piece) {
        return std::abs(cross(piece->to - piece->from, chord)) < most_bow * piece->length() * apart;
      };
      if (apart < nearest || apart > farthest || !follows_chord(pair[0]) ||
          !follows_chord(pair[1])) {
        continue;
      }
      for (int k = 0; k < votes.size(); ++k) {
        const DivisionLens lens{{}, distortion_at(k)};
        const Eigen::Vector3d line =
            lens.undistorted(middles[0]).cross(lens.undistorted(middles[1]));
        double vote = pair[0]->length();
        for (const EdgePiece* piece : pair) {
          vote *= biweight(lens.distance(line, piece->to) - lens.distance(line, piece->from),
                           tolerance * edges.pixel);
        }
        votes[k] += vote;
      }
    }
  }
  return votes.maxCoeff() > 0 ? DistortionVotes((votes - votes.minCoeff()) / votes.maxCoeff())
                              : votes;
}

double most_voted(const DistortionVotes& votes) {
  int top = 0;
  return votes.maxCoeff(&top) > 0 ? distortion_at(top) : 0;
}

// The mean of homogeneous points on a line lies on it, and so does their regression on any order.
Eigen::Vector3d PlumbLine::fitted(const DivisionLens& lens,
                                  const Eigen::Vector3d* vanishing) const {
  Eigen::Vector3d sum = Eigen::Vector3d::Zero();
  Eigen::Vector3d moment = Eigen::Vector3d::Zero();
  for (const EdgeSample& sample : samples) {
    const Eigen::Vector3d point = sample.weight * lens.undistorted(sample.at);
    sum += point;
    moment += dot(sample.at - from, to - from) * point;
  }
  return sum.cross(vanishing != nullptr ? *vanishing : moment);
}

double PlumbLine::misfit(const DivisionLens& lens, const Eigen::Vector3d* vanishing) const {
  const Eigen::Vector3d line = fitted(lens, vanishing);
  double sum = 0;
  for (const EdgeSample& sample : samples) {
    sum += sample.weight * squared(lens.distance(line, sample.at));
  }
  return sum / weight;
}

std::vector<PlumbLine> find_plumb_lines(const Edges& edges, const DivisionLens& lens,
                                        double tolerance) {
  std::vector<Straightened> pieces;
  pieces.reserve(edges.pieces.size());
  for (const EdgePiece& piece : edges.pieces) {
    pieces.push_back(straightened(piece, lens));
  }
  std::vector<PlumbLine> lines;
  for (std::size_t seed = 0; seed < pieces.size(); ++seed) {
    if (!pieces[seed].is_taken) {
      PlumbLine line = grown_from(seed, edges, pieces, tolerance * edges.pixel);
      if (length_of(line.to - line.from) > shortest_line && line.samples.size() > 2) {
        lines.push_back(std::move(line));
      }
    }
  }
  return lines;
}

}  // namespace tilt::detail
