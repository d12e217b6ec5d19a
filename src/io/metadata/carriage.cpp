#include "io/metadata/carriage.hpp"

#include <algorithm>
#include <utility>

#include "io/files/input_file.hpp"
#include "io/metadata/exif.hpp"
#include "io/metadata/xmp.hpp"

namespace tilt::io {
namespace {

constexpr std::size_t marker_prefix = 100;  // With room for the tags of EXIF's geometry.

constexpr std::pair<std::string_view, std::uint16_t> texts_in_exif[] = {
    {"Title", 0x010D},  {"Description", 0x010E}, {"Comment", 0x010E},
    {"Author", 0x013B}, {"Copyright", 0x8298},   {"Software", 0x0131}};

void move_texts_into_exif(Format format, Metadata& metadata) {
  Exif exif = parse_exif(metadata.exif.data(), metadata.exif.size());
  const auto is_moved = [&](const Text& one) {
    const auto* place = std::find_if(std::begin(texts_in_exif), std::end(texts_in_exif),
                                     [&](const auto& known) { return known.first == one.keyword; });
    const char* text = one.text.c_str();
    const Tag tag{Tag::ascii, {text, text + one.text.size() + 1}};
    return place != std::end(texts_in_exif) &&
           !(format == Format::jpeg && one.keyword == comment_keyword) &&
           exif.main.emplace(place->second, tag).first->second.value == tag.value;
  };
  std::vector<Text>& texts = metadata.texts;
  if (const auto end = std::remove_if(texts.begin(), texts.end(), is_moved); end != texts.end()) {
    texts.erase(end, texts.end());
    metadata.exif = exif_block(exif);
  }
}

/// Most chunks of colour only say what any file is taken to mean.
bool departs_from_srgb(const PngChunk& chunk) {
  constexpr std::uint64_t usual_gamma = 45455;
  return chunk.name == "cICP" || (chunk.name == "gAMA" && chunk.data.size() == 4 &&
                                  number_at(chunk.data.data(), 4, true) / 100 != usual_gamma / 100);
}

}  // namespace

std::vector<std::string> fit_to(Format format, bool strip, Metadata& metadata) {
  std::vector<std::string> lost = std::exchange(metadata.unread, {});
  const auto drop_if = [&](bool has_no_place, auto& part, const std::string& name) {
    if ((has_no_place || strip) && !part.empty()) {
      lost.push_back(name);
      part.clear();
    }
  };
  const bool is_pnm = format >= Format::pnm && format <= Format::ppm;
  const bool is_bare = is_pnm || format == Format::pdf;
  const auto overflows = [&](std::size_t size) {
    return format == Format::jpeg && size + marker_prefix > most_in_jpeg_marker;
  };
  if (format != Format::png && !is_bare && !metadata.texts.empty()) {
    move_texts_into_exif(format, metadata);
  }
  metadata.xmp = xmp_without_geometry(metadata.xmp);
  drop_if(is_bare || overflows(metadata.exif.size()), metadata.exif, "EXIF");
  drop_if(is_pnm || overflows(metadata.xmp.size()), metadata.xmp, "XMP");
  drop_if(is_bare || format == Format::webp || overflows(metadata.iptc.size()), metadata.iptc,
          "IPTC");
  for (Text& one : metadata.texts) {
    const bool is_comment = format == Format::jpeg && one.keyword == comment_keyword;
    drop_if(!(format == Format::png || is_comment) || overflows(one.text.size()), one.text,
            "the text \"" + one.keyword + '"');
  }
  const auto is_empty = [](const Text& one) { return one.text.empty(); };
  metadata.texts.erase(std::remove_if(metadata.texts.begin(), metadata.texts.end(), is_empty),
                       metadata.texts.end());
  drop_if(format != Format::png && metadata.icc_profile.empty() &&
              std::any_of(metadata.png_color.begin(), metadata.png_color.end(), departs_from_srgb),
          metadata.png_color, "the gamma or the primaries");
  if (is_pnm && !metadata.icc_profile.empty()) {
    lost.emplace_back("the ICC profile");
  }
  return strip ? std::vector<std::string>{} : lost;
}

std::string left_out(const Metadata& metadata, Format format, const WriteOptions& options) {
  Metadata fitted = metadata;
  std::string names;
  for (const std::string& name : fit_to(format, options.strip, fitted)) {
    names += (names.empty() ? "" : ", ") + name;
  }
  return names.empty()
             ? names
             : "not carried into the " + std::string(to_string(format)) + " file: " + names;
}

}  // namespace tilt::io
