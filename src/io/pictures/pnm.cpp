// Netpbm's PBM, PGM and PPM, in text or in binary. A file may hold one picture after another.

#include <algorithm>
#include <string>

#include "io/pictures/codecs.hpp"
#include "io/pictures/samples.hpp"

namespace tilt::io {
namespace {

constexpr std::uint32_t most_white = 65535;

[[noreturn]] void ends_too_soon() { fail_as_damaged("PNM", "the file ends too soon"); }

bool is_blank(int letter) { return letter == ' ' || (letter >= '\t' && letter <= '\r'); }

/// The next character, with a comment read as the end of its line.
int next_letter(std::FILE* file) {
  int letter = std::getc(file);
  for (const bool is_comment = letter == '#';
       is_comment && letter != '\n' && letter != '\r' && letter != EOF;) {
    letter = std::getc(file);
  }
  return letter;
}

int next_visible(std::FILE* file) {
  int letter = ' ';
  while (is_blank(letter)) {
    letter = next_letter(file);
  }
  return letter;
}

/// Takes the blank after it too, but for a single digit, which needs none.
std::uint32_t read_number(std::FILE* file, std::uint32_t most, bool is_single_digit = false) {
  std::uint64_t number = 0;
  int letter = next_visible(file);
  if (letter == EOF) {
    ends_too_soon();
  }
  for (; !is_blank(letter) && letter != EOF; letter = is_single_digit ? ' ' : next_letter(file)) {
    number = 10 * number + (letter - '0');
    if (letter < '0' || letter > '9' || number > most) {
      fail_as_damaged("PNM", "expected a number up to " + std::to_string(most));
    }
  }
  return static_cast<std::uint32_t>(number);
}

struct Header {
  bool is_text = false;
  bool is_bilevel = false;
  int channels = 1;
  std::uint32_t width = 0;
  std::uint32_t height = 0;
  std::uint32_t white = 1;

  int sample_bytes() const { return white > 255 ? 2 : 1; }
  std::uint64_t row_bytes() const {
    return is_bilevel ? (std::uint64_t{width} + 7) / 8
                      : std::uint64_t{width} * channels * sample_bytes();
  }
};

/// Whether a picture starts here; if so, the kind's digit is next.
bool finds_picture(std::FILE* file) {
  const bool has_letter = next_visible(file) == 'P';
  const int kind = std::ungetc(std::getc(file), file);
  return has_letter && kind >= '1' && kind <= '6';
}

Header read_header(std::FILE* file) {
  const int kind = std::getc(file) - '1';
  Header header{kind < 3, kind % 3 == 0, kind % 3 == 2 ? 3 : 1};
  header.width = read_number(file, INT_MAX);
  header.height = read_number(file, INT_MAX);
  header.white = header.is_bilevel ? 1 : read_number(file, most_white);
  if (header.white == 0) {
    fail_as_damaged("PNM", "white is 0");
  }
  return header;
}

/// No sample of a text is a P, though a comment may hold one.
void skip_text(std::FILE* file) {
  int letter = ' ';
  while (letter != 'P' && letter != EOF) {
    letter = next_letter(file);
  }
  std::ungetc(letter, file);
}

template <class Sample>
void read_samples(std::FILE* file, const Header& header, const Bytes& stored, Sample* row) {
  constexpr std::uint32_t full = std::numeric_limits<Sample>::max();
  for (std::size_t i = 0; i < std::size_t{header.width} * header.channels; ++i) {
    const auto value = header.is_text ? read_number(file, header.white, header.is_bilevel)
                                      : static_cast<std::uint32_t>(number_at(
                                            &stored[i * sizeof(Sample)], sizeof(Sample), true));
    const std::uint32_t level = header.is_bilevel ? 1 - value : std::min(value, header.white);
    row[i] = static_cast<Sample>((level * full + header.white / 2) / header.white);
  }
}

void read_pixels(std::FILE* file, const Header& header, Image& image) {
  Bytes stored(header.is_text ? 0 : header.row_bytes());
  for (int y = 0; y < image.height(); ++y) {
    if (!header.is_text && std::fread(stored.data(), 1, stored.size(), file) != stored.size()) {
      ends_too_soon();
    }
    if (!header.is_text && header.is_bilevel) {
      unpack_bits(stored.data(), image.width(), Bit::one_is_black, image.row(y));
    } else if (!header.is_text && header.white == 255) {
      std::copy(stored.begin(), stored.end(), image.row(y));
    } else if (header.sample_bytes() == 1) {
      read_samples(file, header, stored, image.row(y));
    } else {
      read_samples(file, header, stored, image.row<std::uint16_t>(y));
    }
  }
}

}  // namespace

// A picture whose header is damaged counts too, so that it is not lost in silence.
std::vector<std::uint64_t> index_pnm(std::FILE* file) {
  const auto size = static_cast<double>(size_of(file));
  std::vector<std::uint64_t> starts;
  seek(file, 0);
  while (starts.size() < INT_MAX && finds_picture(file)) {
    starts.push_back(position_in(file) - 1);
    try {
      const Header header = read_header(file);
      const double bytes = static_cast<double>(header.row_bytes()) * header.height;
      if (header.is_text) {
        skip_text(file);
      } else if (bytes > size || !seek(file, static_cast<std::int64_t>(bytes), SEEK_CUR)) {
        break;
      }
    } catch (const Error&) {
      break;
    }
  }
  return starts;
}

Decoded decode_pnm(std::FILE* file, const ReadOptions& options) {
  Decoded decoded;
  Picture& picture = decoded.picture;
  if (!finds_picture(file)) {
    ends_too_soon();
  }
  const Header header = read_header(file);
  const Size size = checked_size(header.width, header.height, options.limits);
  check_file_can_hold(file, size,
                      header.is_bilevel ? 1 : 8 * header.channels * header.sample_bytes(),
                      ratio::none, "PNM");
  picture.image =
      Image(size.width, size.height, format_of({header.channels, header.sample_bytes()}));
  read_pixels(file, header, picture.image);
  picture.metadata.bilevel = header.is_bilevel;
  return decoded;
}

void encode_pnm(const ImageView& image, const Metadata& metadata, Spool& file) {
  const PixelLayout layout = layout_of(image.format);
  const std::string header = (metadata.bilevel     ? "P4\n"
                              : layout.has_color() ? "P6\n"
                                                   : "P5\n") +
                             std::to_string(image.width) + ' ' + std::to_string(image.height) +
                             (metadata.bilevel           ? "\n"
                              : layout.sample_bytes == 1 ? "\n255\n"
                                                         : "\n65535\n");
  file.append(header.data(), header.size());
  Bytes row(metadata.bilevel ? (image.width - 1) / 8 + 1
                             : std::size_t{1} * image.width * layout.pixel_bytes());
  for (int y = 0; y < image.height; ++y) {
    if (metadata.bilevel) {
      pack_bits(image.row(y), image.width, Bit::one_is_black, row.data());
    } else {
      std::copy_n(image.row(y), row.size(), row.begin());
    }
    for (std::size_t i = 0; little_endian && layout.sample_bytes == 2 && i < row.size(); i += 2) {
      std::swap(row[i], row[i + 1]);
    }
    file.append(row.data(), row.size());
  }
}

}  // namespace tilt::io
