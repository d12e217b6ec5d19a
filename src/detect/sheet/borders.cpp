#include "detect/sheet/borders.hpp"

#include <algorithm>
#include <cmath>

#include "backend/mesh.hpp"
#include "base/wide_vectors.hpp"
#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

// Lengths are in pixels of the coarse image, and levels in units of its contrast.
constexpr int step_reach = 3;  // A step's sides are compared this far out: beyond its blur.
constexpr int slack = 2;       // How far the edge of real paper strays from a line.
constexpr float faintest_step = 0.012F;  // Three levels of 255.
constexpr float fair_step = 0.04F;       // Counts half.
constexpr float least_straightness = 3;  // The slope across a step over that along it.

constexpr double least_piece = 10;            // A shorter one has no firm direction.
constexpr std::size_t most_pieces = 300;      // Lighter ones are print and grain.
constexpr std::size_t highest_pieces = 30;    // Kept besides.
constexpr double merging_angle = 6 * degree;  // A pixel over the shortest piece.
constexpr double merging_distance = slack;
constexpr double merging_drift = 1.5 * degree;  // By which a bowed side leaves its piece's line.
// The search takes the fourth power of the borders' count. Some places are kept for high steps,
// which the long grain of a desk would crowd out.
constexpr std::size_t longest_borders = 30;
constexpr std::size_t highest_borders = 6;
constexpr double straight_share = 0.92;  // Of a side: leaves out round corners.
constexpr double least_seen = 0.25;      // Of a piece. Less fixes no direction.

// Paper curls, so a corner is where the last pieces of its sides meet.
constexpr double piece_share = 0.25;     // Of the side.
constexpr int moves = 4;                 // From the middle to the end, each under half a piece.
constexpr double straight_enough = 0.7;  // A piece that ends nearer to the side is only noisier.
constexpr double sharpest_curl = 12 * degree;  // Beyond it, the piece has left for another edge.

/// The levels across a line at one place.
struct Section {
  const float* middle;
  std::ptrdiff_t pitch;

  Section moved(int places) const { return {middle + places, pitch}; }
  float at(int offset) const { return middle[offset * pitch]; }
  float slope(int offset) const { return at(offset + 1) - at(offset - 1); }

  /// The height of a step at this offset: signed, and 0 for a ridge or a gentle ramp.
  float step(int offset) const {
    const float rise = at(offset + step_reach) - at(offset - step_reach);
    const float sharp = 2 * slope(offset);
    const float lesser = std::abs(rise) < std::abs(sharp) ? rise : sharp;
    return rise * sharp > 0 ? lesser : 0;
  }
};

/// Sections that reach so far each way, at the whole places in [−half, half] on a line. They are
/// NaN outside the patch.
class Strip {
 public:
  Strip(const HostPatch& patch, const Segment& line, int reach, int half) {
    const Point along = line.direction;
    const Point across = line.normal();
    const Point origin = line.middle - half * along - reach * across;
    const Transform to_patch{
        {{along.x, across.x, origin.x}, {along.y, across.y, origin.y}, {0, 0, 1}}};
    levels_ = resampled(patch, to_patch, {2 * half + 1, 2 * reach + 1});
  }

  Section at(int place) const {
    return {levels_.values.data() + levels_.values.size() / 2 + place, levels_.size.width};
  }

 private:
  HostPatch levels_;
};

/// Whole positions on a line.
struct Span {
  int middle = 0;
  int reach = 0;  // Each way.
};

/// Those that may lie in the picture.
Span span_within(Size picture, const Segment& line) {
  const Point half{picture.width / 2.0, picture.height / 2.0};
  const double extent = std::abs(line.direction.x) * half.x + std::abs(line.direction.y) * half.y;
  return {static_cast<int>(std::lround(line.along(half))), static_cast<int>(extent) + 1};
}

/// The highest step near the line at each position of the span.
std::vector<float> steps_along(const HostPatch& patch, const Segment& line, Span span) {
  const Strip strip(patch, {line.at(span.middle), line.direction}, slack + step_reach,
                    span.reach + 1);
  std::vector<float> steps(2 * span.reach + 1);
  for (int offset = -slack; offset <= slack; ++offset) {
    with_wide_vectors([&] {
      const Section origin = strip.at(0);
      float* highest = steps.data() + span.reach;
      const int first = -span.reach;
      const int end = span.reach + 1;
#pragma omp simd
      for (int place = first; place < end; ++place) {
        const Section here = origin.moved(place);
        const float slope = std::abs(here.slope(offset));
        const float lengthwise = std::abs(here.moved(1).at(offset) - here.moved(-1).at(offset));
        const float step = here.step(offset);
        const bool is_higher = (slope >= std::abs(here.slope(offset - 1))) &
                               (slope >= std::abs(here.slope(offset + 1))) &
                               (slope > least_straightness * lengthwise) &
                               (std::abs(step) > std::abs(highest[place]));
        highest[place] = is_higher ? step : highest[place];
      }
    });
  }
  return steps;
}

