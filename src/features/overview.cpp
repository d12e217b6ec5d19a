#include "features/overview.hpp"

#include <algorithm>
#include <cmath>

#include "base/geometry.hpp"
#include "features/edgels.hpp"
#include "features/raster.hpp"

namespace tilt::detail {
namespace {

// Sides of a square of as many samples. The fine one leaves a page's small print eight samples from
// line to line; the coarse one makes the soft or bowed edge of a sheet sharp and straight.
constexpr double fine_side = 850;
constexpr double coarse_side = 400;
constexpr int narrowest = 32;  // Samples. A narrower strip holds no line of print.

// A cell of 1/32 of the picture spans several strokes of ink, but little of a cut-out object.
constexpr double cells_side = 32;
// Σa²/Σa over the cells' opacities a: near 1 for solid shapes, and near a stroke's share for ink.
constexpr double least_solidity = 0.6;

int reduction_for(const Window& region, double side) {
  return std::max(1, static_cast<int>(std::lround(std::sqrt(area_of(region)) / side)));
}

Size reduced(const Window& region, int factor) {
  return {region.width / factor, region.height / factor};
}

/// The level's own pixels over `region`: resampling would blur some edges more than others.
ReducedImage reduced_image_of(Pyramid& pyramid, Level level, const Window& region) {
  const Point first = map_point(level.from_image, {1.0 * region.x, 1.0 * region.y});
  const double scale = level.from_image[0][0];
  level.samples = {static_cast<int>(scale * region.width + 1e-6),
                   static_cast<int>(scale * region.height + 1e-6)};
  const Transform to_image = compose(
      invert(level.from_image), scale_and_shift({1, 1}, {std::ceil(first.x), std::ceil(first.y)}));
  const bool is_whole = level.samples.width == level.plane.rows &&
                        level.samples.height == level.plane.cols && first.x <= 0 && first.y <= 0;
  return {is_whole ? pyramid.download(level.plane) : pyramid.download(level, to_image), to_image};
}

ReducedImage in_units_of(float contrast, ReducedImage reduction) {
  with_wide_vectors([&, unit = contrast] {
    std::transform(reduction.patch.values.begin(), reduction.patch.values.end(),
                   reduction.patch.values.begin(), [=](float value) { return value / unit; });
  });
  return reduction;
}

/// Whether a run of samples repeats within about four of them. For a wave, the energy of the second
/// differences over that of the first is 2 − 2·cos ω, which blurred print and noise keep below 2.
template <class Run>
bool is_finely_ruled(const Run& run) {
  constexpr float least_ratio = 1.9F;
  constexpr float faintest = 0.008F;
  float first = 0;
  float second = 0;
  for (Eigen::Index k = 1; k + 1 < run.size(); ++k) {
    first += (run(k + 1) - run(k)) * (run(k + 1) - run(k));
    second += (run(k + 1) - 2 * run(k) + run(k - 1)) * (run(k + 1) - 2 * run(k) + run(k - 1));
  }
  return second > least_ratio * first &&
         first > faintest * faintest * static_cast<float>(run.size());
}

/// The lines of a tint or a screen beat with the grid of samples, and their edge points would line
/// up at any angle. So this blurs the blocks that show them.
void descreen(HostPatch& patch) {
  constexpr int block = 32;
  constexpr float least_screened = 0.05F;  // Of the picture.
  Eigen::Map<Raster> levels(patch.values.data(), patch.size.width, patch.size.height);
  const Raster ruled = Raster::NullaryExpr(
      levels.rows() / block, levels.cols() / block, [&](Eigen::Index x, Eigen::Index y) {
        const auto part = levels.block<block, block>(x * block, y * block);
        return is_finely_ruled(part.row(block / 2)) || is_finely_ruled(part.col(block / 2)) ? 1.0F
                                                                                            : 0.0F;
      });
  if (ruled.mean() < least_screened) {
    return;
  }
  const Raster screened = dilated(ruled, 1);
  const Raster soft = smoothed(levels, 3);  // Leaves an eighth of a period of four samples.
  levels = Raster::NullaryExpr(levels.rows(), levels.cols(), [&](Eigen::Index x, Eigen::Index y) {
    return screened(std::min(x / block, ruled.rows() - 1), std::min(y / block, ruled.cols() - 1)) >
                   0
               ? soft(x, y)
               : levels(x, y);
  });
}

}  // namespace

std::optional<Overview> make_overview(Pyramid& pyramid, const Source& source, const Window& region,
                                      Reductions wanted) {
  const Size size = reduced(region, reduction_for(region, fine_side));
  if (std::min(size.width, size.height) < narrowest) {
    return std::nullopt;
  }
  const bool has_coarser = reduction_for(region, coarse_side) > reduction_for(region, fine_side);
  pyramid.build(source, region, size, wanted == Reductions::all && has_coarser ? 2 : 1,
                Pyramid::Plain::spent);
  ReducedImage fine = reduced_image_of(pyramid, pyramid.smooth(0), region);
  const float contrast = contrast_of(fine.patch);
  if (contrast == 0) {
    return std::nullopt;
  }
  Overview overview{region, in_units_of(contrast, std::move(fine)), {}, {}};
  descreen(overview.fine.patch);
  // The outline of a sheet may be faint, and is sought in the coarsest image.
  overview.edges =
      trace_edges(overview.fine.patch, has_coarser ? FaintEdges::unless_busy : FaintEdges::always);
  if (wanted == Reductions::fine) {
    return overview;
  }

  const int last = pyramid.levels() - 1;
  const auto add_coarse = [&] {
    ReducedImage& reduction = overview.coarse.emplace_back(
        in_units_of(contrast, reduced_image_of(pyramid, pyramid.smooth(last), region)));
    reduction.segments = trace_edges(reduction.patch).segments;
  };
  if (last == 0) {
    overview.coarse.emplace_back(overview.fine).segments = overview.edges.segments;
  } else {
    add_coarse();
  }
  if (source.channel == Channel::grey && layout_of(source.pixels.format).has_color()) {
    pyramid.build({source.pixels, source.region, Channel::warmth}, region, size, last + 1,
                  Pyramid::Plain::spent);
    add_coarse();
  }
  return overview;
}

Channel most_informative_channel(Pyramid& pyramid, const Source& source) {
  const PixelLayout layout = layout_of(source.pixels.format);
  if (!layout.has_alpha()) {
    return Channel::grey;
  }
  const auto look = [&](Channel channel, double side) {
    pyramid.build({source.pixels, source.region, channel}, source.region,
                  size_near(source.region, side), 0);
    return reduced_image_of(pyramid, pyramid.plain(), source.region).patch;
  };
  const double opaque = layout.sample_bytes == 4 ? 1 : std::pow(256, layout.sample_bytes) - 1;
  double sum = 0;
  double squares = 0;
  double least = 1;
  for (const float transparency : look(Channel::transparency, cells_side).values) {
    const double opacity = std::isnan(transparency) ? 0 : 1 - transparency / opaque;
    sum += opacity;
    squares += squared(opacity);
    least = std::isnan(transparency) ? least : std::min(least, opacity);
  }
  const bool is_ink = least < 0.5 && squares < least_solidity * sum;
  const bool is_silhouette = least < 1 && contrast_of(look(Channel::grey, coarse_side)) == 0;
  return is_ink || is_silhouette ? Channel::transparency : Channel::grey;
}

}  // namespace tilt::detail
