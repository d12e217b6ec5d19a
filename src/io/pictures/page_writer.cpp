#include "io/pictures/page_writer.hpp"

#include <algorithm>

#include "base/geometry.hpp"
#include "base/guarded.hpp"
#include "io/metadata/carriage.hpp"
#include "io/pictures/codecs.hpp"
#include "io/pictures/palette.hpp"
#include "io/pictures/samples.hpp"
#include "io/pictures/tiff_encoder.hpp"

namespace tilt::io {
namespace {

constexpr int least_matched_quality = 75;  // Below it, a second generation of loss shows.
constexpr int usual_webp_quality = 80;     // The file does not tell its own.
constexpr double classic_tiff_bytes = 4e9;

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
    case Format::pdf:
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
         format == Format::pbm || format == Format::pdf;
}

bool has_alpha(const Palette& palette) {
  return std::any_of(palette.begin(), palette.end(),
                     [](const auto& colour) { return colour[3] < 255; });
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
  fit_to(format, strip, metadata);
  if (!describes(metadata.icc_profile, image.format)) {
    metadata.icc_profile.clear();
  }
  // WebP has no other place for a density.
  if (!metadata.exif.empty() || (format == Format::webp && metadata.dpi)) {
    Exif exif = parse_exif(metadata.exif.data(), metadata.exif.size());
    exif.set_geometry({image.width, image.height}, metadata.dpi);
    metadata.exif = exif_block(exif);
  }
}

}  // namespace

PageWriter::PageWriter(Format format, const WriteOptions& options, Spool& file, int page_count,
                       bool is_exact)
    : format_(format),
      options_(options),
      page_count_(page_count),
      is_exact_(is_exact),
      file_(file) {
  detail::require(options.jpeg_quality >= 1 && options.jpeg_quality <= 100,
                  "the JPEG quality must be from 1 to 100");
  if (format == Format::pdf) {
    pdf_.emplace(file);
  }
}

TiffWriter& PageWriter::tiff_for(double page_bytes, TiffDialect dialect) {
  dialect.big_tiff = dialect.big_tiff || page_bytes * page_count_ > classic_tiff_bytes;
  return tiff_ ? *tiff_ : tiff_.emplace(file_, dialect, is_exact_ ? page_count_ : 0);
}

void PageWriter::add(ImageView image, Metadata metadata, Kind kind, Directory tags) {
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
  if (kind != Kind::own || metadata.bilevel ||
      (layout.has_alpha() && !has_alpha(metadata.palette))) {
    metadata.palette.clear();
  }
  if (format_ == Format::webp) {
    metadata.jpeg = metadata.lossy ? std::optional(JpegCoding{usual_webp_quality}) : std::nullopt;
  }
  const bool can_lose =
      layout.sample_bytes == 1 && (!layout.has_alpha() || format_ == Format::webp);
  const bool is_lossy =
      format_ == Format::jpeg || ((kind == Kind::own || pdf_) && metadata.jpeg && can_lose);
  metadata.jpeg = is_lossy ? std::optional(coding_for(metadata.jpeg, options_)) : std::nullopt;
  if (pdf_) {
    return pdf_->add(image, metadata);
  }
  switch (format_) {
    case Format::jpeg:
      return encode_jpeg(image, metadata, file_);
    case Format::png:
      return encode_png(image, metadata, file_);
    case Format::webp:
      return encode_webp(image, metadata, file_);
    case Format::tiff: {
      TiffWriter& tiff = tiff_for(1.0 * image.width * image.height * layout.pixel_bytes() /
                                  (metadata.bilevel ? 8 : 1));
      return tiff.add(encode_tiff(image, metadata, tiff.dialect()), metadata, std::move(tags));
    }
    default:
      return encode_pnm(image, metadata, file_);
  }
}

void PageWriter::add(const TiffSamples& samples, Metadata metadata, Directory tags) {
  const Image& plane = samples.planes.front();
  const Storage& storage = samples.storage;
  fit_descriptions(metadata, plane, format_, options_.strip);
  TiffWriter& tiff =
      tiff_for(1.0 * plane.width() * plane.height() * storage.samples * storage.bits / 8);
  const bool is_lossy = metadata.jpeg && storage.bits == 8;
  tiff.add(encode_tiff(samples,
                       is_lossy ? std::optional(coding_for(metadata.jpeg, options_)) : std::nullopt,
                       tiff.dialect()),
           metadata, std::move(tags));
}

bool PageWriter::copy(const TiffPage& page) {
  constexpr double growth = 3;  // Of a page that is turned.
  return tiff_for(growth * static_cast<double>(page.source.size) / page_count_, page.source.dialect)
      .copy(page, options_.strip);
}

void PageWriter::copy_jpeg(std::FILE* jpeg, const Picture& decoded) {
  Spool bytes;
  options_.strip ? strip_jpeg(jpeg, bytes) : copy_bytes(jpeg, bytes);
  Metadata metadata = decoded.metadata;
  fit_descriptions(metadata, decoded.image, format_, options_.strip);
  if (pdf_) {
    pdf_->add_jpeg(bytes, decoded.image, metadata);
  }
}

void PageWriter::finish() {
  if (pdf_) {
    pdf_->finish();
  }
}

Bytes encode_picture(const ImageView& image, Format format, const Metadata& metadata,
                     const WriteOptions& options) {
  return detail::guarded([&] { return bytes_in(spool_picture(image, format, metadata, options)); });
}

Spool spool_picture(const ImageView& image, Format format, const Metadata& metadata,
                    const WriteOptions& options) {
  Spool file;
  detail::guarded([&] {
    PageWriter writer(format, options, file);
    writer.add(image, metadata);
    writer.finish();
  });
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
