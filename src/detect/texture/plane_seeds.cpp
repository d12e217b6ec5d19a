#include "detect/texture/plane_seeds.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "features/overview.hpp"
#include "features/statistics.hpp"

namespace tilt::detail {
namespace {

constexpr int voting_side = 560;              // Leaves the smaller tiles 140 samples a side.
constexpr std::array tile_shares{0.5, 0.25};  // Of the image's side.
constexpr int most_gaps = 24;                 // Bounds the work on a long strip.
constexpr int enough_voters = 2000;           // More do not change a tile's winner.
constexpr int rough_voters = 400;      // Enough to rank the tiles. Those that grow vote again.
constexpr int families_per_tile = 3;   // Two axes, and one rival.
constexpr int spare_seeds = 3;         // Growing changes their order.
constexpr double weakest_seed = 0.03;  // Of the best one's score: weaker ones are clutter.
constexpr double frame_run = 0.1;  // Of the image. An edge that keeps to its rim so long frames it.
constexpr double same_plane = 8 * degree;  // A tile's own vote is this rough.

/// At two scales, about the image's first pixel, and without those of its frame.
Edgels edgels_of_image(Pyramid& pyramid, const Source& source) {
  const Window& image = source.region;
  pyramid.build(source, image, size_near(image, voting_side), 2, Pyramid::Plain::spent);
  const auto reach = static_cast<float>(frame_run * std::sqrt(area_of(image)));
  const Size size{image.width, image.height};
  Edgels edgels;
  for (int index = 0; index < pyramid.levels(); ++index) {
    const Level& level = pyramid.smooth(index);
    Edgels found =
        find_edgels(pyramid.download(level, patch_transform({}, image, level.samples)), image);
    move_origin(-1 * centre_of(image), found);
    edgels.add_some(found, [=](const Edgel& e) {
      return !runs_along_rim(e.x - reach * e.dx, e.x + reach * e.dx, size.width) &
             !runs_along_rim(e.y - reach * e.dy, e.y + reach * e.dy, size.height);
    });
  }
  return edgels;
}

/// Of tiles that overlap their neighbours by about half.
std::vector<int> tile_origins(int tile, int extent) {
  const int gaps = std::min(most_gaps, static_cast<int>(std::lround(2.0 * (extent - tile) / tile)));
  std::vector<int> origins{gaps == 0 ? (extent - tile) / 2 : 0};
  for (int i = 1; i <= gaps; ++i) {
    origins.push_back(static_cast<int>(std::int64_t{extent - tile} * i / gaps));
  }
  return origins;
}

/// The tile's strongest family of lines, with the partner that suits it best.
PlaneGuess seed_in(const Window& tile, const Edgels& edgels, Model model, int most_voters) {
  PlaneGuess best{tile, {}};
  const Edgels inside = best.edgels_inside(edgels);
  const Edgels voters = inside.thinned(1 + inside.size() / most_voters);
  std::vector<Pencil> pencils = vote_for_pencils(voters, radius_for(tile, model),
                                                 model == Model::euclidean ? 1 : families_per_tile);
  if (pencils.empty()) {
    return best;
  }
  pencils.push_back({pencils.front().angle + pi / 2, 0});
  const Support first = support_for(pencils.front(), inside);
  for (std::size_t other = 1; other < pencils.size(); ++other) {
    const Pencils pair{pencils.front(), pencils[other]};
    const double score = regularity(first, support_for(pair[1], inside), model);
    if (const auto pose = score > best.score ? pose_from(pair, tile, model) : std::nullopt) {
      best = {tile, *pose, score};
    }
  }
  return best;
}

void sort_by_score(std::vector<PlaneGuess>& guesses) {
  sort_best_first(guesses, [](const PlaneGuess& guess) { return guess.score; });
}

/// One for each tile, best first.
std::vector<PlaneGuess> find_seeds(const Edgels& edgels, Size image, Model model) {
  std::vector<PlaneGuess> seeds;
  for (const double share : tile_shares) {
    const auto side = static_cast<int>(share * std::sqrt(1.0 * image.width * image.height));
    const int width = std::clamp(side, min_window_side, image.width);
    const int height = std::clamp(side, min_window_side, image.height);
    for (const int y : tile_origins(height, image.height)) {
      const Edgels in_row =
          edgels.subset([top = y - 1.0F, bottom = 1.0F * y + height](const Edgel& e) {
            return (e.y > top) & (e.y < bottom);
          });
      for (const int x : tile_origins(width, image.width)) {
        seeds.push_back(seed_in({x, y, width, height}, in_row, model, rough_voters));
      }
    }
  }
  sort_by_score(seeds);
  return seeds;
}

bool runs_like(const PlaneGuess& seed, const PlaneGuess& plane, Model model) {
  const auto there = pose_of(patch_transform(plane.pose, plane.window, {1, 1}), seed.window, model);
  return there && distance(*there, seed.pose, seed.window) < same_plane;
}

bool is_part_of(const PlaneGuess& seed, const PlaneGuess& plane, Model model) {
  return plane.covers(centre_of(seed.window)) && runs_like(seed, plane, model);
}

/// Such a seed owes its votes to the plane, and would only grow into it.
bool borders_on(const PlaneGuess& seed, const PlaneGuess& plane, Model model) {
  const Quad corners = corners_of({}, seed.window);
  return std::any_of(corners.begin(), corners.end(),
                     [&](Point corner) { return plane.covers(corner); }) &&
         runs_like(seed, plane, model);
}

/// The planes that up to `attempts` seeds grow into.
std::vector<PlaneGuess> grow_seeds(const Edgels& edgels, Size image, Model model, int attempts) {
  const std::vector<PlaneGuess> seeds = find_seeds(edgels, image, model);
  std::vector<PlaneGuess> grown;
  for (const PlaneGuess& seed : seeds) {
    if (attempts == 0 || seed.score <= weakest_seed * seeds.front().score) {
      break;
    }
    const auto has_it = [&](const PlaneGuess& plane) { return is_part_of(seed, plane, model); };
    const auto meets_it = [&](const PlaneGuess& plane) { return borders_on(seed, plane, model); };
    if (std::any_of(grown.begin(), grown.end(), has_it)) {
      continue;
    }
    --attempts;
    if (std::none_of(grown.begin(), grown.end(), meets_it)) {
      grown.push_back(
          grow_plane(seed_in(seed.window, edgels, model, enough_voters), edgels, image, model));
    }
  }
  return grown;
}

}  // namespace

std::vector<PlaneGuess> guess_planes(Pyramid& pyramid, const Source& source, Model model,
                                     int count) {
  const Size image{source.region.width, source.region.height};
  std::vector<PlaneGuess> grown =
      grow_seeds(edgels_of_image(pyramid, source), image, model, spare_seeds + count);
  sort_by_score(grown);

  std::vector<PlaneGuess> guesses;
  for (const PlaneGuess& next : grown) {
    const auto overlaps = [&](const PlaneGuess& better) {
      return better.covers(centre_of(next.window)) || next.covers(centre_of(better.window));
    };
    if (static_cast<int>(guesses.size()) < count &&
        std::none_of(guesses.begin(), guesses.end(), overlaps)) {
      guesses.push_back(next);
    }
  }
  if (guesses.empty()) {
    guesses.push_back({source.region, {}});
  }
  return guesses;
}

std::vector<Hypothesis> detect_textures(ImageFeatures& image, const Request& request) {
  constexpr int spare_guesses = 2;  // For those that turn out to be unreliable.
  constexpr int most_guesses = 64;  // A picture's tiles seed no more.
  if (!request.looks_for(Subject::texture)) {
    return {};
  }
  const Model model = request.planar_model();
  if (request.window) {
    // Bent lines would mislead the search for a plane.
    const bool is_bent = request.call.options.model == Model::cylinder;
    return {
        {Subject::texture, *request.window, {}, Prior::none, is_bent ? Model::cylinder : model}};
  }
  std::vector<Hypothesis> hypotheses;
  for (const PlaneGuess& guess :
       guess_planes(image.pyramid(), request.call.source, model,
                    std::min(request.planes, most_guesses) + spare_guesses)) {
    hypotheses.push_back({Subject::texture, guess.window, guess.pose, Prior::hint, model});
    hypotheses.back().strength = guess.score;
  }
  return hypotheses;
}

}  // namespace tilt::detail
