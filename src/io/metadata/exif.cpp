#include "io/metadata/exif.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <string_view>

#include "io/files/input_file.hpp"
#include "io/files/text.hpp"

namespace tilt::io {
namespace {

namespace id {
enum : std::uint16_t {
  description = 0x010E,
  orientation = 0x0112,
  x_resolution = 0x011A,
  y_resolution = 0x011B,
  resolution_unit = 0x0128,
  photo = 0x8769,
  gps = 0x8825,
  focal_length = 0x920A,
  subject_area = 0x9214,
  maker_note = 0x927C,
  width = 0xA002,
  height = 0xA003,
  interoperability = 0xA005,
  focal_plane_x_resolution = 0xA20E,
  focal_plane_y_resolution = 0xA20F,
  focal_plane_unit = 0xA210,
  subject_location = 0xA214,
  digital_zoom = 0xA404,
  focal_length_35mm = 0xA405,
};
}  // namespace id

constexpr std::array display_tags{id::orientation, id::x_resolution, id::y_resolution,
                                  id::resolution_unit};

/// The rest of a main directory says how the pixels are stored.
bool is_descriptive(std::uint16_t tag) {
  constexpr std::array<std::uint16_t, 24> tags{
      id::description, id::orientation, id::x_resolution, id::y_resolution, id::resolution_unit,
      id::photo, id::gps,
      // The names of the document and the page; make, model, software and computer.
      0x010D, 0x011D, 0x010F, 0x0110, 0x0131, 0x013C,
      // Date, artist and copyright; white point and primaries.
      0x0132, 0x013B, 0x8298, 0x013E, 0x013F,
      // Windows's rating, title and so on.
      0x4746, 0x9C9B, 0x9C9C, 0x9C9D, 0x9C9E, 0x9C9F};
  return std::find(tags.begin(), tags.end(), tag) != tags.end();
}

bool can_move(std::uint16_t tag) { return tag != id::maker_note; }

int code(const Directory& directory, std::uint16_t tag) {
  return static_cast<int>(std::min(number_in(directory, tag), 65535.0));
}

/// 0 if `unit` is not a length. An absent unit means inches.
double units_per_inch(int unit) {
  switch (unit) {
    case 0:
    case per_inch:
      return 1;
    case per_centimetre:
      return centimetres_per_inch;
    case per_millimetre:
      return 10 * centimetres_per_inch;
    case per_micrometre:
      return 1e4 * centimetres_per_inch;
    default:
      return 0;
  }
}

}  // namespace

bool describes_layout(const Tag& description) {
  const std::string_view text = as_text(description.value);
  return starts_with(text, "ImageJ=") || starts_with(text, "{\"shape\"") || contains(text, "<OME");
}

std::optional<Density> density_from(double x, double y, int unit) {
  const Density dpi{x * units_per_inch(unit), y * units_per_inch(unit)};
  const auto sensible = [](double value) { return value >= 0.1 && value <= 5e7; };
  return sensible(dpi.x) && sensible(dpi.y) ? std::optional(dpi) : std::nullopt;
}

std::optional<Density> density_per_metre(double x, double y) {
  constexpr double metres_per_inch = centimetres_per_inch / 100;
  const auto to_dpi = [](double per_metre) {
    const double dpi = per_metre * metres_per_inch;
    return std::abs(dpi - std::round(dpi)) <= metres_per_inch / 2 ? std::round(dpi) : dpi;
  };
  return density_from(to_dpi(x), to_dpi(y), per_inch);
}

int Exif::orientation() const { return code(main, id::orientation); }

std::optional<Density> Exif::dpi() const {
  return density_from(number_in(main, id::x_resolution), number_in(main, id::y_resolution),
                      code(main, id::resolution_unit));
}

std::optional<double> Exif::focal_length(Size size) const {
  const double diagonal = std::hypot(size.width, size.height);
  const double recorded_side = std::max(number_in(photo, id::width), number_in(photo, id::height));
  const double recorded_short = std::min(number_in(photo, id::width), number_in(photo, id::height));
  const double resized = recorded_side > 0 ? std::max(size.width, size.height) / recorded_side : 1;
  constexpr double rounding = 0.02;
  const bool is_cropped =
      recorded_short > 0 &&
      std::abs(std::min(size.width, size.height) / (resized * recorded_short) - 1) > rounding;
  // Some makers count a digital zoom into the focal length, and others do not.
  if (is_cropped || number_in(photo, id::digital_zoom) > 1 + rounding) {
    return std::nullopt;
  }
  const double from_equivalent =
      number_in(photo, id::focal_length_35mm) * diagonal / std::hypot(36, 24);

  const double pixels_per_mm = number_in(photo, id::focal_plane_x_resolution) *
                               units_per_inch(code(photo, id::focal_plane_unit)) /
                               (10 * centimetres_per_inch);
  const double from_sensor = number_in(photo, id::focal_length) * pixels_per_mm * resized;

  // The equivalent comes first because it stays true when an editor shrinks the picture.
  for (const double pixels : {from_equivalent, from_sensor}) {
    if (pixels > 0.1 * diagonal && pixels < 100 * diagonal) {
      return pixels;
    }
  }
  return std::nullopt;
}

Exif Exif::for_display() const {
  Exif kept;
  for (const auto tag : display_tags) {
    if (main.count(tag) > 0) {
      kept.main[tag] = main.at(tag);
    }
  }
  return kept;
}

void Exif::drop_geometry() {
  for (const auto tag : display_tags) {
    main.erase(tag);
  }
  for (const auto tag :
       {id::width, id::height, id::subject_area, id::subject_location, id::focal_length_35mm,
        id::focal_plane_x_resolution, id::focal_plane_y_resolution, id::focal_plane_unit}) {
    photo.erase(tag);
  }
  if (main.count(id::description) > 0 && describes_layout(main[id::description])) {
    main.erase(id::description);
  }
}

void Exif::set_geometry(Size size, const std::optional<Density>& density) {
  drop_geometry();
  main[id::orientation] = Tag::whole(Tag::short_int, 1);
  if (density) {
    main[id::x_resolution] = Tag::fraction(density->x);
    main[id::y_resolution] = Tag::fraction(density->y);
    main[id::resolution_unit] = Tag::whole(Tag::short_int, per_inch);
  }
  if (!photo.empty()) {
    photo[id::width] = Tag::whole(Tag::long_int, size.width);
    photo[id::height] = Tag::whole(Tag::long_int, size.height);
  }
}

Exif read_exif(const TiffSource& source, std::uint64_t offset) {
  const auto branch = [&](Directory& parent, std::uint16_t tag) {
    const auto at = static_cast<std::uint64_t>(std::min(number_in(parent, tag), 1e18));
    parent.erase(tag);
    return read_directory(source, at, can_move);
  };
  Exif exif;
  exif.main = read_directory(source, offset, is_descriptive);
  exif.photo = branch(exif.main, id::photo);
  exif.gps = branch(exif.main, id::gps);
  exif.interoperability = branch(exif.photo, id::interoperability);
  return exif;
}

Exif parse_exif(const std::uint8_t* bytes, std::size_t size) {
  constexpr std::size_t prefix_bytes = 6;
  constexpr std::size_t header_bytes = 8;
  const std::size_t start = size > 0 && bytes[0] == 'E' ? prefix_bytes : 0;
  if (size < start + header_bytes || (bytes[start] != 'I' && bytes[start] != 'M')) {
    return {};
  }
  const InputFile file = open_input(bytes + start, size - start);
  TiffSource source(file.get());
  source.dialect.big_tiff = false;
  return read_exif(source, source.first_directory());
}

std::optional<double> focal_length_in(const Bytes& exif, Size picture) {
  return parse_exif(exif.data(), exif.size()).focal_length(picture);
}

Directory write_exif_branches(const Exif& exif, TiffDialect dialect, Spool& file) {
  const auto with = [&](Directory parent, std::uint16_t tag, const Directory& branch) {
    if (!branch.empty()) {
      parent[tag] = Tag::whole(dialect.big_tiff ? Tag::ifd8 : Tag::long_int,
                               write_directory(branch, dialect, file));
    }
    return parent;
  };
  const Directory photo = with(exif.photo, id::interoperability, exif.interoperability);
  return with(with(exif.main, id::photo, photo), id::gps, exif.gps);
}

Bytes exif_block(const Exif& exif) {
  Spool file(SIZE_MAX);
  write_header({}, file);
  const Directory main = write_exif_branches(exif, {}, file);
  if (main.empty()) {
    return {};
  }
  write_link(TiffDialect().first_link(), write_directory(main, {}, file), {}, file);
  return bytes_in(file);
}

}  // namespace tilt::io
