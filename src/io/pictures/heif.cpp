// HEIC and AVIF, which share a container.

#include "io/files/late_library.hpp"
#include "io/pictures/codecs.hpp"

#ifdef TILT_HEIF_LIBRARY

#include <libheif/heif.h>

#include <algorithm>
#include <cstring>
#include <memory>
#include <vector>

#include "io/files/text.hpp"

namespace tilt::io {
namespace {

struct Libheif {
  LateLibrary library{TILT_HEIF_LIBRARY, "HEIC and AVIF"};
  TILT_LATE_FUNCTION(heif_context_alloc);
  TILT_LATE_FUNCTION(heif_context_free);
  TILT_LATE_FUNCTION(heif_context_read_from_memory_without_copy);
  TILT_LATE_FUNCTION(heif_context_get_number_of_top_level_images);
  TILT_LATE_FUNCTION(heif_context_get_list_of_top_level_image_IDs);
  TILT_LATE_FUNCTION(heif_context_get_primary_image_ID);
  TILT_LATE_FUNCTION(heif_context_get_image_handle);
  TILT_LATE_FUNCTION(heif_image_handle_release);
  TILT_LATE_FUNCTION(heif_image_handle_get_width);
  TILT_LATE_FUNCTION(heif_image_handle_get_height);
  TILT_LATE_FUNCTION(heif_image_handle_has_alpha_channel);
  TILT_LATE_FUNCTION(heif_image_handle_get_luma_bits_per_pixel);
  TILT_LATE_FUNCTION(heif_image_handle_get_raw_color_profile_size);
  TILT_LATE_FUNCTION(heif_image_handle_get_raw_color_profile);
  TILT_LATE_FUNCTION(heif_image_handle_get_nclx_color_profile);
  TILT_LATE_FUNCTION(heif_nclx_color_profile_free);
  TILT_LATE_FUNCTION(heif_image_handle_get_list_of_metadata_block_IDs);
  TILT_LATE_FUNCTION(heif_image_handle_get_metadata_size);
  TILT_LATE_FUNCTION(heif_image_handle_get_metadata);
  TILT_LATE_FUNCTION(heif_decode_image);
  TILT_LATE_FUNCTION(heif_image_release);
  TILT_LATE_FUNCTION(heif_image_get_width);
  TILT_LATE_FUNCTION(heif_image_get_height);
  TILT_LATE_FUNCTION(heif_image_get_bits_per_pixel_range);
  TILT_LATE_FUNCTION(heif_image_get_plane_readonly);
};

template <class T, class Release>
auto owning(T* object, Release release) {
  return std::unique_ptr<T, Release>(object, release);
}

class Container {
 public:
  Container(std::FILE* file, const char* format) : file_(file), format_(format) {
    read_into(bytes_, file);
    check(api_.heif_context_read_from_memory_without_copy(context_.get(), bytes_.data(),
                                                          bytes_.size(), nullptr));
  }

  Decoded read(const ReadOptions& options) const {
    const std::vector<heif_item_id> pages = list_pages();
    check_page(options.page, static_cast<int>(pages.size()));
    heif_image_handle* page = nullptr;
    check(api_.heif_context_get_image_handle(context_.get(), pages[options.page - 1], &page));
    const auto owner = owning(page, api_.heif_image_handle_release);

    Decoded decoded;
    decoded.picture.page_count = static_cast<int>(pages.size());
    decoded.picture.image = read_pixels(page, options.limits);
    decoded.orientation = 1;  // libheif has applied the container's, which EXIF only repeats.
    read_metadata(page, decoded);
    return decoded;
  }

 private:
  static const Libheif& loaded() {
    static const Libheif api;
    return api;
  }

  void check(const heif_error& error) const {
    if (error.code == heif_error_Ok) {
      return;
    }
    std::string cause(trim(error.message));
    std::replace(cause.begin(), cause.end(), '\n', ' ');
    if (error.code == heif_error_Invalid_input || error.code == heif_error_Decoder_plugin_error) {
      fail_as_damaged(format_, cause);
    }
    fail(std::string("libheif cannot read this ") + format_ + ": " + cause);
  }

  /// The primary picture first.
  std::vector<heif_item_id> list_pages() const {
    std::vector<heif_item_id> pages(
        api_.heif_context_get_number_of_top_level_images(context_.get()));
    api_.heif_context_get_list_of_top_level_image_IDs(context_.get(), pages.data(),
                                                      static_cast<int>(pages.size()));
    heif_item_id primary = 0;
    check(api_.heif_context_get_primary_image_ID(context_.get(), &primary));
    std::stable_partition(pages.begin(), pages.end(),
                          [&](heif_item_id id) { return id == primary; });
    return pages;
  }

