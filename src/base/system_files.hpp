#pragma once

// What the standard library lacks for files, for POSIX and for Windows.

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <filesystem>

#ifdef _WIN32
#include <io.h>
#else
#include <unistd.h>
#endif

namespace tilt::detail {

#ifdef _WIN32

inline constexpr std::size_t longest_transfer = 1 << 30;

inline int open_descriptor(const std::filesystem::path& path, int flags) {
  return _wopen(path.c_str(), flags | _O_BINARY | _O_NOINHERIT, _S_IREAD | _S_IWRITE);
}
inline int duplicate(int descriptor) {
  const int copy = _dup(descriptor);
  _setmode(copy, _O_BINARY);
  return copy;
}
inline bool may_write(const std::filesystem::path& path) { return _waccess(path.c_str(), 2) == 0; }
inline int flush_to_disk(int descriptor) { return _commit(descriptor); }
inline bool seek(std::FILE* file, std::int64_t offset, int whence = SEEK_SET) {
  return _fseeki64(file, offset, whence) == 0;
}
inline std::int64_t position_in(std::FILE* file) { return _ftelli64(file); }
inline std::int64_t read_part(int descriptor, void* bytes, std::size_t count, std::int64_t offset) {
  _lseeki64(descriptor, offset, SEEK_SET);
  return _read(descriptor, bytes, static_cast<unsigned>(std::min(count, longest_transfer)));
}
inline std::int64_t write_part(int descriptor, const void* bytes, std::size_t count,
                               std::int64_t offset) {
  _lseeki64(descriptor, offset, SEEK_SET);
  return _write(descriptor, bytes, static_cast<unsigned>(std::min(count, longest_transfer)));
}

#else

/// A child program does not inherit it, and a new file has the permissions that the umask leaves.
inline int open_descriptor(const std::filesystem::path& path, int flags) {
  return open(path.c_str(), flags | O_CLOEXEC, 0666);
}
inline int duplicate(int descriptor) { return fcntl(descriptor, F_DUPFD_CLOEXEC, 0); }
inline bool may_write(const std::filesystem::path& path) { return access(path.c_str(), W_OK) == 0; }
inline int flush_to_disk(int descriptor) { return fsync(descriptor); }
inline bool seek(std::FILE* file, std::int64_t offset, int whence = SEEK_SET) {
  return fseeko(file, offset, whence) == 0;
}
inline std::int64_t position_in(std::FILE* file) { return ftello(file); }
/// Both return how many of the bytes went through, or −1.
inline std::int64_t read_part(int descriptor, void* bytes, std::size_t count, std::int64_t offset) {
  return pread(descriptor, bytes, count, offset);
}
inline std::int64_t write_part(int descriptor, const void* bytes, std::size_t count,
                               std::int64_t offset) {
  return pwrite(descriptor, bytes, count, offset);
}

#endif

inline bool is_terminal(std::FILE* stream) { return isatty(fileno(stream)) != 0; }

}  // namespace tilt::detail
