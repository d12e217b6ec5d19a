#include "scan/illumination.hpp"

#include <algorithm>
#include <cmath>

#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

constexpr int stroke_radius = 3;  // A headline's strokes are no wider than twice this.
// Of the logarithm, between neighbours. The edge of print is steeper, and a shadow's seldom is.
constexpr float steepest_shading = 0.1F;

/// A connected part of the page with no steep edge in it.
struct Region {
  std::vector<Eigen::Index> samples;
  Eigen::Array3f mean = Eigen::Array3f::Zero();  // Of the logarithms.
  float roughness = 0;                           // The mean steepness.
  bool reaches_edge = false;
};

Raster steepness_of(const std::vector<Raster>& logs) {
  const Eigen::Index width = logs[0].rows() - 1;
  const Eigen::Index height = logs[0].cols() - 1;
  Raster steepness = Raster::Zero(width + 1, height + 1);
  for (const Raster& log : logs) {
    steepness.topRows(width) =
        steepness.topRows(width).max((log.topRows(width) - log.bottomRows(width)).abs());
    steepness.leftCols(height) =
        steepness.leftCols(height).max((log.leftCols(height) - log.rightCols(height)).abs());
  }
  return steepness;
}

/// By flood fill.
std::vector<Region> regions_of(const std::vector<Raster>& logs) {
  const Raster steepness = steepness_of(logs);
  Raster open = (steepness < steepest_shading).cast<float>();
  const Eigen::Index width = open.rows();
  std::vector<Region> regions;
  for (Eigen::Index seed = 0; seed < open.size(); ++seed) {
    if (open(seed) == 0) {
      continue;
    }
    Region& region = regions.emplace_back();
    const auto take = [&](Eigen::Index sample) {
      if (open(sample) > 0) {
        open(sample) = 0;
        region.samples.push_back(sample);
      }
    };
    take(seed);
    for (std::size_t next = 0; next < region.samples.size(); ++next) {
      const Eigen::Index at = region.samples[next];
      region.mean += Eigen::Array3f(logs.front()(at), logs[logs.size() / 2](at), logs.back()(at));
      region.roughness += steepness(at);
      const Eigen::Index x = at % width;
      const bool is_inside[] = {x > 0, x + 1 < width, at >= width, at + width < open.size()};
      const Eigen::Index neighbours[] = {at - 1, at + 1, at - width, at + width};
      for (int k = 0; k < 4; ++k) {
        region.reaches_edge = region.reaches_edge || !is_inside[k];
        take(is_inside[k] ? neighbours[k] : at);
      }
    }
    region.roughness /= static_cast<float>(region.samples.size());
    region.mean /= static_cast<float>(region.samples.size());
  }
  return regions;
}

/// 1 on paper. A shadow, or a fold's other face, runs to the page's edge and has about its colour
/// and smoothness.
Raster paper_among(const std::vector<Raster>& logs, const Raster& inked) {
  constexpr double blank_merit = 0.002;
  constexpr double least_share = 0.002;
  constexpr float other_colour = 0.45F;  // Skylight in the sun's shadow is nearly this much bluer.
  constexpr float as_light = 0.15F;
  constexpr float rougher = 0.01F;  // A photograph is, even where it has no edges.
  constexpr float deepest_shadow = 1.7F;
  const std::vector<Region> regions = regions_of(logs);
  Raster paper = Raster::Constant(logs[0].rows(), logs[0].cols(), regions.empty() ? 1 : 0);
  // A desk may fill more of the picture, and be lighter too, but it has no print on it.
  const auto merit = [&](const Region& region) {
    double print = 0;
    for (const Eigen::Index sample : region.samples) {
      print += blank_merit + inked(sample);
    }
    return std::exp(region.mean.minCoeff()) * print;
  };
  const std::vector<Region> main = best_of(regions, 1, merit);
  for (const Region& region : regions) {
    const Eigen::Array3f darker = main[0].mean - region.mean;
    if (static_cast<double>(region.samples.size()) >
            least_share * static_cast<double>(paper.size()) &&
        darker.maxCoeff() - darker.minCoeff() < other_colour &&
        darker[1] < (region.reaches_edge && region.roughness < main[0].roughness + rougher
                         ? deepest_shadow
                         : as_light)) {
      for (const Eigen::Index sample : region.samples) {
        paper(sample) = 1;
      }
    }
  }
  return paper;
}

/// By push-pull interpolation (Gortler and others, 1996), where `known` is 0.
Raster filled_in(const Raster& values, const Raster& known) {
  if (known.minCoeff() > 0 || known.maxCoeff() == 0) {
    return values;
  }
  if (std::min(values.rows(), values.cols()) < 2) {
    return (known > 0).select(values, (values * known).sum() / known.sum());
  }
  const Raster weights = halved(known);
  const Raster coarse =
      filled_in((weights > 0).select(halved(values * known) / weights, halved(values)), weights);
  const Raster guess =
      Raster::NullaryExpr(values.rows(), values.cols(), [&](Eigen::Index x, Eigen::Index y) {
        return coarse(std::min(x / 2, coarse.rows() - 1), std::min(y / 2, coarse.cols() - 1));
      });
  return (known > 0).select(values, smoothed(guess));
}

}  // namespace

Illumination illumination_of(std::vector<Raster> channels) {
  constexpr float darkest = 0.02F;  // Of the lightest. Below it, a division would show only noise.
  // Of the strongest channel. Below it, JPEG's errors of colour show.
  constexpr float weakest = 0.4F;
  constexpr float print_from = 0.2F;
  const Raster inked = (ink_of(channels[channels.size() / 2]) > print_from).cast<float>();
  Raster strongest = Raster::Zero(inked.rows(), inked.cols());
  Raster sum = strongest;
  for (Raster& channel : channels) {
    channel = eroded(dilated(channel, stroke_radius), stroke_radius);
    strongest = strongest.max(channel);
    sum += channel;
  }
  std::vector<Raster> logs;
  std::vector<Raster> lacking;
  for (Raster& channel : channels) {
    lacking.emplace_back((weakest * strongest - channel).max(0));
    channel += lacking.back();
    channel = channel.max(darkest * channel.maxCoeff() + 1e-30F);
    logs.emplace_back((channel + 2 * darkest * channel.maxCoeff()).log());
  }
  // What is thin is only the edge of a shadow.
  const Raster paper =
      1 - dilated(eroded(1 - paper_among(logs, inked), stroke_radius), stroke_radius + 1);
  Illumination found;
  for (std::size_t k = 0; k < channels.size(); ++k) {
    found.light.emplace_back(filled_in(channels[k], paper).max(channels[k]));
    const bool lacks = (lacking[k] * paper).maxCoeff() > 0;
    found.borrowed.push_back(lacks ? filled_in(lacking[k] / sum.max(1e-30F), paper) : Raster());
  }
  return found;
}

}  // namespace tilt::detail
