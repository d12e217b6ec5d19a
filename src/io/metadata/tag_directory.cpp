#include "io/metadata/tag_directory.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "io/files/input_file.hpp"
#include "io/files/text.hpp"

namespace tilt::io {
namespace {

constexpr std::uint64_t most_tags = 1000;  // Cameras write under a hundred.

/// Of one value; 0 for a type that is not known.
std::size_t bytes_of(std::uint16_t type) {
  constexpr std::array<std::uint8_t, 19> sizes{0, 1, 1, 2, 4, 8, 1, 1, 2, 4,
                                               8, 4, 8, 4, 0, 0, 8, 8, 8};
  return type < sizes.size() ? sizes[type] : type == Tag::utf8 ? 1 : 0;
}

bool is_whole(std::uint16_t type) {
  return type == Tag::short_int || type == Tag::long_int || type == Tag::ifd ||
         type == Tag::long8 || type == Tag::ifd8;
}

void swap_bytes(std::uint16_t id, Tag& tag) {
  constexpr int signed_rational = 10;
  constexpr std::uint16_t user_comment = 0x9286;  // Its UTF-16 is in the file's order.
  constexpr std::string_view unicode("UNICODE\0", 8);
  const bool is_utf16 = id == user_comment && starts_with(as_text(tag.value), unicode);
  const std::size_t word = is_utf16 ? 2
                           : tag.type == Tag::rational || tag.type == signed_rational
                               ? 4
                               : bytes_of(tag.type);
  for (std::size_t at = is_utf16 ? unicode.size() : 0; at + word <= tag.value.size(); at += word) {
    std::reverse(&tag.value[at], &tag.value[at] + word);
  }
}

void append_number(Bytes& bytes, std::uint64_t number, std::size_t count, bool big_endian = false) {
  for (std::size_t i = 0; i < count; ++i) {
    bytes.push_back(static_cast<std::uint8_t>(number >> 8 * (big_endian ? count - 1 - i : i)));
  }
}

TiffDialect dialect_of(const TiffSource& source) {
  std::array<char, 4> header{};
  source.read(0, header.data(), header.size());
  return {header[0] == 'M', header[2] + header[3] == '+'};
}

}  // namespace

Tag Tag::wholes(Type type, const std::vector<std::uint64_t>& numbers) {
  Tag tag{type, {}};
  for (const std::uint64_t number : numbers) {
    append_number(tag.value, number, bytes_of(type));
  }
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
  return is_whole(type)
             ? static_cast<double>(number_at(value.data(), static_cast<int>(bytes_of(type))))
             : 0;
}

std::vector<std::uint64_t> Tag::numbers() const {
  std::vector<std::uint64_t> all;
  for (std::size_t at = 0; is_whole(type) && at < value.size(); at += bytes_of(type)) {
    all.push_back(number_at(&value[at], static_cast<int>(bytes_of(type))));
  }
  return all;
}

TiffSource::TiffSource(std::FILE* file)
    : read([file](std::uint64_t offset, void* bytes, std::size_t count) {
        return read_at(file, offset, bytes, count);
      }),
      size(size_of(file)) {
  dialect = dialect_of(*this);
}

TiffSource::TiffSource(const Spool& file)
    : read([&file](std::uint64_t offset, void* bytes, std::size_t count) {
        return file.read(offset, bytes, count) == count;
      }),
      size(file.size()) {
  dialect = dialect_of(*this);
}

std::uint64_t TiffSource::number_at(std::uint64_t offset, int bytes) const {
  std::array<std::uint8_t, 8> raw{};
  return read(offset, raw.data(), bytes) ? io::number_at(raw.data(), bytes, dialect.big_endian) : 0;
}

Directory read_directory(const TiffSource& source, std::uint64_t offset,
                         bool (*is_wanted)(std::uint16_t)) {
  const TiffDialect dialect = source.dialect;
  const int word = dialect.word();
  std::array<std::uint8_t, 20> raw{};
  const auto field = [&](int at, int count) {
    return number_at(&raw[at], count, dialect.big_endian);
  };
  const std::uint64_t count =
      offset == 0 ? 0 : std::min(source.number_at(offset, dialect.head()), most_tags);
  std::uint64_t room = source.size;  // Values may overlap.
  Directory directory;
  for (std::uint64_t i = 0; i < count && source.read(offset + dialect.head() + i * dialect.entry(),
                                                     raw.data(), dialect.entry());
       ++i) {
    const auto id = static_cast<std::uint16_t>(field(0, 2));
    Tag tag{static_cast<std::uint16_t>(field(2, 2)), {}};
    const std::uint64_t size = std::min(field(4, word), source.size + 1) * bytes_of(tag.type);
    if (!is_wanted(id) || size == 0 || size > room) {
      continue;
    }
    room -= size;
    tag.value.resize(size);
    if (size <= static_cast<std::uint64_t>(word)) {
      std::copy_n(&raw[4 + word], size, tag.value.begin());
    } else if (!source.read(field(4 + word, word), tag.value.data(), size)) {
      continue;
    }
    if (dialect.big_endian) {
      swap_bytes(id, tag);
    }
    directory.emplace(id, std::move(tag));
  }
  return directory;
}

void write_header(TiffDialect dialect, Spool& file) {
  Bytes header(2, dialect.big_endian ? 'M' : 'I');
  append_number(header, dialect.big_tiff ? '+' : '*', 2, dialect.big_endian);
  append_number(header, dialect.word(), dialect.big_tiff ? 2 : 0, dialect.big_endian);
  header.resize(dialect.first_link() + dialect.word());
  file.append(header.data(), header.size());
}

std::uint64_t write_directory(Directory directory, TiffDialect dialect, Spool& file) {
  const std::size_t word = dialect.word();
  const std::uint64_t offset = file.size() + file.size() % 2;  // TIFF wants even ones.
  const std::uint64_t values_offset =
      offset + dialect.head() + directory.size() * dialect.entry() + word;
  Bytes table;
  Bytes values;
  const auto add = [&](std::uint64_t number, std::size_t count) {
    append_number(table, number, count, dialect.big_endian);
  };
  add(directory.size(), dialect.head());
  for (auto& [id, tag] : directory) {
    if (dialect.big_endian) {
      swap_bytes(id, tag);
    }
    add(id, 2);
    add(tag.type, 2);
    add(tag.value.size() / bytes_of(tag.type), word);
    if (tag.value.size() <= word) {
      table.insert(table.end(), tag.value.begin(), tag.value.end());
      add(0, word - tag.value.size());
    } else {
      add(values_offset + values.size(), word);
      values.insert(values.end(), tag.value.begin(), tag.value.end());
      values.resize(values.size() + values.size() % 2);
    }
  }
  add(0, word);  // No directory follows.
  file.write(offset, table.data(), table.size());
  file.append(values.data(), values.size());
  return offset;
}

void write_link(std::uint64_t link, std::uint64_t offset, TiffDialect dialect, Spool& file) {
  Bytes bytes;
  append_number(bytes, offset, dialect.word(), dialect.big_endian);
  file.write(link, bytes.data(), bytes.size());
}

}  // namespace tilt::io
