// Takes where a picture was made out of its metadata.

#include "io/metadata/exif.hpp"
#include "tilt/io.hpp"

namespace tilt::io {

Metadata without_place(Metadata metadata) {
  if (!metadata.exif.empty()) {
    Exif exif = parse_exif(metadata.exif.data(), metadata.exif.size());
    exif.gps = {};
    metadata.exif = exif_block(exif);
  }
  for (const char* word : {"GPS", "Gps", "Location", ":City"}) {
    if (metadata.xmp.find(word) != std::string::npos) {
      metadata.xmp.clear();
    }
  }
  return metadata;
}

}  // namespace tilt::io
