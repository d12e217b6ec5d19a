#include "io/jobs/line_reader.hpp"

#include <cerrno>
#include <string_view>
#include <utility>

#include "io/files/failure.hpp"
#include "io/files/text.hpp"

namespace tilt::io {
namespace {

using namespace std::string_view_literals;

struct UnicodeForm {
  const char* name;
  std::string_view mark;
  /// Which of the first four bytes are zero when unmarked text starts with Latin letters.
  std::string_view zeros;
  int unit_bytes;
  bool big_endian;
};

constexpr UnicodeForm unicode_forms[] = {
    {"UTF-32LE", "\xFF\xFE\0\0"sv, "x000", 4, false},
    {"UTF-32BE", "\0\0\xFE\xFF"sv, "000x", 4, true},
    {"UTF-16LE", "\xFF\xFE", "x0x0", 2, false},
    {"UTF-16BE", "\xFE\xFF", "0x0x", 2, true},
    {"UTF-8", "\xEF\xBB\xBF", "none", 1, false},
};

}  // namespace

LineReader::LineReader(std::istream& stream, std::string encoding)
    : stream_(stream), encoding_(std::move(encoding)) {
  if (!encoding_.empty() && !to_utf8("", encoding_)) {
    throw Error(ErrorCode::invalid_argument,
                "unknown encoding " + quote(encoding_) + "; `iconv -l` lists the names");
  }
  recognise_encoding();
}

void LineReader::recognise_encoding() {
  std::string head;
  std::string zeros;
  for (std::optional<char> byte; head.size() < 4 && (byte = next_byte());) {
    head += *byte;
    zeros += *byte == '\0' ? '0' : 'x';
  }
  peeked_ = head;
  for (const UnicodeForm& form : unicode_forms) {
    const bool marked = starts_with(head, form.mark);
    if (marked || zeros == form.zeros) {
      peeked_.erase(0, marked ? form.mark.size() : 0);
      encoding_ = form.name;
      unit_bytes_ = form.unit_bytes;
      big_endian_ = form.big_endian;
      return;
    }
  }
}

std::optional<char> LineReader::next_byte() {
  char byte = 0;
  errno = 0;
  if (!peeked_.empty()) {
    byte = peeked_.front();
    peeked_.erase(0, 1);
  } else if (!stream_.get(byte)) {
    // libc++ reports a failed read as the end of the file.
    if (stream_.bad() || errno == EISDIR || errno == EIO) {
      fail_to("read");
    }
    return std::nullopt;
  }
  return byte;
}

std::optional<char32_t> LineReader::next_unit(std::string& bytes) {
  char32_t unit = 0;
  for (int index = 0; index < unit_bytes_; ++index) {
    const std::optional<char> byte = next_byte();
    if (!byte) {
      return std::nullopt;
    }
    bytes += *byte;
    const int place = big_endian_ ? unit_bytes_ - 1 - index : index;
    unit |= char32_t{static_cast<unsigned char>(*byte)} << 8 * place;
  }
  return unit;
}

std::optional<Line> LineReader::next() {
  std::string bytes;
  bool too_long = false;
  for (;;) {
    const std::size_t length = bytes.size();
    const std::optional<char32_t> unit = next_unit(bytes);
    if (!unit) {
      if (bytes.empty()) {
        return std::nullopt;
      }
      break;
    }
    const bool completes_crlf =
        std::exchange(after_carriage_return_, *unit == U'\r') && *unit == U'\n';
    if (*unit == U'\r' || *unit == U'\n') {
      bytes.resize(length);
      if (!completes_crlf) {
        break;
      }
    } else if (length >= longest_line) {
      bytes.resize(length);
      too_long = true;
    }
  }
  if (too_long) {
    return Line{{}, "the line is longer than 1 MiB"};
  }
  if (encoding_.empty()) {
    return Line{std::move(bytes), {}};
  }
  if (std::optional<std::string> text = to_utf8(bytes, encoding_)) {
    return Line{std::move(*text), {}};
  }
  return Line{{}, "the line is not valid " + encoding_};
}

}  // namespace tilt::io
