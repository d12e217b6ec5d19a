#pragma once

// The directories of numbered tags that TIFF and EXIF share. libexif can neither read one from
// within a TIFF nor write one into it, and libtiff turns fractions into floats.

#include <cstdint>
#include <cstdio>
#include <map>

#include "tilt/io.hpp"

namespace tilt::io {

struct Tag {
  enum Type : std::uint16_t {
    ascii = 2,
    short_int = 3,
    long_int = 4,
    rational = 5,
    ifd = 13,
    long8 = 16,
    ifd8 = 18
  };

  std::uint16_t type = 0;
  Bytes value;  ///< Little-endian.

  static Tag whole(Type type, std::uint64_t number);
  static Tag fraction(double number);
  /// Its first value; 0 unless that is an unsigned number or fraction.
  double number() const;
};

using Directory = std::map<std::uint16_t, Tag>;

struct TiffDialect {
  bool big_endian = false;
  bool big_tiff = false;
};

/// Leaves out tags that `is_wanted` refuses, and those that are damaged or absurdly large.
Directory read_directory(std::FILE* file, TiffDialect dialect, std::uint64_t offset,
                         bool (*is_wanted)(std::uint16_t));

/// Appends it, little-endian, and returns its offset.
std::uint64_t write_directory(const Directory& directory, bool big_tiff, Spool& file);

}  // namespace tilt::io
