#include "io/metadata/tag_directory.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "io/files/input_file.hpp"

namespace tilt::io {
namespace {

constexpr std::uint64_t most_tags = 1000;      // Cameras write under a hundred.
constexpr std::uint64_t most_bytes = 1 << 20;  // Of a directory's values, which may overlap.

/// Of one value; 0 for a type that is not known.
std::size_t bytes_of(std::uint16_t type) {
  constexpr std::array<std::uint8_t, 19> sizes{0, 1, 1, 2, 4, 8, 1, 1, 2, 4,
                                               8, 4, 8, 4, 0, 0, 8, 8, 8};
  return type < sizes.size() ? sizes[type] : 0;
}

void swap_bytes(Tag& tag) {
  constexpr int signed_rational = 10;
  const auto word = static_cast<std::ptrdiff_t>(
      tag.type == Tag::rational || tag.type == signed_rational ? 4 : bytes_of(tag.type));
  for (auto at = tag.value.begin(); at != tag.value.end(); at += word) {
    std::reverse(at, at + word);
  }
}

void append_number(Bytes& bytes, std::uint64_t number, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) {
    bytes.push_back(static_cast<std::uint8_t>(number >> 8 * i));
  }
}

/// The sizes of a directory's parts, in bytes.
struct Widths {
  explicit Widths(bool big_tiff)
      : head(big_tiff ? 8 : 2), word(big_tiff ? 8 : 4), entry(4 + 2 * word) {}

  int head;  // The count of tags.
  int word;  // A count of values, or an offset.
  int entry;
};

}  // namespace

Tag Tag::whole(Type type, std::uint64_t number) {
  Tag tag{type, {}};
  append_number(tag.value, number, bytes_of(type));
  return tag;
}

Tag Tag::fraction(double number) {
  const int denominator = number < 1e6 && number != std::round(number) ? 1000 : 1;
  Tag tag{rational, {}};
  append_number(tag.value, std::llround(number * denominator), 4);
  append_number(tag.value, denominator, 4);
  return tag;
}

double Tag::number() const {
  if (type == rational) {
    const auto denominator = static_cast<double>(number_at(&value[4], 4));
    return denominator == 0 ? 0 : static_cast<double>(number_at(value.data(), 4)) / denominator;
  }
  const bool is_whole =
      type == short_int || type == long_int || type == ifd || type == long8 || type == ifd8;
  return is_whole ? static_cast<double>(number_at(value.data(), static_cast<int>(bytes_of(type))))
                  : 0;
}

Directory read_directory(std::FILE* file, TiffDialect dialect, std::uint64_t offset,
                         bool (*is_wanted)(std::uint16_t)) {
  const Widths widths(dialect.big_tiff);
  std::array<std::uint8_t, 20> raw{};
  const auto field = [&](int at, int count) {
    return number_at(&raw[at], count, dialect.big_endian);
  };
  if (offset == 0 || !read_at(file, offset, raw.data(), widths.head)) {
    return {};
  }
  const std::uint64_t count = std::min(field(0, widths.head), most_tags);
  std::uint64_t room = most_bytes;
  Directory directory;
  for (std::uint64_t i = 0; i < count && read_at(file, offset + widths.head + i * widths.entry,
                                                 raw.data(), widths.entry);
       ++i) {
    const auto id = static_cast<std::uint16_t>(field(0, 2));
    Tag tag{static_cast<std::uint16_t>(field(2, 2)), {}};
    const std::uint64_t size = std::min(field(4, widths.word), most_bytes + 1) * bytes_of(tag.type);
    if (!is_wanted(id) || size == 0 || size > room) {
      continue;
    }
    room -= size;
    tag.value.resize(size);
    if (size <= static_cast<std::uint64_t>(widths.word)) {
      std::copy_n(&raw[4 + widths.word], size, tag.value.begin());
    } else if (!read_at(file, field(4 + widths.word, widths.word), tag.value.data(), size)) {
      continue;
    }
    if (dialect.big_endian) {
      swap_bytes(tag);
    }
    directory.emplace(id, std::move(tag));
  }
  return directory;
}

std::uint64_t write_directory(const Directory& directory, bool big_tiff, Spool& file) {
  const Widths widths(big_tiff);
  const std::uint64_t offset = file.size() + file.size() % 2;  // TIFF wants even ones.
  const std::uint64_t values_offset =
      offset + widths.head + directory.size() * widths.entry + widths.word;
  Bytes table;
  Bytes values;
  append_number(table, directory.size(), widths.head);
  for (const auto& [id, tag] : directory) {
    append_number(table, id, 2);
    append_number(table, tag.type, 2);
    append_number(table, tag.value.size() / bytes_of(tag.type), widths.word);
    if (tag.value.size() <= static_cast<std::size_t>(widths.word)) {
      table.insert(table.end(), tag.value.begin(), tag.value.end());
      append_number(table, 0, widths.word - tag.value.size());
    } else {
      append_number(table, values_offset + values.size(), widths.word);
      values.insert(values.end(), tag.value.begin(), tag.value.end());
      values.resize(values.size() + values.size() % 2);
    }
  }
  append_number(table, 0, widths.word);  // No directory follows.
  file.write(offset, table.data(), table.size());
  file.append(values.data(), values.size());
  return offset;
}

}  // namespace tilt::io
