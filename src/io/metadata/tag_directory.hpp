#pragma once

// The directories of numbered tags that TIFF and EXIF share. libexif can neither read one from
// within a TIFF nor write one into it, and libtiff turns fractions into floats.

#include <cstdint>
#include <cstdio>
#include <functional>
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
    ifd8 = 18,
    utf8 = 129
  };

  std::uint16_t type = 0;
  Bytes value;  ///< Little-endian.

  static Tag whole(Type type, std::uint64_t number) { return wholes(type, {number}); }
  static Tag wholes(Type type, const std::vector<std::uint64_t>& numbers);
  static Tag fraction(double number);
  /// Its first value; 0 unless that is an unsigned number or fraction.
  double number() const;
  /// All its values, if they are unsigned whole numbers.
  std::vector<std::uint64_t> numbers() const;
};

using Directory = std::map<std::uint16_t, Tag>;

struct TiffDialect {
  bool big_endian = false;
  bool big_tiff = false;

  /// The sizes of a directory's parts, in bytes: its count of tags, an offset, and a tag.
  int head() const { return big_tiff ? 8 : 2; }
  int word() const { return big_tiff ? 8 : 4; }
  int entry() const { return 4 + 2 * word(); }
  /// Where the header holds the offset of the first directory.
  int first_link() const { return word(); }
  Tag::Type offset_type() const { return big_tiff ? Tag::long8 : Tag::long_int; }
};

/// The bytes of a TIFF, or of a block of EXIF.
struct TiffSource {
  /// Both borrow it, and read its header.
  explicit TiffSource(std::FILE* file);
  explicit TiffSource(const Spool& file);

  /// 0 beyond the end.
  std::uint64_t number_at(std::uint64_t offset, int bytes) const;
  std::uint64_t first_directory() const { return number_at(dialect.first_link(), dialect.word()); }

  /// False if the bytes end first.
  std::function<bool(std::uint64_t offset, void* bytes, std::size_t count)> read;
  std::uint64_t size = 0;
  TiffDialect dialect;
};

inline bool any_tag(std::uint16_t /*id*/) { return true; }

/// Leaves out tags that `is_wanted` refuses, and those that are damaged.
Directory read_directory(const TiffSource& source, std::uint64_t offset,
                         bool (*is_wanted)(std::uint16_t) = any_tag);

/// Begins an empty file.
void write_header(TiffDialect dialect, Spool& file);
/// Appends it, and returns its offset.
std::uint64_t write_directory(Directory directory, TiffDialect dialect, Spool& file);
/// Writes the `offset` of a directory at `link`.
void write_link(std::uint64_t link, std::uint64_t offset, TiffDialect dialect, Spool& file);

/// A tag's first value; 0 if it is absent.
inline double number_in(const Directory& directory, std::uint16_t id) {
  const auto found = directory.find(id);
  return found == directory.end() ? 0 : found->second.number();
}

}  // namespace tilt::io
