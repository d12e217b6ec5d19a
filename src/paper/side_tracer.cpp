#include "paper/side_tracer.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <optional>

namespace tilt::detail {
namespace {

constexpr int most_rise = 8;  // Over a link: 34°.
constexpr int rises = 2 * most_rise + 1;
constexpr int most_bend = 4;         // Of the rise, from link to link.
constexpr float bend_price = 0.05F;  // For its square. A link earns at most 1.
// A curve that looked further ahead would leave a faint side for any bold one.
constexpr float discount = 0.8F;
constexpr float unseen_step = 0.15F;  // Outside the picture: as much as plain ground shows.

constexpr int strips = 4;  // Of a link.
constexpr int strip_width = Side::link / strips;

/// The slope of one channel across the curve. It has a column for each strip, and a margin.
struct Slopes {
  /// `faint` is the slope that counts half, where there is no clutter.
  Slopes(const Raster& levels, int reach, float faint_slope) : faint(faint_slope) {
    const Eigen::Index count = levels.rows() / strip_width;
    means = squares =
        Raster::Constant(levels.cols() + Eigen::Index{2} * (most_rise + 1), count, NAN);
    for (Eigen::Index y = reach; y + reach < levels.cols(); ++y) {
      const Eigen::ArrayXf slopes = levels.col(y + reach) - levels.col(y - reach);
      const auto in_strips = slopes.head(count * strip_width).reshaped(strip_width, count);
      means.row(y + most_rise + 1) = in_strips.colwise().mean();
      squares.row(y + most_rise + 1) = in_strips.square().colwise().mean();
    }
    allow_for_grain();
  }

  /// Paper is plain beside its edge. So the slopes on the plainer side count as variance, which
  /// silences a desk's grain and lines of print.
  void allow_for_grain() {
    constexpr int gap = 3;
    constexpr int band = 5;
    constexpr float grain_weight = 3;
    const Raster known = squares.isNaN().select(0, means.square());
    Raster sums = known.topRows(known.rows() - band + 1);
    for (int k = 1; k < band; ++k) {
      sums += known.middleRows(k, sums.rows());
    }
    const Eigen::Index count = sums.rows() - (2 * gap + band - 1);
    squares.middleRows(gap + band - 1, count) +=
        grain_weight / band * sums.topRows(count).min(sums.bottomRows(count));
  }

  struct Along {
    Eigen::ArrayXf mean, clarity;
  };

  /// For each y at the link's left end.
  Along along(int link, int rise) const {
    constexpr float clutter = 1.5F;  // Times the variance along the link.
    const Eigen::Index height = means.rows() - Eigen::Index{2} * (most_rise + 1);
    Eigen::ArrayXf mean = Eigen::ArrayXf::Zero(height);
    Eigen::ArrayXf square = mean;
    for (int k = 0; k < strips; ++k) {
      const float place = most_rise + 1 + rise * (k + 0.5F) / strips;
      const auto first = static_cast<int>(place);
      const float next = (place - first) / strips;
      const auto between = [&](const Raster& table) {
        const auto column = table.col(link * strips + k);
        return (1.0F / strips - next) * column.segment(first, height) +
               next * column.segment(first + 1, height);
      };
      mean += between(means);
      square += between(squares);
    }
    return {mean, mean.square() /
                      (mean.square() + clutter * (square - mean.square()).abs() + faint * faint)};
  }

