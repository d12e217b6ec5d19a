#include "io/metadata/xmp.hpp"

#include <algorithm>

#include "io/files/text.hpp"

namespace tilt::io {
namespace {

constexpr auto none = std::string_view::npos;
constexpr std::string_view blanks = " \t\r\n";

// How their names start.
constexpr std::string_view tied_to_pixels[] = {
    "tiff:Orientation",
    "tiff:ImageWidth",
    "tiff:ImageLength",
    "tiff:XResolution",
    "tiff:YResolution",
    "exif:PixelXDimension",
    "exif:PixelYDimension",
    "exif:FocalPlane",
    "exif:FocalLengthIn35mmFilm",
    "exif:SubjectArea",
    "exif:SubjectLocation",
    "xmp:Thumbnails",
    "xap:Thumbnails",
    "mwg-rs:Regions",
    "MP:RegionInfo",
    "Iptc4xmpExt:ImageRegion",  // Faces.
    "crs:Crop",
    "crs:HasCrop",
    "GPano:",
    // Depth maps, gain maps and videos, which lie after the picture.
    "xmpNote:HasExtendedXMP",
    "Container:Directory",
    "hdrgm:",
    "GDepth:",
    "GImage:",
    "GCamera:MotionPhoto",
    "GCamera:MicroVideo",
};

/// Where the element or attribute whose name starts at `name` ends; `name` if it is only text.
std::size_t end_of_property(std::string_view xmp, std::size_t name) {
  const auto after = [&](std::string_view mark, std::size_t from) {
    const std::size_t found = xmp.find(mark, from);
    return found == none ? none : found + mark.size();
  };
  const std::size_t name_end = xmp.find_first_of(" \t\r\n=/>", name);
  if (name_end == none) {
    return none;
  }
  if (xmp[name - 1] == '<') {
    const std::size_t opened = after(">", name_end);
    return opened == none || xmp[opened - 2] == '/'
               ? opened
               : after(">", after("</" + std::string(xmp.substr(name, name_end - name)), opened));
  }
  const std::size_t quote = xmp.find_first_not_of(" \t\r\n=", name_end);
  const bool is_quoted = quote != none && (xmp[quote] == '"' || xmp[quote] == '\'');
  return is_quoted ? after(xmp.substr(quote, 1), quote + 1) : name;
}

}  // namespace

int xmp_orientation(std::string_view xmp) {
  constexpr std::string_view name = "tiff:Orientation";
  const std::size_t found = xmp.find(name);
  const std::size_t digit =
      found == none ? none : xmp.find_first_not_of(" \t\r\n=\"'>", found + name.size());
  return digit != none && xmp[digit] >= '1' && xmp[digit] <= '8' ? xmp[digit] - '0' : 0;
}

std::string xmp_without_geometry(std::string_view xmp) {
  std::string kept;
  for (std::size_t at = 0; at < xmp.size();) {
    const auto is_next = [&](std::string_view start) {
      return starts_with(xmp.substr(at + 1), start);
    };
    const bool is_tied = (xmp[at] == '<' || blanks.find(xmp[at]) != none) &&
                         std::any_of(std::begin(tied_to_pixels), std::end(tied_to_pixels), is_next);
    const std::size_t end = is_tied ? end_of_property(xmp, at + 1) : at + 1;
    if (end == none) {
      return {};
    }
    if (end == at + 1) {
      kept += xmp[at];
    }
    at = end;
  }
  if (const std::size_t trailer = kept.rfind("<?xpacket end"); trailer != none && trailer > 0) {
    const std::size_t padding = kept.find_last_not_of(blanks, trailer - 1) + 1;
    kept.replace(padding, trailer - padding, "\n");
  }
  return kept;
}

}  // namespace tilt::io
