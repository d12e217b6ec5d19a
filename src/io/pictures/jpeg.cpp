#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <numeric>
#include <string_view>

#include "io/files/text.hpp"
#include "io/metadata/carriage.hpp"
#include "io/metadata/iptc.hpp"
#include "io/pictures/libjpeg.hpp"

namespace tilt::io {
namespace {

using namespace std::string_view_literals;
using libjpeg::Destination;
using libjpeg::Jpeg;

constexpr int description_marker = JPEG_APP0 + 1;
constexpr int icc_marker = JPEG_APP0 + 2;
constexpr int photoshop_marker = JPEG_APP0 + 13;
constexpr std::string_view photoshop_prefix = "Photoshop 3.0\0"sv;
constexpr std::string_view exif_prefix = "Exif\0\0"sv;
constexpr std::string_view xmp_prefix = "http://ns.adobe.com/xap/1.0/\0"sv;

/// Memory that libjpeg allocates and leaves to the caller.
struct Allocation {
  Allocation() = default;
  Allocation(const Allocation&) = delete;
  Allocation& operator=(const Allocation&) = delete;
  ~Allocation() { std::free(bytes); }

  unsigned char* bytes = nullptr;
  unsigned int size = 0;
};

/// Each scan costs a pass over the whole picture, and a small file can hold thousands.
void limit_scans(j_common_ptr codec) {
  constexpr int most_scans = 500;
  if (reinterpret_cast<j_decompress_ptr>(codec)->input_scan_number > most_scans) {
    ERREXIT(codec, JERR_BAD_SCAN_SCRIPT);
  }
}

/// What follows `prefix` in the first marker that has it.
std::string_view find_description(const jpeg_decompress_struct& codec, std::string_view prefix,
                                  int kind = description_marker) {
  for (jpeg_saved_marker_ptr marker = codec.marker_list; marker != nullptr; marker = marker->next) {
    const std::string_view content(reinterpret_cast<const char*>(marker->data),
                                   marker->data_length);
    if (marker->marker == kind && starts_with(content, prefix)) {
      return content.substr(prefix.size());
    }
  }
  return {};
}

Exif find_exif(const jpeg_decompress_struct& codec) {
  // Some cameras end the prefix with another byte.
  std::string_view block = find_description(codec, exif_prefix.substr(0, 5));
  block.remove_prefix(block.empty() ? 0 : 1);
  return parse_exif(reinterpret_cast<const std::uint8_t*>(block.data()), block.size());
}

void read_descriptions(const jpeg_decompress_struct& codec, Metadata& metadata) {
  metadata.xmp = find_description(codec, xmp_prefix);
  metadata.iptc = iptc_in(find_description(codec, photoshop_prefix, photoshop_marker));
  if (!find_description(codec, "http://ns.adobe.com/xmp/extension/").empty()) {
    metadata.unread.emplace_back("extended XMP");
  }
  if (!find_description(codec, "MPF\0"sv, icc_marker).empty()) {
    metadata.unread.emplace_back("the further pictures after the first, such as previews");
  }
  if (codec.num_components == 4) {
    metadata.unread.emplace_back(unread_inks);
  }
  for (jpeg_saved_marker_ptr marker = codec.marker_list; marker != nullptr; marker = marker->next) {
    if (marker->marker == JPEG_COM) {
      const std::string_view text(reinterpret_cast<const char*>(marker->data), marker->data_length);
      metadata.texts.push_back(
          {std::string(comment_keyword), as_utf8(text.substr(0, text.find('\0')))});
    }
  }
}

/// Adobe's programs store the light that each ink leaves; others store the ink.
void cmyk_to_rgb(const Bytes& cmyk, bool stores_light, std::uint8_t* rgb) {
  const auto light = [&](std::size_t index) {
    return stores_light ? cmyk[index] : 255 - cmyk[index];
  };
  for (std::size_t pixel = 0; pixel < cmyk.size(); pixel += 4) {
    for (int ink = 0; ink < 3; ++ink) {
      *rgb++ = (light(pixel + ink) * light(pixel + 3) + 127) / 255;
    }
  }
}

void begin_reading(jpeg_decompress_struct& codec, std::FILE* file) {
  jpeg_create_decompress(&codec);
  jpeg_stdio_src(&codec, file);
  for (const int marker : {description_marker, icc_marker, photoshop_marker, JPEG_COM}) {
    jpeg_save_markers(&codec, marker, 0xFFFF);
  }
  jpeg_read_header(&codec, TRUE);
}

/// The quality is the one at which libjpeg's own table of luminance is as coarse as the file's.
JpegCoding coding_of(const jpeg_decompress_struct& codec) {
  constexpr double sum_at_fifty = 3688;
  JpegCoding coding;
  if (const JQUANT_TBL* table = codec.quant_tbl_ptrs[0]) {
    const double scale =
        std::accumulate(table->quantval, table->quantval + DCTSIZE2, 0) / sum_at_fifty;
    coding.quality = static_cast<int>(std::lround(scale < 1 ? 100 - 50 * scale : 50 / scale));
  }
  if (codec.num_components == 3) {
    const jpeg_component_info& chroma = codec.comp_info[1];
    coding.chroma = {codec.max_h_samp_factor > chroma.h_samp_factor ? 2 : 1,
                     codec.max_v_samp_factor > chroma.v_samp_factor ? 2 : 1};
  }
  return coding;
}

/// Empty if there is nothing to say, or more than a marker holds.
std::string marker_for(std::string_view prefix, std::string_view content) {
  return content.empty() || prefix.size() + content.size() > most_in_jpeg_marker
             ? ""
             : std::string(prefix).append(content);
}

void write_description(jpeg_compress_struct& codec, const std::string& marker,
                       int kind = description_marker) {
  if (!marker.empty()) {
    jpeg_write_marker(&codec, kind, reinterpret_cast<const JOCTET*>(marker.data()), marker.size());
  }
}

}  // namespace

Decoded decode_jpeg(std::FILE* file, const ReadOptions& options) {
  Jpeg<jpeg_decompress_struct> jpeg(file);
  jpeg_decompress_struct& codec = jpeg.codec;
  Allocation profile;
  jpeg.run([&] {
    begin_reading(codec, file);
    jpeg_read_icc_profile(&codec, &profile.bytes, &profile.size);
  });
  const Size size = checked_size(codec.image_width, codec.image_height, options.limits);
  check_file_can_hold(file, size, 8 * codec.num_components, ratio::any, "JPEG");
  if (codec.out_color_space == JCS_UNKNOWN) {
    fail("cannot read a JPEG of " + std::to_string(codec.num_components) + " channels");
  }

  Decoded decoded{{}, find_exif(codec)};
  Metadata& metadata = decoded.picture.metadata;
  metadata.icc_profile.assign(profile.bytes, profile.bytes + profile.size);
  read_descriptions(codec, metadata);
  metadata.jpeg = coding_of(codec);
  if (codec.density_unit == 1 || codec.density_unit == 2) {
    metadata.dpi = density_from(codec.X_density, codec.Y_density,
                                codec.density_unit == 1 ? per_inch : per_centimetre);
  }

  const bool is_gray = codec.out_color_space == JCS_GRAYSCALE;
  const bool is_cmyk = codec.out_color_space == JCS_CMYK;
  decoded.is_plain_jpeg = !is_cmyk && codec.arith_code == FALSE && decoded.exif.orientation() <= 1;
  Image& image = decoded.picture.image;
  image = Image(size.width, size.height, is_gray ? PixelFormat::gray8 : PixelFormat::rgb8);
  Bytes inks(is_cmyk ? 4 * size.width : 0);
  jpeg_progress_mgr progress{};
  progress.progress_monitor = limit_scans;
  codec.progress = &progress;
  jpeg.run([&] {
    jpeg_start_decompress(&codec);
    for (int y = 0; y < size.height; ++y) {
      JSAMPROW row = is_cmyk ? inks.data() : image.row(y);
      jpeg_read_scanlines(&codec, &row, 1);
      if (is_cmyk) {
        cmyk_to_rgb(inks, codec.saw_Adobe_marker != 0, image.row(y));
      }
    }
    jpeg_finish_decompress(&codec);
  });
  return decoded;
}

void encode_jpeg(const ImageView& image, const Metadata& metadata, Spool& file) {
  constexpr std::size_t largest_profile = 255 * 65519;
  const Bytes& profile = metadata.icc_profile;
  const auto density = [](double dpi) { return std::clamp(std::lround(dpi), 1L, 65535L); };
  const JpegCoding coding = metadata.jpeg.value_or(JpegCoding{});
  const std::string exif = marker_for(exif_prefix, as_text(metadata.exif));
  const std::string xmp = marker_for(xmp_prefix, metadata.xmp);
  const std::string iptc = marker_for(photoshop_prefix, as_resource(metadata.iptc));

  Destination destination(file);
  Jpeg<jpeg_compress_struct> jpeg;
  jpeg_compress_struct& codec = jpeg.codec;
  jpeg.run([&] {
    jpeg_create_compress(&codec);
    codec.dest = &destination;
    codec.image_width = image.width;
    codec.image_height = image.height;
    codec.input_components = image.format == PixelFormat::gray8 ? 1 : 3;
    codec.in_color_space = image.format == PixelFormat::gray8 ? JCS_GRAYSCALE : JCS_RGB;
    jpeg_set_defaults(&codec);
    jpeg_set_quality(&codec, coding.quality, TRUE);
    if (codec.input_components == 3) {
      codec.comp_info[0].h_samp_factor = coding.chroma.width;
      codec.comp_info[0].v_samp_factor = coding.chroma.height;
    }
    if (metadata.dpi) {
      codec.density_unit = 1;
      codec.X_density = density(metadata.dpi->x);
      codec.Y_density = density(metadata.dpi->y);
    }
    jpeg_start_compress(&codec, TRUE);
    write_description(codec, exif);
    write_description(codec, xmp);
    write_description(codec, iptc, photoshop_marker);
    for (const Text& comment : metadata.texts) {
      write_description(codec, comment.text, JPEG_COM);
    }
    if (!profile.empty() && profile.size() <= largest_profile) {
      jpeg_write_icc_profile(&codec, profile.data(), profile.size());
    }
    for (int y = 0; y < image.height; ++y) {
      auto* row = const_cast<JSAMPROW>(image.row(y));
      jpeg_write_scanlines(&codec, &row, 1);
    }
    jpeg_finish_compress(&codec);
  });
}

void strip_jpeg(std::FILE* input, Spool& file) {
  Jpeg<jpeg_decompress_struct> reader(input);
  jpeg_decompress_struct& source = reader.codec;
  jvirt_barray_ptr* coefficients = nullptr;
  reader.run([&] {
    begin_reading(source, input);
    coefficients = jpeg_read_coefficients(&source);
  });
  const std::string exif =
      marker_for(exif_prefix, as_text(exif_block(find_exif(source).for_display())));

  Destination destination(file);
  Jpeg<jpeg_compress_struct> writer;
  jpeg_compress_struct& codec = writer.codec;
  writer.run([&] {
    jpeg_create_compress(&codec);
    codec.dest = &destination;
    jpeg_copy_critical_parameters(&source, &codec);
    codec.optimize_coding = TRUE;
    jpeg_write_coefficients(&codec, coefficients);
    write_description(codec, exif);
    for (jpeg_saved_marker_ptr marker = source.marker_list; marker != nullptr;
         marker = marker->next) {
      if (starts_with({reinterpret_cast<const char*>(marker->data), marker->data_length},
                      "ICC_PROFILE")) {
        jpeg_write_marker(&codec, icc_marker, marker->data, marker->data_length);
      }
    }
    jpeg_finish_compress(&codec);
  });
}

}  // namespace tilt::io
