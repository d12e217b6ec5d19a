#include "io/metadata/png_text.hpp"

#include <charconv>

#include "io/files/text.hpp"
#include "io/metadata/iptc.hpp"
#include "io/metadata/xmp.hpp"

namespace tilt::io {
namespace {

constexpr std::string_view iptc_keyword = "Raw profile type iptc";

/// A "raw profile" has an empty line, a name and a length, and then its bytes in hexadecimal.
Bytes raw_profile(std::string_view text) {
  Bytes bytes;
  for (std::size_t at = text.find('\n', text.find_first_of("0123456789", text.find('\n', 1)));
       at < text.size() && at + 1 < text.size();) {
    std::uint8_t byte = 0;
    const char* pair = text.data() + at;
    const bool is_byte = std::from_chars(pair, pair + 2, byte, 16).ptr == pair + 2;
    if (is_byte) {
      bytes.push_back(byte);
    }
    at += is_byte ? 2 : 1;
  }
  return bytes;
}

}  // namespace

void PngText::take(std::string_view keyword, std::string_view text) {
  if (keyword == "Raw profile type exif" || keyword == "Raw profile type APP1") {
    exif = raw_profile(text);
  } else if (keyword == "exif:Orientation") {
    std::from_chars(text.data(), text.data() + text.size(), orientation);
  } else if (keyword == xmp_keyword || keyword == "Raw profile type xmp") {
    xmp = keyword == xmp_keyword ? std::string(text) : std::string(as_text(raw_profile(text)));
    orientation = orientation == 0 ? xmp_orientation(xmp) : orientation;
  } else if (keyword == iptc_keyword || keyword == "Raw profile type 8bim") {
    iptc = iptc.empty() ? iptc_in(as_text(raw_profile(text))) : iptc;
  } else if (!starts_with(keyword, "exif:") && !starts_with(keyword, "date:")) {
    // Those are ImageMagick's copies of EXIF and of the file's own dates.
    others.push_back({std::string(keyword), as_utf8(text)});
  }
}

std::vector<Text> png_texts_for(const Metadata& metadata) {
  std::vector<Text> texts = metadata.texts;
  if (!metadata.xmp.empty()) {
    texts.push_back({std::string(xmp_keyword), metadata.xmp});
  }
  if (const std::string resource = as_resource(metadata.iptc); !resource.empty()) {
    std::string profile = "\nIPTC profile\n" + std::to_string(resource.size()) + '\n';
    for (const unsigned char byte : resource) {
      constexpr std::string_view digits = "0123456789abcdef";
      profile += {digits[byte / 16], digits[byte % 16]};
    }
    texts.push_back({std::string(iptc_keyword), profile + '\n'});
  }
  return texts;
}

}  // namespace tilt::io
