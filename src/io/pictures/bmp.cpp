// Windows's and OS/2's bitmaps: a palette, with or without run lengths, or fields of bits.

#include <algorithm>
#include <array>
#include <cstdlib>

#include "io/pictures/codecs.hpp"
#include "io/pictures/samples.hpp"

namespace tilt::io {
namespace {

constexpr int file_header_bytes = 14;
constexpr std::uint32_t core_header_bytes = 12;  // OS/2's, with sides of 16 bits.
constexpr std::uint32_t info_header_bytes = 40;
constexpr std::uint32_t longest_header_bytes = 124;

enum Compression { plain = 0, rle8 = 1, rle4 = 2, fields = 3, alpha_fields = 6 };

[[noreturn]] void ends_too_soon() { fail_as_damaged("BMP", "the file ends too soon"); }

struct Header {
  std::uint32_t pixels_offset = 0;
  Size size;
  bool top_down = false;
  int bits = 0;
  std::uint32_t compression = plain;
  std::array<std::uint32_t, 4> masks{};  // Red, green, blue and alpha.
  std::array<std::array<std::uint8_t, 3>, 256> palette{};
  Metadata metadata;

  bool has_runs() const { return compression == rle8 || compression == rle4; }
  bool is_grey() const {
    return bits <= 8 && std::all_of(palette.begin(), palette.end(), [](const auto& rgb) {
             return rgb[0] == rgb[1] && rgb[1] == rgb[2];
           });
  }
  int channels() const { return is_grey() ? 1 : masks[3] != 0 ? 4 : 3; }
};

void check_supported(const Header& header) {
  const int bits = header.bits;
  const bool is_packed = bits == 16 || bits == 32;
  const bool is_known =
      header.compression == plain
          ? is_packed || bits == 1 || bits == 2 || bits == 4 || bits == 8 || bits == 24
      : header.compression == rle8 ? bits == 8
      : header.compression == rle4
          ? bits == 4
          : is_packed && (header.compression == fields || header.compression == alpha_fields);
  if (!is_known) {
    fail("cannot read a BMP of " + std::to_string(bits) + " bits with compression " +
         std::to_string(header.compression));
  }
}

void read_palette(std::FILE* file, std::uint32_t header_bytes, std::uint32_t stated,
                  Header& header) {
  const std::uint64_t entry_bytes = header_bytes == core_header_bytes ? 3 : 4;
  const std::uint64_t start = std::uint64_t{file_header_bytes} + header_bytes;
  const std::uint64_t room =
      header.pixels_offset > start ? (header.pixels_offset - start) / entry_bytes : 0;
  const auto count =
      std::min<std::uint64_t>({stated == 0 ? 256U : stated, 1U << header.bits, room});
  if (count == 0) {
    fail_as_damaged("BMP", "the palette is missing");
  }
  for (std::uint64_t i = 0; i < count; ++i) {
    auto& color = header.palette[i];
    if (!read_at(file, start + i * entry_bytes, color.data(), color.size())) {
      ends_too_soon();
    }
    std::swap(color[0], color[2]);
  }
}

Header read_header(std::FILE* file, const Limits& limits) {
  Bytes raw;
  read_into(raw, file, file_header_bytes + longest_header_bytes);
  const auto field = [&](std::size_t at, int count = 4) {
    if (at + count > raw.size()) {
      ends_too_soon();
    }
    return static_cast<std::uint32_t>(number_at(&raw[at], count));
  };
  Header header;
  header.pixels_offset = field(10);
  const std::uint32_t header_bytes = field(14);
  const bool is_core = header_bytes == core_header_bytes;
  const bool is_full = header_bytes >= info_header_bytes;
  const std::int64_t height =
      is_core ? std::int64_t{field(20, 2)} : static_cast<std::int32_t>(field(22));
  header.size = checked_size(field(18, is_core ? 2 : 4),
                             static_cast<std::uint32_t>(std::abs(height)), limits);
  header.top_down = height < 0;
  header.bits = static_cast<int>(field(is_core ? 24 : 28, 2));
  header.compression = is_full ? field(30) : 0;
  check_supported(header);
  header.metadata.dpi = is_full ? density_per_metre(field(38), field(42)) : std::nullopt;
  if (header.bits <= 8) {
    read_palette(file, header_bytes, is_full ? field(46) : 0, header);
  } else if (header.compression == plain) {
    header.masks = header.bits == 16 ? std::array{0x7C00U, 0x3E0U, 0x1FU, 0U}
                                     : std::array{0xFF0000U, 0xFF00U, 0xFFU, 0U};
  } else {
    const bool has_alpha =
        header.compression == alpha_fields || header_bytes >= info_header_bytes + 16;
    header.masks = {field(54), field(58), field(62), has_alpha ? field(66) : 0};
  }
  constexpr std::uint32_t embedded_profile = 0x4D424544;  // "MBED"
  if (header_bytes == longest_header_bytes && field(70) == embedded_profile &&
      field(130) < size_of(file)) {
    Bytes& profile = header.metadata.icc_profile;
    profile.resize(field(130));
    if (!read_at(file, std::uint64_t{file_header_bytes} + field(126), profile.data(),
                 profile.size())) {
      profile.clear();
    }
  }
  return header;
}

std::uint8_t level_in(std::uint32_t pixel, std::uint32_t mask) {
  return mask == 0
             ? 0
             : static_cast<std::uint8_t>((std::uint64_t{pixel & mask} * 255 + mask / 2) / mask);
}

/// Of pixel `x` of a row, whose highest bits come first.
int index_in(const std::uint8_t* row, std::size_t x, int bits) {
  return row[x * bits / 8] >> (8 - bits - x * bits % 8) & ((1 << bits) - 1);
}

class Pixels {
 public:
  Pixels(std::FILE* file, const Header& header, Image& image)
      : file_(file), header_(header), image_(image), channels_(header.channels()) {}

