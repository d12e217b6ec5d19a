#pragma once

#include <cstdio>
#include <limits>
#include <memory>

#include "base/system_files.hpp"
#include "tilt/io.hpp"

namespace tilt::io {

using detail::position_in;
using detail::seek;

struct CloseFile {
  void operator()(std::FILE* file) const { std::fclose(file); }
};
using InputFile = std::unique_ptr<std::FILE, CloseFile>;

/// Standard input for "/dev/stdin", even where that cannot be opened again, as a socket cannot.
InputFile open_input(const std::filesystem::path& path);
/// Borrows the bytes.
InputFile open_input(const void* bytes, std::size_t size);

/// A file with no name in the folder for temporary files; null if none can be made.
std::FILE* open_temporary();

/// Appends what is left of `file` until `bytes` holds `most`.
void read_into(Bytes& bytes, std::FILE* file,
               std::size_t most = std::numeric_limits<std::size_t>::max());

/// False if the file ends first.
bool read_at(std::FILE* file, std::uint64_t offset, void* bytes, std::size_t count);

/// Keeps the position.
std::uint64_t size_of(std::FILE* file);

inline Bytes bytes_in(const Spool& file) {
  Bytes bytes(file.size());
  file.read(0, bytes.data(), bytes.size());
  return bytes;
}

/// Appends so many of the file's bytes, or all that follow `offset`.
void copy_bytes(std::FILE* file, Spool& copy, std::uint64_t offset = 0,
                std::uint64_t count = UINT64_MAX);

/// An unsigned number of `count` bytes.
inline std::uint64_t number_at(const std::uint8_t* bytes, int count, bool big_endian = false) {
  std::uint64_t value = 0;
  for (int i = 0; i < count; ++i) {
    value = value << 8 | bytes[big_endian ? i : count - 1 - i];
  }
  return value;
}

}  // namespace tilt::io
