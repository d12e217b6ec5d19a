#include "io/pdf/qpdf/images.hpp"

#include <algorithm>
#include <cmath>

#include "base/geometry.hpp"
#include "io/files/text.hpp"
#include "io/pdf/qpdf/poppler.hpp"
#include "io/pictures/pdf_writer.hpp"
#include "io/pictures/samples.hpp"
#include "io/pictures/tiff_reader.hpp"

namespace tilt::io::pdf {
namespace {

/// Filters and their parameters come alone or in arrays.
Object sole(const Object& value) {
  const std::vector<Object> items = value.items();
  return items.size() == 1 ? items.front() : value;
}

/// 1 or 3; 0 for a colour space that is neither grey nor RGB.
int channels_of(const Object& image) {
  const std::vector<Object> parts = image["/ColorSpace"].items();
  const std::string name = parts.empty() ? image["/ColorSpace"].name() : parts.front().name();
  const double profiled = name == "/ICCBased" && parts.size() == 2 ? parts[1]["/N"].number() : 0;
  return image["/ImageMask"].is_true() || ends_with(name, "Gray") || profiled == 1 ? 1
         : ends_with(name, "RGB") || profiled == 3                                 ? 3
                                                                                   : 0;
}

std::uint32_t side_of(const Object& number) {
  return static_cast<std::uint32_t>(std::clamp(number.number(), 0.0, 4e9));
}

/// By libtiff, as the one strip of a TIFF.
Picture from_group_4(const Bytes& data, Size size, bool is_inverse, const ReadOptions& options) {
  Spool tiff;
  write_header({}, tiff);
  Directory tags;
  for (const auto& [id, value] : std::initializer_list<std::pair<std::uint16_t, std::uint64_t>>{
           {TIFFTAG_IMAGEWIDTH, size.width},
           {TIFFTAG_IMAGELENGTH, size.height},
           {TIFFTAG_COMPRESSION, COMPRESSION_CCITTFAX4},
           {TIFFTAG_PHOTOMETRIC, is_inverse ? PHOTOMETRIC_MINISBLACK : PHOTOMETRIC_MINISWHITE},
           {TIFFTAG_STRIPOFFSETS, tiff.size()},
           {TIFFTAG_STRIPBYTECOUNTS, data.size()}}) {
    tags[id] = Tag::whole(Tag::long_int, value);
  }
  tiff.append(data.data(), data.size());
  write_link(TiffDialect().first_link(), write_directory(tags, {}, tiff), {}, tiff);
  const Bytes bytes = bytes_in(tiff);
  return TiffReader(open_input(bytes.data(), bytes.size()).get()).read(options).picture;
}

std::optional<Picture> from_samples(const Object& image, Size size, int channels, bool is_inverse) {
  const bool is_bilevel = channels == 1 && image["/BitsPerComponent"].number(1) == 1;
  const std::size_t row =
      is_bilevel ? (size.width - 1) / 8 + 1 : std::size_t{1} * size.width * channels;
  const bool is_usual = is_bilevel || (image["/BitsPerComponent"].number() == 8 && !is_inverse);
  const std::optional<Bytes> samples = is_usual ? image.decoded() : std::nullopt;
  if (!samples || samples->size() / row < static_cast<std::size_t>(size.height)) {
    return std::nullopt;
  }
  Picture picture{Image(size.width, size.height, format_of({channels, 1})), {}};
  picture.metadata.bilevel = is_bilevel;
  for (int y = 0; y < size.height; ++y) {
    const std::uint8_t* stored = &(*samples)[y * row];
    if (is_bilevel) {
      unpack_bits(stored, size.width, is_inverse ? Bit::one_is_black : Bit::one_is_white,
                  picture.image.row(y));
    } else {
      std::copy_n(stored, row, picture.image.row(y));
    }
  }
  return picture;
}

/// None for a kind that must be drawn.
std::optional<Picture> decode(const Object& image, std::FILE* file, const ReadOptions& options) {
  const Limits& limits = options.limits;
  const std::string filter = sole(image["/Filter"]).name();
  const Object parameters = sole(image["/DecodeParms"]);
  const std::vector<double> range = image["/Decode"].numbers();
  const bool is_inverse = range.size() >= 2 && range[0] > range[1];
  const int channels = channels_of(image);
  if (!image.is_stream() || !image["/SMask"].is_null() || !image["/Mask"].is_null() ||
      (channels == 0 && !image["/ColorSpace"].is_null())) {
    return std::nullopt;
  }
  const Size size = checked_size(side_of(image["/Width"]), side_of(image["/Height"]), limits);
  if ((filter == "/DCTDecode" || filter == "/JPXDecode") && !is_inverse) {
    const Bytes bytes = image.raw();
    const auto decoder = filter == "/DCTDecode" ? decode_jpeg : decode_jpeg2000;
    return decoder(open_input(bytes.data(), bytes.size()).get(), {1, limits}).picture;
  }
  if (filter == "/CCITTFaxDecode" && parameters["/K"].number() < 0 &&
      parameters["/Columns"].number(1728) == size.width &&
      !parameters["/EncodedByteAlign"].is_true()) {
    return from_group_4(image.raw(), size, is_inverse != parameters["/BlackIs1"].is_true(),
                        {1, limits});
  }
  if (filter == "/JBIG2Decode" && !is_inverse && !image["/ImageMask"].is_true()) {
    return extracted_by_poppler(file, options);
  }
  return channels == 0 ? std::nullopt : from_samples(image, size, channels, is_inverse);
}

/// The place with whole numbers, if the picture fills the page squarely.
std::optional<Transform> as_filling(Transform place) {
  constexpr double square_within = 1e-4;
  constexpr double fills_within = 0.005;
  for (int row = 0; row < 2; ++row) {
    for (int column = 0; column < 3; ++column) {
      const double whole = std::round(place[row][column]);
      if (!(std::abs(place[row][column] - whole) <
            (whole == 0 && column < 2 ? square_within : fills_within))) {
        return std::nullopt;
      }
      place[row][column] = whole + 0.0;
    }
  }
  const bool is_square = place[0][0] * place[0][1] == 0 && place[1][0] * place[1][1] == 0;
  return is_square && box_around(place) == Box{0, 0, 1, 1} ? std::optional(place) : std::nullopt;
}

/// That of the finest picture that is not a small one.
double dpi_of(const Survey& survey, Point inches) {
  constexpr double most_dpi = 1200;
  double dpi = 0;
  for (const PlacedImage& image : survey.images) {
    const double pixels = image.stream["/Width"].number() * image.stream["/Height"].number();
    dpi = image.share() > 0.05 && pixels > 0
              ? std::max(dpi, std::sqrt(pixels / image.share() / inches.x / inches.y))
              : dpi;
  }
  return survey.is_scan() && dpi >= 1 ? std::round(std::min(dpi, most_dpi)) : assumed_density.x;
}

/// The picture as the page shows it.
void lay_on_page(const Transform& place, Size at_its_dpi, const Limits& limits, Picture& picture) {
  const Size stored{picture.image.width(), picture.image.height()};
  const std::optional<Transform> filling = as_filling(place);
  if (filling == identity_transform) {
    return;
  }
  const Size size = !filling                ? at_its_dpi
                    : (*filling)[0][0] != 0 ? stored
                                            : Size{stored.height, stored.width};
  const Transform to_page = compose(filling.value_or(place), to_unit_square(stored));
  const Frame frame{
      compose(invert(to_page), to_unit_square(size)), size, {Fill::Kind::color, {255, 255, 255}}};
  picture.image = warp_picture(picture, frame, Format::png, limits, 1);
}

}  // namespace

Picture picture_of(const Object& page, std::FILE* file, const ReadOptions& options) {
  const Survey survey = survey_of(page);
  const Transform area = shown_area_of(page);
  const double inch = points_per_inch / page["/UserUnit"].number(1);
  const Point inches{std::hypot(area[0][0], area[1][0]) / inch,
                     std::hypot(area[0][1], area[1][1]) / inch};
  const double dpi = dpi_of(survey, inches);
  const auto side = [&](double length) {
    return static_cast<std::uint32_t>(std::clamp(std::round(dpi * length), 0.0, 4e9));
  };
  const Size size = checked_size(side(inches.x), side(inches.y), options.limits);
  std::optional<Picture> picture;
  try {
    if (survey.is_scan() && survey.images.size() == 1 &&
        survey.on_top.text + survey.on_top.paths == 0) {
      picture = decode(survey.images.front().stream, file, options);
    }
  } catch (const Error& error) {
    // A PDF's pictures need not be whole files, and Poppler knows their ways.
    if (error.code() != ErrorCode::file) {
      throw;
    }
  }
  if (picture) {
    lay_on_page(survey.images.front().place, size, options.limits, *picture);
  } else {
    const bool is_grey = survey.is_scan() && std::all_of(survey.images.begin(), survey.images.end(),
                                                         [](const PlacedImage& one) {
                                                           return channels_of(one.stream) == 1;
                                                         });
    picture = drawn_by_poppler(file, options, dpi * page["/UserUnit"].number(1), is_grey);
    picture->metadata.bilevel = is_bilevel(picture->image);
  }
  const Density own{picture->image.width() / inches.x, picture->image.height() / inches.y};
  constexpr double same_within = 0.004;  // Sides are rounded to whole pixels or points.
  const bool is_square = std::abs(own.x / own.y - 1) < same_within;
  picture->metadata.dpi = is_square ? Density{own.x, own.x} : own;
  return std::move(*picture);
}

}  // namespace tilt::io::pdf