  void read_rows() {
    const std::size_t used = (std::size_t{1} * image_.width() * header_.bits + 7) / 8;
    const std::size_t stride = (used + 3) / 4 * 4;
    Bytes stored(used);
    for (int y = 0; y < image_.height(); ++y) {
      if (!read_at(file_, header_.pixels_offset + y * stride, stored.data(), used)) {
        ends_too_soon();
      }
      for (int x = 0; x < image_.width(); ++x) {
        if (header_.bits <= 8) {
          set_index(x, y, index_in(stored.data(), x, header_.bits));
        } else {
          set_fields(at(x, y), &stored[std::size_t{1} * x * (header_.bits / 8)]);
        }
      }
    }
  }

  /// Pixels that the runs skip stay black.
  void read_runs() {
    enum Escape { end_of_row, end_of_picture, jump };
    seek(file_, header_.pixels_offset);
    for (std::int64_t x = 0, y = 0; y < image_.height();) {
      const int count = next_byte();
      std::uint8_t code = next_byte();
      const int in_byte = 8 / header_.bits;
      if (count > 0) {
        for (int i = 0; i < count; ++i) {
          set_index(x++, y, index_in(&code, i % in_byte, header_.bits));
        }
      } else if (code == end_of_row || code == end_of_picture) {
        x = 0;
        y = code == end_of_row ? y + 1 : image_.height();
      } else if (code == jump) {
        x += next_byte();
        y += next_byte();
      } else {
        std::array<std::uint8_t, 256> literal{};
        std::generate_n(literal.begin(), (code * header_.bits + 15) / 16 * 2,
                        [&] { return next_byte(); });
        for (int i = 0; i < code; ++i) {
          set_index(x++, y, index_in(literal.data(), i, header_.bits));
        }
      }
    }
  }

 private:
  std::uint8_t next_byte() const {
    const int byte = std::getc(file_);
    if (byte == EOF) {
      ends_too_soon();
    }
    return static_cast<std::uint8_t>(byte);
  }

  std::uint8_t* at(std::int64_t x, std::int64_t y) const {
    return image_.row(static_cast<int>(header_.top_down ? y : image_.height() - 1 - y)) +
           x * channels_;
  }

  void set_index(std::int64_t x, std::int64_t y, int index) const {
    if (x < image_.width()) {  // A run may go on into a row's padding.
      std::copy_n(header_.palette[index].begin(), channels_, at(x, y));
    }
  }

  void set_fields(std::uint8_t* pixel, const std::uint8_t* stored) const {
    if (header_.compression == plain && header_.bits > 16) {
      std::reverse_copy(stored, stored + 3, pixel);
      return;
    }
    const auto word = static_cast<std::uint32_t>(number_at(stored, header_.bits / 8));
    for (int channel = 0; channel < channels_; ++channel) {
      pixel[channel] = level_in(word, header_.masks[channel]);
    }
  }

  std::FILE* file_;
  const Header& header_;
  Image& image_;
  int channels_;
};

}  // namespace

Decoded decode_bmp(std::FILE* file, const ReadOptions& options) {
  const Header header = read_header(file, options.limits);
  check_file_can_hold(file, header.size, header.bits, header.has_runs() ? ratio::any : ratio::none,
                      "BMP");
  Decoded decoded;
  Picture& picture = decoded.picture;
  picture.image = Image(header.size.width, header.size.height, format_of({header.channels(), 1}));
  Pixels pixels(file, header, picture.image);
  header.has_runs() ? pixels.read_runs() : pixels.read_rows();
  picture.metadata = header.metadata;
  picture.metadata.bilevel = header.bits == 1 && is_bilevel(picture.image);
  return decoded;
}

}  // namespace tilt::io
