#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "io/metadata/tag_directory.hpp"

namespace tilt::io {

/// What describes the shot, and nothing that points into the file that it came from: no thumbnail,
/// and no maker's note.
struct Exif {
  Directory main;
  Directory photo;
  Directory interoperability;
  Directory gps;

  /// 0 if it is not stated.
  int orientation() const;
  std::optional<Density> dpi() const;
  /// In pixels, for the picture at this size.
  std::optional<double> focal_length(Size size) const;

  /// The orientation and the density alone.
  Exif for_display() const;

  /// Forgets all that is tied to the grid of pixels.
  void drop_geometry();
  /// States that of an upright picture.
  void set_geometry(Size size, const std::optional<Density>& density);
};

/// From the directory of a TIFF's page. What cannot be understood is left out.
Exif read_exif(const TiffSource& source, std::uint64_t offset);

/// The same for a block, with or without its "Exif" prefix.
Exif parse_exif(const std::uint8_t* bytes, std::size_t size);

/// Appends the directories that `main` points to, and returns `main` with their offsets.
Directory write_exif_branches(const Exif& exif, TiffDialect dialect, Spool& file);

/// Whether a TIFF's description is a program's record of the shape of its array.
bool describes_layout(const Tag& description);

/// Without the prefix; empty if there is no tag.
Bytes exif_block(const Exif& exif);

inline constexpr double centimetres_per_inch = 2.54;

/// The units of resolution that TIFF and EXIF share.
enum ResolutionUnit { per_inch = 2, per_centimetre = 3, per_millimetre = 4, per_micrometre = 5 };

/// Nothing if the unit is not a length or the numbers make no sense.
std::optional<Density> density_from(double x, double y, int unit);

/// From whole pixels per metre, in which 300 dpi would come back as 299.9994.
std::optional<Density> density_per_metre(double x, double y);

}  // namespace tilt::io