float signed_boldness(float step) { return step / (std::abs(step) + fair_step); }

float boldness(float step) { return std::abs(signed_boldness(step)); }

struct Piece {
  Segment segment;
  double weight = 0;
  double height = 0;  // Its step times its length.
};

/// The heaviest few, and then the highest of the others.
void keep_best(std::vector<Piece>& pieces, std::size_t heaviest, std::size_t highest) {
  sort_best_first(pieces, [](const Piece& piece) { return piece.weight; });
  if (pieces.size() > heaviest + highest) {
    std::stable_sort(pieces.begin() + static_cast<std::ptrdiff_t>(heaviest), pieces.end(),
                     [](const Piece& a, const Piece& b) { return a.height > b.height; });
    pieces.resize(heaviest + highest);
  }
}

/// The mean of a few sections.
float step_of(const HostPatch& patch, const Segment& segment) {
  constexpr int half = 2;
  constexpr int probes = 2 * half + 1;
  float step = 0;
  for (int place = -half; place <= half; ++place) {
    std::array<float, 2 * step_reach + 1> levels{};
    for (const int offset : {-step_reach, -1, 1, step_reach}) {
      const Point at = segment.at(place * segment.length / probes) + offset * segment.normal();
      levels[step_reach + offset] =
          level_at(patch.values.data(), patch.size.width, patch.size.height,
                   static_cast<float>(at.x), static_cast<float>(at.y));
    }
    step += Section{&levels[step_reach], 1}.step(0) / probes;
  }
  return step;
}

std::vector<Piece> find_pieces(const std::vector<ReducedImage>& reductions) {
  std::vector<Piece> pieces;
  for (const ReducedImage& reduction : reductions) {
    for (const Segment& segment : reduction.segments) {
      const float step = segment.length > least_piece ? step_of(reduction.patch, segment) : 0;
      if (std::abs(step) > faintest_step) {
        pieces.push_back(
            {segment, segment.length * boldness(step), segment.length * std::abs(step)});
      }
    }
  }
  keep_best(pieces, most_pieces, highest_pieces);
  return pieces;
}

/// Joins the pieces that lie on one line, as those of a side with a finger across it do.
std::vector<Piece> merged(std::vector<Piece> pieces) {
  std::vector<Piece> lines;
  for (auto first = pieces.begin(); first != pieces.end(); ++first) {
    const Piece& seed = *first;
    if (seed.weight == 0) {
      continue;
    }
    Piece line{seed.segment, 0};
    LineFit fit;
    for (auto later = first; later != pieces.end(); ++later) {
      Piece& piece = *later;
      const Segment& next = piece.segment;
      const double allowed =
          merging_distance +
          merging_drift * std::min(std::abs(line.segment.along(next.middle)), seed.segment.length);
      if (std::abs(line.segment.beside(next.middle)) < allowed && piece.weight > 0 &&
          std::abs(cross(line.segment.direction, next.direction)) < merging_angle) {
        // Two points with a segment's mean and spread.
        for (const double end : {-1, 1}) {
          fit.add(next.at(end * next.length / std::sqrt(12)), piece.weight);
        }
        line = {fit.line(next.direction), line.weight + std::exchange(piece.weight, 0),
                line.height + piece.height};
      }
    }
    lines.push_back(line);
  }
  keep_best(lines, longest_borders, highest_borders);
  return lines;
}

struct Crest {
  Point at;
  double step = 0;
};

/// In which reduced image a side shows, and which way the level goes across it.
struct Step {
  const HostPatch* patch;
  float sign;
};

/// Where the step is steepest near the segment, at each position that has one.
std::vector<Crest> crests_along(const Step& kind, const Segment& side) {
  const float sign = kind.sign;
  constexpr int reach = 2 * slack;
  const int half = static_cast<int>(side.length / 2);
  const int count = 2 * half + 1;
  const Strip strip(*kind.patch, side, reach + step_reach, half);
  std::vector<float> merits(count);
  std::vector<float> offsets(count);
  for (int offset = -reach; offset <= reach; ++offset) {
    with_wide_vectors([&] {
      const Section first = strip.at(-half);
      const auto here = static_cast<float>(offset);
      const float nearness = biweight(here, 2.0F * reach);
      float *most = merits.data(), *best = offsets.data();
#pragma omp simd
      for (int i = 0; i < count; ++i) {
        const Section section = first.moved(i);
        const float slope = sign * section.slope(offset);
        const float step = sign * section.step(offset);
        const float so_far = most[i], where = best[i];
        const bool is_better = (slope >= sign * section.slope(offset - 1)) &
                               (slope >= sign * section.slope(offset + 1)) &
                               (step > faintest_step) & (step * nearness > so_far);
        most[i] = is_better ? step * nearness : so_far;
        best[i] = is_better ? here : where;
      }
    });
  }
  std::vector<Crest> crests;
  crests.reserve(count);
  for (int i = 0; i < count; ++i) {
    if (merits[i] > 0) {
      const Section section = strip.at(i - half);
      const auto offset = static_cast<int>(offsets[i]);
      const auto slope = [&](int at) { return sign * section.slope(offset + at); };
      const double beside = offsets[i] + peak_offset(slope(-1), slope(0), slope(1));
      crests.push_back({side.at(i - half) + beside * side.normal(), sign * section.step(offset)});
    }
  }
  return crests;
}

