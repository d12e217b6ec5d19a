// Takes where a picture was made out of its metadata.

#include "io/metadata/exif.hpp"
#include "io/metadata/iptc.hpp"
#include "io/metadata/xmp.hpp"
#include "tilt/io.hpp"

namespace tilt::io {

Metadata without_place(Metadata metadata) {
  if (!metadata.exif.empty()) {
    Exif exif = parse_exif(metadata.exif.data(), metadata.exif.size());
    exif.gps = {};
    metadata.exif = exif_block(exif);
  }
  metadata.xmp = xmp_without_place(metadata.xmp);
  metadata.iptc = iptc_without_place(metadata.iptc);
  return metadata;
}

}  // namespace tilt::io
