#include "io/pictures/formats.hpp"

#include <array>
#include <string>

#include "io/files/failure.hpp"
#include "io/files/text.hpp"

namespace tilt::io {
namespace {

using namespace std::string_view_literals;

struct Signature {
  std::size_t offset;
  std::string_view magic;
  const char* name;
};

// The first match counts.
constexpr Signature foreign_signatures[] = {
    {0, "GIF8", "GIF"},
    {0, "%!PS", "PostScript"},
    {0, "8BPS", "Photoshop (PSD)"},
    {0, "gimp xcf", "GIMP (XCF)"},
    {0, "AT&TFORM", "DjVu"},
    {0, "/* XPM */", "XPM"},
    {0, "\x0A\x05\x01", "PCX"},
    {0, "\x01\xDA", "SGI"},
    {0, "P7\n", "Netpbm PAM"},
    {0, "PF\n", "PFM"},
    {0, "Pf\n", "PFM"},
    {0, "qoif", "QOI"},
    {0, "DDS ", "DDS"},
    {0, "SIMPLE  =", "FITS"},
    {0, "#?RADIANCE", "Radiance HDR"},
    {0, "#?RGBE", "Radiance HDR"},
    {0, "\x76\x2F\x31\x01", "OpenEXR"},
    {0, "\x59\xA6\x6A\x95", "Sun raster"},
    {0, "\xFF\x0A", "JPEG XL"},
    {4, "JXL ", "JPEG XL"},
    {0, "II\xBC", "JPEG XR"},
    {4, "ftypcrx", "camera raw (CR3)"},
    {4, "ftyp", "MP4 or QuickTime video"},
    {0, "II*\0\x10\0\0\0CR"sv, "camera raw (CR2)"},
    {0, "IIRO", "camera raw (ORF)"},
    {0, "IIU\0"sv, "camera raw (RW2)"},
    {0, "FUJIFILM", "camera raw (RAF)"},
    {8, "AVI ", "AVI video"},
    {0, "\x1A\x45\xDF\xA3", "Matroska or WebM video"},
    {128, "DICM", "DICOM"},
    {0, "\0\0\1\0"sv, "ICO"},
    {0, "PK\3\4", "ZIP, such as XLSX, ODS or DOCX"},
    {0, "\xD0\xCF\x11\xE0", "Microsoft Office, such as XLS or DOC"},
    {0, "\x1F\x8B", "gzip"},
    {0, "version https://git-lfs", "a Git LFS pointer"},
};

bool has(std::string_view head, std::size_t offset, std::string_view magic) {
  return head.size() >= offset && head.substr(offset, magic.size()) == magic;
}

bool is_netpbm(std::string_view head) {
  return head.size() > 2 && head[0] == 'P' && contains("123456", head.substr(1, 1)) &&
         contains(" \t\r\n#", head.substr(2, 1));
}

/// TGA has no signature, but few other files have its palette flag, picture type and depth.
bool is_tga(std::string_view head) {
  return head.size() > 17 && contains("\0\1"sv, head.substr(1, 1)) &&
         contains("\x01\x02\x03\x09\x0A\x0B", head.substr(2, 1)) &&
         contains("\x08\x10\x18\x20", head.substr(16, 1));
}

std::optional<Format> own_format(std::string_view head) {
  if (has(head, 0, "\xFF\xD8\xFF")) {
    return Format::jpeg;
  }
  if (has(head, 0, "\x89PNG")) {
    return Format::png;
  }
  if (has(head, 0, "RIFF") && has(head, 8, "WEBP")) {
    return Format::webp;
  }
  for (const std::string_view magic : {"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv}) {
    if (has(head, 0, magic) && !has(head, 8, "CR\2")) {
      return Format::tiff;
    }
  }
  if (has(head, 0, "BM") && has(head, 15, "\0\0\0"sv)) {
    return Format::bmp;
  }
  if (has(head, 0, "\xFF\x4F\xFF\x51") || has(head, 4, "jP  ")) {
    return Format::jpeg2000;
  }
  for (const std::string_view brand : {"ftypavi", "ftyphe", "ftypmif", "ftypmsf"}) {
    if (has(head, 4, brand)) {
      constexpr std::size_t brand_bytes = 48;
      return contains(head.substr(0, brand_bytes), "avi") ? Format::avif : Format::heic;
    }
  }
  if (has(head, 0, "%PDF")) {
    return Format::pdf;
  }
  return is_netpbm(head) ? std::optional(Format::pnm) : std::nullopt;
}

}  // namespace

const char* foreign_format(std::string_view head) {
  if (const std::optional<Format> format = own_format(head)) {
    return format == Format::pdf ? "PDF" : "a picture";
  }
  for (const Signature& signature : foreign_signatures) {
    if (has(head, signature.offset, signature.magic)) {
      return signature.name;
    }
  }
  if (is_tga(head)) {
    return "TGA";
  }
  const std::string text = lower_case(head);
  if (contains(text, "<svg")) {
    return "SVG";
  }
  if (contains(text, "<html") || contains(text, "<!doctype html")) {
    return "HTML";
  }
  return has(text, 0, "<?xml") ? "XML, such as SVG" : nullptr;
}

Format recognise(std::string_view head) {
  if (head.empty()) {
    fail("the file is empty");
  }
  if (const std::optional<Format> format = own_format(head)) {
    return *format;
  }
  if (const char* name = foreign_format(head)) {
    fail(std::string("the file is ") + name + "; convert it to JPEG, PNG, TIFF or WebP");
  }
  fail(
      "the file is not a JPEG, PNG, TIFF or WebP picture, nor PDF, HEIC, AVIF, JPEG 2000, BMP or "
      "PNM");
}

const char* to_string(Format format) {
  constexpr std::array names{"jpeg", "png", "tiff", "webp", "pnm",      "pbm", "pgm",
                             "ppm",  "bmp", "heic", "avif", "jpeg2000", "pdf"};
  if (static_cast<std::size_t>(format) >= names.size()) {
    throw Error(ErrorCode::invalid_argument, "unknown file format");
  }
  return names[static_cast<std::size_t>(format)];
}

Format writable(Format format) {
  if (format == Format::heic || format == Format::avif) {
    return Format::jpeg;
  }
  return format == Format::bmp || format == Format::jpeg2000 ? Format::png : format;
}

Format format_for(const std::filesystem::path& path) {
  const std::string extension = lower_case(path.extension().string());
  if (extension == ".jpg" || extension == ".tif") {
    return extension == ".jpg" ? Format::jpeg : Format::tiff;
  }
  for (const Format format : {Format::jpeg, Format::png, Format::tiff, Format::webp, Format::pnm,
                              Format::pbm, Format::pgm, Format::ppm, Format::pdf}) {
    if (extension == std::string(".") + to_string(format)) {
      return format;
    }
  }
  throw Error(
      ErrorCode::invalid_argument,
      path.string() +
          ": a picture's name must end in .png, .jpg, .tif, .webp, .pdf, .pnm, .pbm, .pgm or .ppm");
}

}  // namespace tilt::io