Step boldest_step(const std::vector<ReducedImage>& reductions, const Segment& side) {
  Step best{&reductions.front().patch, 1};
  double most = 0;
  for (const ReducedImage& reduction : reductions) {
    for (const float sign : {-1.0F, 1.0F}) {
      double weight = 0;
      for (const Crest& crest : crests_along({&reduction.patch, sign}, side)) {
        weight += std::sqrt(crest.step) * biweight(side.beside(crest.at), 2.0 * slack);
      }
      if (weight > most) {
        most = weight;
        best = {&reduction.patch, sign};
      }
    }
  }
  return best;
}

/// None where most of the piece is hidden.
std::optional<Segment> fit_piece(const Step& step, Segment piece) {
  const std::vector<Crest> crests = crests_along(step, piece);
  for (const double width : {3 * slack, 2 * slack, 2 * slack, slack}) {
    LineFit fit;
    for (const Crest& crest : crests) {
      fit.add(crest.at,
              boldness(static_cast<float>(crest.step)) * biweight(piece.beside(crest.at), width));
    }
    if (fit.weight() < least_seen * piece.length) {
      return std::nullopt;
    }
    const Segment line = fit.line(piece.direction);
    piece = {line.at(line.along(piece.middle)), line.direction, piece.length};
  }
  return piece;
}

/// The last piece of a side, which is followed from its middle because paper curls.
Segment follow(const Step& step, const Segment& side, double sense) {
  Segment piece{side.middle, side.direction, piece_share * side.length};
  std::optional<Segment> fitted;
  for (int move = 0; move < moves; ++move) {
    piece.middle = piece.at(sense * (side.length - piece.length) / (2 * moves));
    fitted = fit_piece(step, piece);
    piece = fitted.value_or(piece);
  }
  const bool curls = fitted && piece.length > 2 * least_piece &&
                     std::abs(side.beside(piece.at(sense * piece.length / 2))) > straight_enough &&
                     std::abs(cross(side.direction, piece.direction)) < sharpest_curl;
  return curls ? piece : side;
}

}  // namespace

Border::Border(const Segment& line, const std::vector<ReducedImage>& reductions) : line_(line) {
  const Span span = span_within(reductions.front().patch.size, line);
  first_ = span.middle - span.reach;
  const std::vector<float> grey = steps_along(reductions.front().patch, line, span);
  const std::vector<float> warmth = reductions.size() > 1
                                        ? steps_along(reductions.back().patch, line, span)
                                        : std::vector<float>(grey.size());
  sums_.resize(grey.size() + 1);
  Stretch sum;
  for (std::size_t i = 0; i < grey.size(); ++i) {
    const float rise = signed_boldness(grey[i]);
    const float warming = signed_boldness(warmth[i]);
    const float height = std::max(std::abs(grey[i]), std::abs(warmth[i]));
    const auto found = static_cast<float>(height > faintest_step);
    sum = {sum.seen + found * std::max(std::abs(rise), std::abs(warming)),
           sum.found + found,
           sum.rise + found * rise,
           sum.swing + found * std::abs(rise),
           sum.warming + found * warming,
           sum.height + found * height};
    sums_[i + 1] = sum;
  }
}

std::vector<Border> find_borders(const std::vector<ReducedImage>& reductions) {
  std::vector<Border> borders;
  for (const Piece& line : merged(find_pieces(reductions))) {
    borders.emplace_back(line.segment, reductions);
  }
  return borders;
}

FittedSide fit_side(const std::vector<ReducedImage>& reductions, Point from, Point to) {
  const double length = length_of(to - from);
  const Segment guess{0.5 * (from + to), (1 / length) * (to - from), straight_share * length};
  const Step step = boldest_step(reductions, guess);
  const Segment line = fit_piece(step, guess).value_or(guess);
  FittedSide side{line, {follow(step, line, -1), follow(step, line, 1)}, 0};
  std::vector<double> strays;
  for (const Crest& crest : crests_along(step, line)) {
    strays.push_back(std::abs(line.beside(crest.at)));
  }
  side.roughness = strays.empty() ? slack : quantile(strays, 0.75);
  return side;
}

}  // namespace tilt::detail
