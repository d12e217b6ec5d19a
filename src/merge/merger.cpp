#include <algorithm>
#include <cmath>
#include <map>
#include <string>
#include <utility>

#include "backend/formulas.hpp"
#include "base/checks.hpp"
#include "base/guarded.hpp"
#include "cpu/workers.hpp"
#include "merge/photometry.hpp"
#include "merge/shelf.hpp"
#include "render/channels.hpp"
#include "tilt/merge.hpp"

namespace tilt {
namespace {

using detail::require;
using detail::Samples;
using detail::Shelf;

constexpr int swatch_side = 96;  // Enough samples to find an exposure to a tenth of a level.
constexpr std::int64_t band_bytes = 16 << 20;

Size swatch_size(Size size) {
  return {std::min(swatch_side, size.width), std::min(swatch_side, size.height)};
}

/// A grid of an image's pixels, as one row.
Image swatch_of(const Image& image) {
  const Size grid = swatch_size({image.width(), image.height()});
  const std::int64_t across = grid.width;
  const std::int64_t down = grid.height;
  const int bytes = layout_of(image.format()).pixel_bytes();
  Image swatch(static_cast<int>(across * down), 1, image.format());
  for (std::int64_t k = 0; k < across * down; ++k) {
    const std::int64_t x = (2 * (k % across) + 1) * image.width() / (2 * across);
    const auto y = static_cast<int>((2 * (k / across) + 1) * image.height() / (2 * down));
    std::copy_n(image.row(y) + x * bytes, bytes, swatch.row(0) + k * bytes);
  }
  return swatch;
}

Samples samples_of(const std::vector<Image>& pictures, int y, int channel) {
  Samples samples(pictures.front().width(), pictures.size());
  for (Eigen::Index j = 0; j < samples.cols(); ++j) {
    detail::read_channel(pictures[j], y, channel, &samples(0, j));
  }
  return samples;
}

std::string at_index(int index) { return "the picture at index " + std::to_string(index); }

}  // namespace

struct Merger::State {
  struct Entry {
    Shelf::Slot aligned;
    Image swatch;
    PixelLayout given;
    std::optional<Shelf::Slot> low_rank{};
  };

  State(Alignment given_alignment, MergeOptions given_options)
      : alignment(std::move(given_alignment)), options(std::move(given_options)) {}

  int count() const { return static_cast<int>(alignment.transforms.size()); }
  bool takes(int index) const {
    return index >= 0 && index < count() && (options.frame.force || alignment.reliable[index]);
  }

  Size merged_size() const {
    aligned_frame(alignment, 0);  // Checks the lists.
    int first = 0;
    while (first < count() && !takes(first)) {
      ++first;
    }
    require(first < count(), "no picture is reliably aligned, so there is nothing to merge");
    return aligned_frame(alignment, first, options.frame).size;
  }

  Image merge();
  void merge_band(const detail::Photometry& model, int top, int rows, Image& merged);
  float fill_level(const detail::Photometry& model, int channel) const;
  const Entry& with_parts(int index) const;

