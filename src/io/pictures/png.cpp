#include <png.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <csetjmp>
#include <cstring>
#include <new>

#include "io/files/text.hpp"
#include "io/metadata/png_text.hpp"
#include "io/pictures/codecs.hpp"
#include "io/pictures/palette.hpp"
#include "io/pictures/samples.hpp"

namespace tilt::io {
namespace {

constexpr double metres_per_inch = centimetres_per_inch / 100;

// Chunks that libpng is to hand over as they are: those of colour, then the count of an
// animation's frames, and ImageMagick's orientation.
constexpr char raw_chunks[] = "gAMA\0cHRM\0sRGB\0cICP\0mDCV\0cLLI\0acTL\0orNT";
constexpr int name_bytes = 5;

bool is_color_chunk(std::string_view name) {
  for (const char* known = raw_chunks;
       known < std::end(raw_chunks) - std::ptrdiff_t{2} * name_bytes; known += name_bytes) {
    if (name == known) {
      return true;
    }
  }
  return false;
}

/// A libpng reader or writer whose failures become exceptions.
class Png {
 public:
  enum class Mode { read, write };

  explicit Png(Mode mode) : mode_(mode) {
    const auto create = mode == Mode::read ? png_create_read_struct : png_create_write_struct;
    png = create(PNG_LIBPNG_VER_STRING, this, escape, [](png_structp, png_const_charp) {});
    info = png_create_info_struct(png);
    if (info == nullptr) {
      destroy();
      throw std::bad_alloc();
    }
    // The caller's limits apply instead, and a flawed profile is left out rather than fatal.
    png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
    png_set_benign_errors(png, 1);
  }
  Png(const Png&) = delete;
  Png& operator=(const Png&) = delete;
  ~Png() { destroy(); }

  /// A failure jumps out of `calls`, which must therefore own nothing that has a destructor.
  template <class Calls>
  void run(const Calls& calls) {
    if (setjmp(png_jmpbuf(png)) != 0) {
      if (mode_ == Mode::read) {
        fail_as_damaged("PNG", message_.data());
      }
      if (const auto* sink = static_cast<const Sink*>(png_get_io_ptr(png))) {
        sink->throw_any_failure();
      }
      fail(std::string("cannot write as PNG: ") + message_.data());
    }
    calls();
  }

  png_structp png = nullptr;
  png_infop info = nullptr;

 private:
  static void escape(png_structp failed, png_const_charp message) {
    auto& kept = static_cast<Png*>(png_get_error_ptr(failed))->message_;
    std::snprintf(kept.data(), kept.size(), "%s", message);
    png_longjmp(failed, 1);
  }

  void destroy() {
    if (mode_ == Mode::read) {
      png_destroy_read_struct(&png, &info, nullptr);
    } else {
      png_destroy_write_struct(&png, &info);
    }
  }

