#pragma once

#include <string>
#include <string_view>

#include "tilt/io.hpp"

namespace tilt::io {

inline constexpr std::string_view xmp_keyword = "XML:com.adobe.xmp";

/// The metadata that a PNG's text chunks hold, by Adobe's convention or by ImageMagick's.
struct PngText {
  void take(std::string_view keyword, std::string_view text);

  Bytes exif;
  std::string xmp;
  Bytes iptc;
  std::vector<Text> others;
  int orientation = 0;  ///< Where it stands outside `exif`.
};

/// All that goes into text chunks.
std::vector<Text> png_texts_for(const Metadata& metadata);

}  // namespace tilt::io