  Image read_pixels(const heif_image_handle* page, const Limits& limits) const {
    const PixelLayout layout{api_.heif_image_handle_has_alpha_channel(page) != 0 ? 4 : 3,
                             api_.heif_image_handle_get_luma_bits_per_pixel(page) > 8 ? 2 : 1};
    check_file_can_hold(file_,
                        checked_size(api_.heif_image_handle_get_width(page),
                                     api_.heif_image_handle_get_height(page), limits),
                        8 * layout.pixel_bytes(), ratio::any, format_);
    const heif_chroma chroma =
        layout.sample_bytes == 1
            ? (layout.has_alpha() ? heif_chroma_interleaved_RGBA : heif_chroma_interleaved_RGB)
            : (layout.has_alpha() ? heif_chroma_interleaved_RRGGBBAA_BE
                                  : heif_chroma_interleaved_RRGGBB_BE);
    heif_image* decoded = nullptr;
    check(api_.heif_decode_image(page, &decoded, heif_colorspace_RGB, chroma, nullptr));
    const auto owner = owning(decoded, api_.heif_image_release);

    int stride = 0;
    const std::uint8_t* plane =
        api_.heif_image_get_plane_readonly(decoded, heif_channel_interleaved, &stride);
    const int bits = api_.heif_image_get_bits_per_pixel_range(decoded, heif_channel_interleaved);
    if (plane == nullptr || bits < 1 || bits > 16) {
      fail_as_damaged(format_, "it has no pixels");
    }
    const Size size =
        checked_size(api_.heif_image_get_width(decoded, heif_channel_interleaved),
                     api_.heif_image_get_height(decoded, heif_channel_interleaved), limits);
    Image image(size.width, size.height, format_of(layout));
    const std::uint64_t white = (1U << bits) - 1;
    for (int y = 0; y < size.height; ++y, plane += stride) {
      if (layout.sample_bytes == 1) {
        std::memcpy(image.row(y), plane, image.stride());
      }
      for (std::ptrdiff_t i = 0; layout.sample_bytes == 2 && i < image.stride() / 2; ++i) {
        image.row<std::uint16_t>(y)[i] =
            (std::min(white, number_at(plane + 2 * i, 2, true)) * 65535 + white / 2) / white;
      }
    }
    return image;
  }

  /// The first block of this type.
  Bytes block(const heif_image_handle* page, const char* type) const {
    heif_item_id id = 0;
    if (api_.heif_image_handle_get_list_of_metadata_block_IDs(page, type, &id, 1) < 1) {
      return {};
    }
    Bytes bytes(api_.heif_image_handle_get_metadata_size(page, id));
    if (!bytes.empty()) {
      check(api_.heif_image_handle_get_metadata(page, id, bytes.data()));
    }
    return bytes;
  }

  /// A PNG has the same code points, of H.273. Those that mean sRGB or nothing need no word.
  void read_code_points(const heif_image_handle* page, Metadata& metadata) const {
    heif_color_profile_nclx* codes = nullptr;
    if (api_.heif_image_handle_get_nclx_color_profile(page, &codes).code != heif_error_Ok ||
        codes == nullptr) {
      return;
    }
    const auto owner = owning(codes, api_.heif_nclx_color_profile_free);
    const auto primaries = static_cast<std::uint8_t>(codes->color_primaries);
    const auto transfer = static_cast<std::uint8_t>(codes->transfer_characteristics);
    if (primaries > 2 || (transfer > 2 && transfer != 6 && transfer != 13)) {
      metadata.png_color.push_back({"cICP", {primaries, transfer, 0, 1}});
    }
  }

  void read_metadata(const heif_image_handle* page, Decoded& decoded) const {
    Metadata& metadata = decoded.picture.metadata;
    metadata.icc_profile.resize(api_.heif_image_handle_get_raw_color_profile_size(page));
    if (!metadata.icc_profile.empty()) {
      check(api_.heif_image_handle_get_raw_color_profile(page, metadata.icc_profile.data()));
    }
    read_code_points(page, metadata);
    if (const Bytes xmp = block(page, "mime"); contains(as_text(xmp), "rdf:RDF")) {
      metadata.xmp = as_text(xmp);
    }
    // The block starts with the distance to its TIFF header.
    if (const Bytes exif = block(page, "Exif"); exif.size() > 4) {
      const std::size_t start =
          std::min<std::uint64_t>(4 + number_at(exif.data(), 4, true), exif.size());
      decoded.exif = parse_exif(exif.data() + start, exif.size() - start);
    }
  }

  std::FILE* file_;
  const char* format_;
  const Libheif& api_ = loaded();
  Bytes bytes_;
  std::unique_ptr<heif_context, void (*)(heif_context*)> context_{api_.heif_context_alloc(),
                                                                  api_.heif_context_free};
};

}  // namespace

Decoded decode_heif(std::FILE* file, const ReadOptions& options, const char* format) {
  return Container(file, format).read(options);
}

}  // namespace tilt::io

#else

tilt::io::Decoded tilt::io::decode_heif(std::FILE* /*file*/, const ReadOptions& /*options*/,
                                        const char* format) {
  fail_as_not_built(format, "libheif");
}

#endif
