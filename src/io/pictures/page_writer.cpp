#include "io/pictures/page_writer.hpp"

#include <algorithm>

#include "base/geometry.hpp"
#include "base/guarded.hpp"
#include "io/metadata/xmp.hpp"
#include "io/pictures/codecs.hpp"
#include "io/pictures/samples.hpp"
#include "io/pictures/tiff_writer.hpp"

namespace tilt::io {
namespace {

constexpr int least_matched_quality = 75;  // Below it, a second generation of loss shows.

/// The nearest to `layout` that `format` can hold.
PixelLayout storable(PixelLayout layout, Format format) {
  const int colors = layout.has_color() ? 3 : 1;
  const int up_to_16_bits = std::min(layout.sample_bytes, 2);
  switch (format) {
    case Format::jpeg:
      return {colors, 1};
    case Format::png:
      return {layout.channels, up_to_16_bits};
    case Format::tiff:
      return {layout.channels, layout.sample_bytes};
    case Format::webp:
      return {layout.has_alpha() ? 4 : 3, 1};
    case Format::pnm:
      return {colors, up_to_16_bits};
    case Format::pbm:
      return {1, 1};
    case Format::pgm:
      return {1, up_to_16_bits};
    case Format::ppm:
      return {3, up_to_16_bits};
    default:
      throw Error(ErrorCode::invalid_argument,
                  std::string(to_string(format)) + " is read, but not written");
  }
}

bool holds_bilevel(Format format) {
  return format == Format::png || format == Format::tiff || format == Format::pnm ||
         format == Format::pbm;
}

JpegCoding coding_for(const std::optional<JpegCoding>& source, const WriteOptions& options) {
  JpegCoding coding{options.jpeg_quality,
                    options.chroma.value_or(source.value_or(JpegCoding{}).chroma)};
  if (source && options.match_quality) {
    coding.quality = std::min(coding.quality, std::max(source->quality, least_matched_quality));
  }
  const auto is_usual = [](int factor) { return factor == 1 || factor == 2; };
  detail::require(is_usual(coding.chroma.width) && is_usual(coding.chroma.height),
                  "a JPEG's colour must be subsampled by 1 or 2 each way");
  return coding;
}

void fit_descriptions(Metadata& metadata, const ImageView& image, Format format, bool strip) {
  if (strip) {
    metadata.exif.clear();
    metadata.xmp.clear();
    metadata.png_color.clear();
  }
  if (!describes(metadata.icc_profile, image.format)) {
    metadata.icc_profile.clear();
  }
  metadata.xmp = xmp_without_geometry(metadata.xmp);
  // WebP has no other place for a density.
  if (!metadata.exif.empty() || (format == Format::webp && metadata.dpi)) {
    Exif exif = parse_exif(metadata.exif.data(), metadata.exif.size());
    exif.set_geometry({image.width, image.height}, metadata.dpi);
    metadata.exif = exif_block(exif);
  }
}

}  // namespace

PageWriter::PageWriter(Format format, const WriteOptions& options, int page_count, Spool& file)
    : format_(format), options_(options), page_count_(page_count), file_(file) {
  detail::require(options.jpeg_quality >= 1 && options.jpeg_quality <= 100,
                  "the JPEG quality must be from 1 to 100");
}

PageWriter::~PageWriter() = default;

void PageWriter::add(ImageView image, Metadata metadata, bool may_lose) {
  detail::check_host_view(image);
  detail::require(!metadata.dpi || density_from(metadata.dpi->x, metadata.dpi->y, per_inch),
                  "the density must be from 0.1 to 50 million pixels per inch");
  Image converted;
  const PixelLayout layout = storable(layout_of(image.format), format_);
  if (format_of(layout) != image.format) {
    converted = convert(image, layout);
    image = converted;
  }
  metadata.bilevel =
      format_ == Format::pbm || (metadata.bilevel && holds_bilevel(format_) && is_bilevel(image));
  fit_descriptions(metadata, image, format_, options_.strip);
  const bool is_lossy =
      format_ == Format::jpeg ||
      (may_lose && metadata.jpeg && layout.sample_bytes == 1 && !layout.has_alpha());
  metadata.jpeg = is_lossy ? std::optional(coding_for(metadata.jpeg, options_)) : std::nullopt;
  switch (format_) {
    case Format::jpeg:
      return encode_jpeg(image, metadata, file_);
    case Format::png:
      return encode_png(image, metadata, file_);
    case Format::webp:
      return encode_webp(image, metadata, file_);
    case Format::tiff:
      if (!tiff_) {
        const double page_bytes =
            1.0 * image.width * image.height * layout.pixel_bytes() / (metadata.bilevel ? 8 : 1);
        tiff_ = std::make_unique<TiffWriter>(file_, page_bytes * page_count_, page_count_);
      }
      return tiff_->add(image, metadata);
    default:
      return encode_pnm(image, metadata, file_);
  }
}

Bytes encode_picture(const ImageView& image, Format format, const Metadata& metadata,
                     const WriteOptions& options) {
  return detail::guarded([&] {
    Spool file(SIZE_MAX);
    PageWriter(format, options, 1, file).add(image, metadata);
    Bytes bytes(file.size());
    file.read(0, bytes.data(), bytes.size());
    return bytes;
  });
}

Spool spool_picture(const ImageView& image, Format format, const Metadata& metadata,
                    const WriteOptions& options) {
  Spool file;
  detail::guarded([&] { PageWriter(format, options, 1, file).add(image, metadata); });
  return file;
}

void write_picture(const std::filesystem::path& path, const ImageView& image,
                   const Metadata& metadata, const WriteOptions& options) {
  const Format format = format_for(path);
  naming_file(path, [&] { return spool_picture(image, format, metadata, options); }).save(path);
}

Image warp_picture(const Picture& picture, const Frame& frame, Format format, const Limits& limits,
                   int threads) {
  const detail::DefaultArithmetic arithmetic;
  constexpr double most_shrinking = 1.5;  // In area. Beyond it, thin strokes would vanish.
  const auto source = [&](double right, double down) {
    return map_point(frame.transform,
                     {frame.size.width / 2.0 + right, frame.size.height / 2.0 + down});
  };
  const double shrinking = std::abs(
      detail::area_of(detail::Quad{source(0, 0), source(1, 0), source(1, 1), source(0, 1)}));
  const bool stays_bilevel = picture.metadata.bilevel && holds_bilevel(format) &&
                             picture.image.format() == PixelFormat::gray8 &&
                             frame.fill.kind != Fill::Kind::transparent &&
                             shrinking < most_shrinking;
  return (stays_bilevel ? warp_bilevel : warp_on_threads)(picture.image, frame, limits, threads);
}

}  // namespace tilt::io
