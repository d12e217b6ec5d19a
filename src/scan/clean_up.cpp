// Flat-field correction of a page, with a little unsharp masking.

#include <algorithm>
#include <cmath>

#include "backend/formulas.hpp"
#include "base/checks.hpp"
#include "base/guarded.hpp"
#include "cpu/workers.hpp"
#include "render/channels.hpp"
#include "scan/illumination.hpp"
#include "tilt/scan.hpp"

namespace tilt {
namespace {

using detail::Raster;
using Eigen::ArrayXf;

constexpr double light_side = 450;
// Of the paper's level. Its grain lies above the first, and faint pencil below.
constexpr float white_from = 0.94F;
constexpr float black_to = 0.18F;  // Flare lifts black ink about this far.
constexpr float bilevel_threshold = 0.75F;
constexpr float sharpening = 1.6F;  // Gives back what the lens and the resampling have taken.
constexpr int band_rows = 64;

class Cleaner {
 public:
  explicit Cleaner(const ImageView& page)
      : page_(page),
        cell_(std::clamp(
            static_cast<int>(std::lround(std::sqrt(1.0 * page.width * page.height) / light_side)),
            1, std::min(page.width, page.height))) {
    std::vector<Raster> channels(detail::colours_of(layout_of(page.format)));
    for (std::size_t channel = 0; channel < channels.size(); ++channel) {
      channels[channel] = reduced(static_cast<int>(channel));
    }
    illumination_ = detail::illumination_of(std::move(channels));
  }

  int channels() const { return static_cast<int>(illumination_.light.size()); }

  /// One channel of some rows, with white at 1.
  Raster band(int channel, int top, int rows) const {
    Raster even(page_.width + 2, rows + 2);
    for (int k = 0; k < rows + 2; ++k) {
      const int y = std::clamp(top + k - 1, 0, page_.height - 1);
      even.col(k).segment(1, page_.width) = reflectance(channel, y).min(1);
    }
    even.row(0) = even.row(1);
    even.row(page_.width + 1) = even.row(page_.width);
    const auto at = [&](int x, int y) { return even.block(1 + x, 1 + y, page_.width, rows); };
    const auto blurred = (at(-1, 0) + at(1, 0) + at(0, -1) + at(0, 1)) / 4;
    return (at(0, 0) + sharpening * (at(0, 0) - blurred) - black_to) *
           (1 / (white_from - black_to));
  }

 private:
  /// Interpolates among so many cells.
  template <class Values>
  auto between(int pixel, Eigen::Index count, const Values& value) const {
    const float place =
        std::clamp((pixel + 0.5F) * cells_per_pixel_ - 0.5F, 0.0F, static_cast<float>(count - 1));
    const auto first = static_cast<Eigen::Index>(place);
    const float share = place - static_cast<float>(first);
    return (1 - share) * value(first) + share * value(std::min(first + 1, count - 1));
  }

  ArrayXf row(int channel, int y) const {
    ArrayXf values(page_.width);
    detail::read_channel(page_, y, channel, values.data());
    return values.isFinite().select(values, 1);
  }

  Raster reduced(int channel) const {
    Raster means(page_.width / cell_, page_.height / cell_);
    for (int y = 0; y < means.cols(); ++y) {
      ArrayXf sums = row(channel, y * cell_);
      for (int k = 1; k < cell_; ++k) {
        sums += row(channel, y * cell_ + k);
      }
      means.col(y) =
          sums.head(means.rows() * cell_).reshaped(cell_, means.rows()).colwise().mean() / cell_;
    }
    return means;
  }

  ArrayXf reflectance(int channel, int y) const {
    ArrayXf levels = row(channel, y);
    if (const Raster& borrowed = illumination_.borrowed[channel]; borrowed.size() > 0) {
      levels += widened(row_of(borrowed, y)) * (row(0, y) + row(1, y) + row(2, y));
    }
    return levels * widened(row_of(illumination_.light[channel], y).inverse());
  }

  // The two halves of a bilinear enlargement.

  ArrayXf row_of(const Raster& coarse, int y) const {
    return between(y, coarse.cols(), [&](Eigen::Index k) { return coarse.col(k); });
  }

  ArrayXf widened(const ArrayXf& coarse) const {
    ArrayXf values(page_.width);
    for (int x = 0; x < page_.width; ++x) {
      values[x] = between(x, coarse.size(), coarse);
    }
    return values;
  }

  ImageView page_;
  int cell_;
  float cells_per_pixel_ = 1.0F / static_cast<float>(cell_);
  detail::Illumination illumination_;
};

void write_band(const Cleaner& cleaner, Colour colour, int top, Image& out) {
  const int rows = std::min(band_rows, out.height() - top);
  std::vector<Raster> bands(cleaner.channels());
  for (int channel = 0; channel < cleaner.channels(); ++channel) {
    bands[channel] = cleaner.band(channel, top, rows);
  }
  if (bands.size() > 1 && colour != Colour::clean) {
    bands = {detail::grey_level(1, 0, 0) * bands[0] + detail::grey_level(0, 1, 0) * bands[1] +
             detail::grey_level(0, 0, 1) * bands[2]};
  }
  if (colour == Colour::bilevel) {
    bands[0] = (bands[0] > bilevel_threshold).cast<float>();
  }
  for (std::size_t channel = 0; channel < bands.size(); ++channel) {
    for (int y = 0; y < rows; ++y) {
      detail::write_channel(&bands[channel](0, y), 1, top + y, static_cast<int>(channel), out);
    }
  }
}

}  // namespace

Image clean_up(const ImageView& page, Colour colour, int threads) {
  to_string(colour);
  detail::check_host_view(page);
  detail::require(threads >= 0, "the number of threads must not be negative");
  const PixelLayout given = layout_of(page.format);
  return detail::guarded([&] {
    if (colour == Colour::original) {
      Image copy(page.width, page.height, page.format);
      for (int y = 0; y < page.height; ++y) {
        std::copy_n(page.row<std::uint8_t>(y), std::size_t{1} * page.width * given.pixel_bytes(),
                    copy.row(y));
      }
      return copy;
    }
    const Cleaner cleaner(page);
    const bool keeps_colour = colour == Colour::clean && given.has_color();
    Image out(page.width, page.height,
              format_of({keeps_colour ? 3 : 1, 1, keeps_colour && given.blue_first}));
    detail::Workers workers;
    workers.set_threads(detail::threads_for(threads));
    workers.for_each((page.height - 1) / band_rows + 1,
                     [&](int band) { write_band(cleaner, colour, band * band_rows, out); });
    return out;
  });
}

}  // namespace tilt