  Raster means, squares;
  float faint;
};

float gain_of(float step) { return std::isnan(step) ? unseen_step : std::abs(step); }

}  // namespace

double Side::at(double x) const {
  const double place = x / link;
  const auto first =
      static_cast<std::size_t>(std::clamp(place, 0.0, static_cast<double>(nodes.size()) - 2));
  return nodes[first] + (place - static_cast<double>(first)) * (nodes[first + 1] - nodes[first]);
}

SideTracer::SideTracer(const Raster& levels, const Raster& warmth)
    : height_(static_cast<int>(levels.cols())) {
  weigh_links(levels, warmth);
  to_left_ = values_toward(-1);
  to_right_ = values_toward(1);
}

void SideTracer::weigh_links(const Raster& levels, const Raster& warmth) {
  // Of the logarithm of the level. White on white has about the first, and a dark desk the last.
  constexpr float faint_step = 0.009F;
  constexpr float faint_tint = 0.02F;
  constexpr float bold_step = 0.1F;
  constexpr float bold_share = 0.25F;
  const Raster lifted =
      levels.abs() + 0.05F * levels.isNaN().select(0, levels.abs()).maxCoeff() + 1e-30F;
  const Slopes grey(lifted.log(), 1, faint_step);
  const std::optional<Slopes> tint =
      warmth.size() > 0 ? std::optional(Slopes(warmth / lifted, 1, faint_tint)) : std::nullopt;
  for (int link = 0; (link + 1) * Side::link <= levels.rows(); ++link) {
    Raster& steps = steps_.emplace_back(height_, rises);
    for (int rise = -most_rise; rise <= most_rise; ++rise) {
      const auto [mean, clarity] = grey.along(link, rise);
      Eigen::ArrayXf step =
          clarity * (1 - bold_share + bold_share * mean.abs() / (mean.abs() + bold_step));
      if (tint) {
        step = (step < 2).select(step.max(tint->along(link, rise).clarity * (1 - bold_share / 2)),
                                 step);
      }
      steps.col(rise + most_rise) = (mean < 0).select(-step, step);
    }
  }
}

float SideTracer::step_at(int link, int y, int rise) const {
  const bool is_within =
      link >= 0 && link < static_cast<int>(steps_.size()) && y >= 0 && y < height_;
  return is_within ? steps_[link](y, rise + most_rise) : NAN;
}

std::vector<Raster> SideTracer::values_toward(int sense) const {
  const auto links = static_cast<int>(steps_.size());
  std::vector<Raster> values(links + 1, Raster::Zero(height_, rises));
  Eigen::ArrayXf onward(height_);
  for (int done = 0; done < links; ++done) {
    const int link = sense > 0 ? links - 1 - done : done;
    const Raster& further = values[sense > 0 ? link + 1 : link];
    Raster& own = values[sense > 0 ? link : link + 1];
    for (int column = 0; column < rises; ++column) {
      onward = further.col(column);
      for (int other = std::max(0, column - most_bend);
           other < std::min(rises, column + most_bend + 1); ++other) {
        onward = onward.max(further.col(other) -
                            bend_price * static_cast<float>(squared(other - column)));
      }
      // A link joins y at its left end to y + rise at its right.
      const int rise = column - most_rise;
      const int count = height_ - std::abs(rise);
      const int left = std::max(0, -rise);
      own.col(column).segment(sense > 0 ? left : left + rise, count) =
          steps_[link].col(column).segment(left, count).unaryExpr(&gain_of) +
          discount * onward.segment(sense > 0 ? left + rise : left, count);
    }
  }
  return values;
}

std::vector<SideTracer::Seed> SideTracer::seeds_at(double x) const {
  constexpr float least_promise = 2.5F;
  const int node = std::clamp(static_cast<int>(std::lround(x / Side::link)), 1,
                              static_cast<int>(steps_.size()) - 1);
  const Raster both = to_left_[node] + to_right_[node];
  const Eigen::ArrayXf best = both.rowwise().maxCoeff();
  std::vector<Seed> seeds;
  for (int y = 1; y + 1 < height_; ++y) {
    if (best[y] > least_promise && best[y] >= best[y - 1] && best[y] > best[y + 1]) {
      int column = 0;
      both.row(y).maxCoeff(&column);
      seeds.push_back({node, y, column - most_rise, best[y]});
    }
  }
  return seeds;
}

int SideTracer::best_rise(const Raster& values, int y, int rise) const {
  int best = rise;
  const auto worth = [&](int other) {
    return values(y, other + most_rise) - bend_price * squared(other - rise);
  };
  for (int other = std::max(-most_rise, rise - most_bend);
       y >= 0 && y < height_ && other <= std::min(most_rise, rise + most_bend); ++other) {
    best = worth(other) > worth(best) ? other : best;
  }
  return best;
}

Side SideTracer::follow(const Seed& seed) const {
  const auto links = static_cast<int>(steps_.size());
  std::vector<int> ys(links + 1, seed.y);
  for (const int sense : {-1, 1}) {
    int rise = seed.rise;
    for (int node = seed.node; node + sense >= 0 && node + sense <= links; node += sense) {
      rise = best_rise((sense > 0 ? to_right_ : to_left_)[node], ys[node], rise);
      ys[node + sense] = ys[node] + sense * rise;
    }
  }
  return through({ys.begin(), ys.end()});
}

Side SideTracer::through(std::vector<double> nodes) const {
  Side side{std::move(nodes), {}};
  const auto rise_of = [&](int link) { return side.nodes[link + 1] - side.nodes[link]; };
  for (int link = 0; link + 1 < static_cast<int>(side.nodes.size()); ++link) {
    const int rise =
        std::clamp(static_cast<int>(std::lround(rise_of(link))), -most_rise, most_rise);
    const double left = side.nodes[link] + (rise_of(link) - rise) / 2;
    const auto above = static_cast<int>(std::floor(left));
    const float step =
        std::max(step_at(link, above, rise), step_at(link, above + (left > above ? 1 : 0), rise),
                 [](float a, float b) { return std::abs(a) < std::abs(b); });
    const double bend = link > 0 ? rise_of(link) - rise_of(link - 1) : 0;
    side.links.push_back(
        {std::isnan(step) ? 0 : step, static_cast<float>(bend / Side::link), !std::isnan(step)});
  }
  return side;
}

Side SideTracer::straighten(const Side& curve, int node) const {
  constexpr int span = 3;        // Links each way, that give the first guess.
  constexpr int looked_at = 12;  // Links each way.
  constexpr double rise_step = 0.06;
  const int last = static_cast<int>(curve.links.size());
  const int from = std::max(0, node - span);
  const int to = std::min(last, node + span);
  const double guess = (curve.nodes[to] - curve.nodes[from]) / (to - from);
  double most = -1;
  Point best;  // The height at the node, and the rise.
  for (int k = 0; k < 3 * 13; ++k) {
    const int turn = k / 3 - 6;
    const Point line{curve.nodes[node] + 0.5 * (k % 3 - 1), guess + rise_step * turn};
    const int rise = std::clamp(static_cast<int>(std::lround(line.y)), -most_rise, most_rise);
    double sum = 0;
    for (int link = node - looked_at; link < node + looked_at; ++link) {
      sum += gain_of(step_at(
          link, static_cast<int>(std::lround(line.x + (link - node + 0.5) * line.y - rise / 2.0)),
          rise));
    }
    if (sum > most) {
      most = sum;
      best = line;
    }
  }
  std::vector<double> nodes(curve.nodes.size());
  for (int k = 0; k <= last; ++k) {
    nodes[k] = best.x + (k - node) * best.y;
  }
  return through(std::move(nodes));
}

double SideTracer::step_beyond(Point from, double slope, int sense) const {
  constexpr int count = 3;
  const int rise =
      std::clamp(static_cast<int>(std::lround(slope * Side::link)), -most_rise, most_rise);
  const double place = from.x / Side::link;
  const auto first = static_cast<int>(sense > 0 ? std::ceil(place) : std::floor(place) - 1);
  std::array<double, 5> sums{};  // For lines a sample apart.
  for (int link = first; link != first + sense * count; link += sense) {
    const auto y = static_cast<int>(std::lround(from.y + slope * (link * Side::link - from.x)));
    for (int k = 0; k < 5; ++k) {
      const float step = step_at(link, y + k - 2, rise);
      sums[k] += std::isnan(step) ? 0 : std::abs(step) / count;
    }
  }
  // At a fold the side goes on with a kink, which only a curve follows.
  const int node = sense > 0 ? first : first + 1;
  const auto y = static_cast<int>(std::lround(from.y + slope * (node * Side::link - from.x)));
  double onward = 0;
  if (first >= 0 && first < static_cast<int>(steps_.size()) && y >= 1 && y + 1 < height_) {
    const int lowest = std::clamp(rise + most_rise - most_bend, 0, rises - 2 * most_bend - 1);
    const Raster& values = (sense > 0 ? to_right_ : to_left_)[node];
    for (int column = lowest; column <= lowest + 2 * most_bend; ++column) {
      for (int at = y - 1; at <= y + 1; ++at) {
        // After a gap, it would be the side of another sheet.
        const int own = column - most_rise;
        const float next = gain_of(step_at(first, sense > 0 ? at : at - own, own));
        onward = std::max<double>(onward, std::min((1 - discount) * values(at, column), next));
      }
    }
  }
  return std::max(onward, *std::max_element(sums.begin(), sums.end()));
}

}  // namespace tilt::detail