  Alignment alignment;
  MergeOptions options;
  Size size = merged_size();
  Shelf shelf{options.scratch, size};
  std::map<int, Entry> entries;
  PixelLayout layout;  // Of the merged picture.
  bool is_merged = false;
};

Image Merger::State::merge() {
  for (int index = 0; index < count(); ++index) {
    require(!takes(index) || entries.count(index) > 0, at_index(index) + " has not been added");
  }
  layout = {options.frame.fill.kind == Fill::Kind::transparent ? 2 : 1};
  std::vector<Image> swatches;
  for (const auto& [index, entry] : entries) {
    layout = detail::wider_of(layout, entry.given);
    swatches.push_back(entry.swatch);
  }
  std::vector<Samples> channels(detail::colours_of(layout));
  for (std::size_t channel = 0; channel < channels.size(); ++channel) {
    channels[channel] = samples_of(swatches, 0, static_cast<int>(channel));
  }
  const detail::Photometry model(std::move(channels), swatch_size(size), options.keep_parts,
                                 options.threads);
  for (auto& [index, entry] : entries) {
    if (options.keep_parts) {
      entry.low_rank = shelf.reserve(format_of(layout));
    }
  }
  Image merged(size.width, size.height, format_of(layout));
  const auto row_bytes = merged.stride() * static_cast<std::int64_t>(entries.size());
  const auto rows =
      static_cast<int>(std::clamp<std::int64_t>(band_bytes / row_bytes, 1, size.height));
  for (int top = 0; top < size.height; top += rows) {
    merge_band(model, top, std::min(rows, size.height - top), merged);
    if (options.on_progress) {
      options.on_progress(std::min(1.0, 1.0 * (top + rows) / size.height));
    }
  }
  is_merged = true;
  return merged;
}

void Merger::State::merge_band(const detail::Photometry& model, int top, int rows, Image& merged) {
  std::vector<Image> bands;
  std::vector<Image> low_ranks;
  for (const auto& [index, entry] : entries) {
    bands.push_back(shelf.read(entry.aligned, top, rows));
    if (entry.low_rank) {
      low_ranks.emplace_back(size.width, rows, merged.format());
    }
  }
  detail::Workers workers;
  workers.set_threads(detail::threads_for(options.threads));
  workers.for_each(rows, [&](int y) {
    for (int channel = 0; channel < detail::colours_of(layout); ++channel) {
      const float fill = fill_level(model, channel);
      Samples samples = samples_of(bands, y, channel);
      const detail::Photometry::Row row{channel, top + y, size};
      const Eigen::ArrayXf scene = model.scene_of(samples, row, options.quantile);
      detail::write_channel(scene.data(), fill, top + y, channel, merged);
      if (options.keep_parts) {
        const Samples fitted = model.low_rank_of(samples, scene, row);
        for (Eigen::Index j = 0; j < fitted.cols(); ++j) {
          detail::write_channel(&fitted(0, j), fill, y, channel, low_ranks[j]);
        }
      }
    }
  });
  auto band = low_ranks.begin();
  for (const auto& [index, entry] : entries) {
    if (entry.low_rank) {
      shelf.write(*entry.low_rank, top, *band++);
    }
  }
}

/// For the pixels that no picture covers.
float Merger::State::fill_level(const detail::Photometry& model, int channel) const {
  const auto& [kind, rgb] = options.frame.fill;
  if (kind == Fill::Kind::color) {
    return (layout.has_color() ? rgb[channel] : detail::grey_level(rgb[0], rgb[1], rgb[2])) / 255;
  }
  return kind == Fill::Kind::automatic ? model.typical_level(channel) : 0;
}

const Merger::State::Entry& Merger::State::with_parts(int index) const {
  require(options.keep_parts && is_merged,
          "the parts are there only after a merge with keep_parts");
  require(takes(index), at_index(index) + " is not in the merge, so it has no parts");
  return entries.at(index);
}

Merger::Merger(Alignment alignment, MergeOptions options) {
  require(options.threads >= 0, "the number of threads must not be negative");
  require(options.quantile >= 0 && options.quantile <= 1, "the quantile must be from 0 to 1");
  require(!options.scratch.read == !options.scratch.write,
          "a scratch must be able both to write and to read");
  state_ = std::make_unique<State>(std::move(alignment), std::move(options));
}

Merger::Merger(Merger&& other) noexcept = default;
Merger& Merger::operator=(Merger&& other) noexcept = default;
Merger::~Merger() = default;

Merger::State& Merger::state() const {
  require(state_ != nullptr, "the merger has been moved from");
  return *state_;
}

bool Merger::takes(int index) const { return state().takes(index); }

void Merger::add(int index, const ImageView& picture) {
  State& own = state();
  Frame frame = aligned_frame(own.alignment, index, own.options.frame);
  if (!takes(index)) {
    return;
  }
  const Size aligned = own.alignment.sizes[index];
  require(picture.width == aligned.width && picture.height == aligned.height,
          at_index(index) + " is " + detail::describe({picture.width, picture.height}) +
              ", but was aligned at " + detail::describe(aligned));
  frame.fill = {Fill::Kind::transparent};
  detail::guarded([&] {
    const Image warped =
        warp_on_threads(picture, frame, own.options.frame.limits, own.options.threads);
    const Shelf::Slot slot = own.shelf.reserve(warped.format());
    own.shelf.write(slot, 0, warped);
    own.entries[index] = {slot, swatch_of(warped), layout_of(picture.format)};
    own.is_merged = false;
  });
}

Image Merger::merge() {
  return detail::guarded([&] { return state().merge(); });
}

Image Merger::low_rank(int index) const {
  const State& own = state();
  return own.shelf.read(*own.with_parts(index).low_rank, 0, own.size.height);
}

Image Merger::sparse(int index) const {
  const State& own = state();
  const detail::DefaultArithmetic arithmetic;
  Image part = low_rank(index);
  const Image aligned = own.shelf.read(own.with_parts(index).aligned, 0, own.size.height);
  Eigen::ArrayXXf pair(own.size.width, 2);
  for (int y = 0; y < part.height(); ++y) {
    for (int channel = 0; channel < detail::colours_of(own.layout); ++channel) {
      detail::read_channel(aligned, y, channel, &pair(0, 0));
      detail::read_channel(part, y, channel, &pair(0, 1));
      const Eigen::ArrayXf difference = (pair.col(0) - pair.col(1)).abs();
      detail::write_channel(difference.data(), 0, y, channel, part);
    }
  }
  return part;
}

}  // namespace tilt