  Mode mode_;
  std::array<char, 256> message_{};
};

void read_bytes(png_structp png, png_bytep bytes, std::size_t count) {
  if (std::fread(bytes, 1, count, static_cast<std::FILE*>(png_get_io_ptr(png))) != count) {
    png_error(png, "the file ends too soon");
  }
}

void append_bytes(png_structp png, png_bytep bytes, std::size_t count) {
  if (!static_cast<Sink*>(png_get_io_ptr(png))->append(bytes, count)) {
    png_error(png, "cannot write");
  }
}

void write_chunk(png_structp png, const char* name, std::string_view data) {
  png_write_chunk(png, reinterpret_cast<png_const_bytep>(name),
                  reinterpret_cast<png_const_bytep>(data.data()), data.size());
}

/// What the two values of a pixel mean, if they are black and white.
std::optional<Bit> bilevel_meaning(png_structp png, png_infop info) {
  if (png_get_bit_depth(png, info) != 1 || png_get_valid(png, info, PNG_INFO_tRNS) != 0) {
    return std::nullopt;
  }
  png_colorp palette = nullptr;
  int count = 0;
  if (png_get_color_type(png, info) == PNG_COLOR_TYPE_GRAY ||
      png_get_PLTE(png, info, &palette, &count) == 0) {
    return Bit::one_is_white;
  }
  const auto sum = [&](int index) {
    return palette[index].red + palette[index].green + palette[index].blue;
  };
  if (count != 2 || std::abs(sum(0) - sum(1)) != 3 * 255) {
    return std::nullopt;
  }
  return sum(1) > 0 ? Bit::one_is_white : Bit::one_is_black;
}

/// Its own, or the few greys of two or four bits.
Palette palette_of(png_structp png, png_infop info) {
  Palette palette;
  const int bits = png_get_bit_depth(png, info);
  png_colorp colors = nullptr;
  int count = 0;
  png_bytep alphas = nullptr;
  int alpha_count = 0;
  const bool has_alpha = png_get_tRNS(png, info, &alphas, &alpha_count, nullptr) != 0;
  if (png_get_color_type(png, info) == PNG_COLOR_TYPE_PALETTE) {
    png_get_PLTE(png, info, &colors, &count);
  }
  for (int k = 0; k < count; ++k) {
    palette.push_back({colors[k].red, colors[k].green, colors[k].blue,
                       k < alpha_count ? alphas[k] : std::uint8_t{255}});
  }
  for (int k = 0; count == 0 && bits < 8 && !has_alpha && k < 1 << bits; ++k) {
    const auto grey = static_cast<std::uint8_t>(255 * k / ((1 << bits) - 1));
    palette.push_back({grey, grey, grey, 255});
  }
  return palette;
}

void set_palette(png_structp png, png_infop info, const Palette& palette) {
  std::array<png_color, 256> colors{};
  std::array<png_byte, 256> alphas{};
  int alpha_count = 0;
  for (int k = 0; k < static_cast<int>(palette.size()); ++k) {
    colors.at(k) = {palette[k][0], palette[k][1], palette[k][2]};
    alphas.at(k) = palette[k][3];
    alpha_count = palette[k][3] < 255 ? k + 1 : alpha_count;
  }
  png_set_PLTE(png, info, colors.data(), static_cast<int>(palette.size()));
  if (alpha_count > 0) {
    png_set_tRNS(png, info, alphas.data(), alpha_count, nullptr);
  }
}

/// Not compressed. Few programs read the kind that can hold UTF-8, so it is for text that needs it.
PngChunk chunk_for(const Text& text) {
  const bool is_ascii = std::all_of(text.text.begin(), text.text.end(),
                                    [](unsigned char byte) { return byte < 0x80; });
  const bool is_plain = is_ascii && text.keyword != xmp_keyword;
  const std::string data = text.keyword + std::string(is_plain ? 1 : 5, '\0') + text.text;
  return {is_plain ? "tEXt" : "iTXt", {data.begin(), data.end()}};
}

void read_metadata(png_structp png, png_infop info, Decoded& decoded) {
  Metadata& metadata = decoded.picture.metadata;
  metadata.dpi = density_per_metre(png_get_x_pixels_per_meter(png, info),
                                   png_get_y_pixels_per_meter(png, info));
  png_charp name = nullptr;
  int compression = 0;
  png_bytep bytes = nullptr;
  png_uint_32 size = 0;
  if (png_get_iCCP(png, info, &name, &compression, &bytes, &size) != 0) {
    metadata.icc_profile.assign(bytes, bytes + size);
  }
  PngText text;
  png_textp entries = nullptr;
  for (int index = 0, count = png_get_text(png, info, &entries, nullptr); index < count; ++index) {
    text.take(entries[index].key, entries[index].text != nullptr ? entries[index].text : "");
  }
  png_unknown_chunkp chunks = nullptr;
  for (int index = 0, count = png_get_unknown_chunks(png, info, &chunks); index < count; ++index) {
    PngChunk chunk{reinterpret_cast<const char*>(chunks[index].name),
                   {chunks[index].data, chunks[index].data + chunks[index].size}};
    if (is_color_chunk(chunk.name)) {
      metadata.png_color.push_back(std::move(chunk));
    } else if (chunk.name == "orNT" && chunk.data.size() == 1) {
      text.orientation = chunk.data[0];
    } else if (chunk.name == "acTL" && chunk.data.size() == 8) {
      decoded.picture.page_count = static_cast<int>(
          std::clamp<std::uint64_t>(number_at(chunk.data.data(), 4, true), 1, INT_MAX));
    }
  }
  decoded.exif = png_get_eXIf_1(png, info, &size, &bytes) != 0
                     ? parse_exif(bytes, size)
                     : parse_exif(text.exif.data(), text.exif.size());
  metadata.xmp = std::move(text.xmp);
  metadata.iptc = std::move(text.iptc);
  metadata.texts = std::move(text.others);
  if (decoded.exif.orientation() == 0) {
    decoded.orientation = text.orientation;
  }
}

/// Older versions of libpng drop an ICC profile that is not, and newer ones give up the picture.
bool is_whole(const Bytes& profile) {
  constexpr std::size_t header_bytes = 132;
  constexpr std::size_t version_at = 8;  // From version 4, a profile is padded to four bytes.
  return profile.size() >= header_bytes && number_at(profile.data(), 4, true) == profile.size() &&
         (profile[version_at] < 4 || profile.size() % 4 == 0);
}

}  // namespace

Decoded decode_png(std::FILE* file, const ReadOptions& options) {
  Png reader(Png::Mode::read);
  png_structp png = reader.png;
  png_infop info = reader.info;
  reader.run([&] {
    png_set_read_fn(png, file, read_bytes);
    png_set_keep_unknown_chunks(png, PNG_HANDLE_CHUNK_ALWAYS,
                                reinterpret_cast<png_const_bytep>(raw_chunks),
                                sizeof raw_chunks / name_bytes);
    png_read_info(png, info);
  });
  const Size size =
      checked_size(png_get_image_width(png, info), png_get_image_height(png, info), options.limits);
  check_file_can_hold(file, size, png_get_channels(png, info) * png_get_bit_depth(png, info),
                      ratio::deflate, "PNG");
  const std::optional<Bit> bilevel = bilevel_meaning(png, info);
  Palette palette = bilevel ? Palette() : palette_of(png, info);
  int passes = 1;
  reader.run([&] {
    if (!bilevel) {
      png_set_expand(png);
    }
    if (little_endian) {
      png_set_swap(png);
    }
    passes = png_set_interlace_handling(png);
    png_read_update_info(png, info);
  });

  Decoded decoded;
  Image& image = decoded.picture.image;
  image = Image(size.width, size.height,
                format_of({png_get_channels(png, info), (png_get_bit_depth(png, info) + 7) / 8}));
  reader.run([&] {
    for (int pass = 0; pass < passes; ++pass) {
      for (int y = 0; y < size.height; ++y) {
        png_read_row(png, image.row(y), nullptr);
      }
    }
    png_read_end(png, info);
  });
  Bytes bits;
  for (int y = 0; bilevel && y < size.height; ++y) {
    bits.assign(image.row(y), image.row(y) + (size.width - 1) / 8 + 1);
    unpack_bits(bits.data(), size.width, *bilevel, image.row(y));
  }
  decoded.picture.metadata.bilevel = bilevel.has_value();
  decoded.picture.metadata.palette = std::move(palette);
  read_metadata(png, info, decoded);
  check_page(options.page, decoded.picture.page_count);
  if (options.page > 1) {
    fail("only the first frame of an animated PNG can be read");
  }
  return decoded;
}

void encode_png(const ImageView& image, const Metadata& metadata, Spool& file) {
  const PixelLayout layout = layout_of(image.format);
  const Palette& palette = metadata.palette;
  const Image indices = palette.empty() ? Image() : indices_in(palette, image);
  const int color_type = !palette.empty() && layout.has_color()
                             ? PNG_COLOR_TYPE_PALETTE
                             : (layout.has_color() ? PNG_COLOR_MASK_COLOR : 0) |
                                   (layout.has_alpha() ? PNG_COLOR_MASK_ALPHA : 0);
  int depth = metadata.bilevel ? 1 : 8 * layout.sample_bytes;
  while (!palette.empty() && depth > 1 && palette.size() <= 1U << depth / 2) {
    depth /= 2;
  }
  std::vector<PngChunk> texts;
  for (const Text& text : png_texts_for(metadata)) {
    texts.push_back(chunk_for(text));
  }
  Bytes bits(metadata.bilevel ? image.width / 8 + 1 : 0);
  Sink sink(file);
  Png writer(Png::Mode::write);
  png_structp png = writer.png;
  png_infop info = writer.info;
  writer.run([&] {
    png_set_write_fn(png, &sink, append_bytes, [](png_structp) {});
    // At the default level, writing a photograph takes far longer than rectifying it.
    png_set_compression_level(png, metadata.bilevel || !palette.empty() ? 6 : 3);
    png_set_IHDR(png, info, image.width, image.height, depth, color_type, PNG_INTERLACE_NONE,
                 PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    if (color_type == PNG_COLOR_TYPE_PALETTE) {
      set_palette(png, info, palette);
    }
    if (metadata.dpi) {
      png_set_pHYs(png, info, std::lround(metadata.dpi->x / metres_per_inch),
                   std::lround(metadata.dpi->y / metres_per_inch), PNG_RESOLUTION_METER);
    }
    const Bytes& profile = metadata.icc_profile;
    if (is_whole(profile)) {
      png_set_iCCP(png, info, "ICC profile", PNG_COMPRESSION_TYPE_BASE, profile.data(),
                   profile.size());
    }
    png_write_info_before_PLTE(png, info);
    for (const auto& [name, data] : metadata.png_color) {
      if (is_color_chunk(name)) {
        write_chunk(png, name.c_str(), as_text(data));
      }
    }
    png_write_info(png, info);
    if (!metadata.exif.empty()) {
      write_chunk(png, "eXIf", as_text(metadata.exif));
    }
    for (const auto& [name, data] : texts) {
      write_chunk(png, name.c_str(), as_text(data));
    }
    if (!palette.empty()) {
      png_set_packing(png);
    }
    if (little_endian) {
      png_set_swap(png);
    }
    for (int y = 0; y < image.height; ++y) {
      if (metadata.bilevel) {
        pack_bits(image.row(y), image.width, Bit::one_is_white, bits.data());
      }
      png_write_row(png, metadata.bilevel  ? bits.data()
                         : indices.empty() ? image.row(y)
                                           : indices.row(y));
    }
    png_write_end(png, nullptr);
  });
}

}  // namespace tilt::io
