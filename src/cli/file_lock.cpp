#include "cli/file_lock.hpp"

#ifdef _WIN32
#include <windows.h>
#else
#include <sys/file.h>
#endif

#include <cerrno>
#include <system_error>
#include <utility>

#include "base/system_files.hpp"
#include "tilt/error.hpp"

namespace tilt::cli {
namespace {

namespace fs = std::filesystem;

#ifdef _WIN32

int open_for_locking(const fs::path& path) {
  HANDLE file = CreateFileW(path.c_str(), GENERIC_READ | GENERIC_WRITE,
                            FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE, nullptr,
                            OPEN_ALWAYS, FILE_ATTRIBUTE_NORMAL, nullptr);
  errno = EACCES;
  return file == INVALID_HANDLE_VALUE ? -1 : _open_osfhandle(reinterpret_cast<intptr_t>(file), 0);
}

// A lock keeps others from its bytes, so it takes one far beyond the end.
bool is_held_elsewhere(int descriptor) {
  return LockFile(reinterpret_cast<HANDLE>(_get_osfhandle(descriptor)), 0, MAXLONG, 1, 0) == 0 &&
         GetLastError() == ERROR_LOCK_VIOLATION;
}

bool has_lost_its_name(int /*descriptor*/, const fs::path& path) { return !fs::exists(path); }

#else

int open_for_locking(const fs::path& path) {
  return detail::open_descriptor(path, O_RDWR | O_CREAT);
}

// Some file systems have no locks, which is no reason to refuse.
bool is_held_elsewhere(int descriptor) {
  return flock(descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
}

bool has_lost_its_name(int descriptor, const fs::path& path) {
  struct stat held {};
  struct stat named {};
  return fstat(descriptor, &held) == 0 &&
         (stat(path.c_str(), &named) != 0 || held.st_ino != named.st_ino);
}

#endif

}  // namespace

FileLock::FileLock(const fs::path& path) {
  while (descriptor_ < 0) {
    descriptor_ = open_for_locking(path);
    if (descriptor_ < 0) {
      throw std::system_error(errno, std::generic_category(), path.string() + ": cannot write");
    }
    if (is_held_elsewhere(descriptor_)) {
      close(descriptor_);
      throw Error(ErrorCode::file, "another run is already using " + path.string() +
                                       "; wait for it to end, or stop it");
    }
    // Its holder may have renamed the file between our opening and locking it.
    if (has_lost_its_name(descriptor_, path)) {
      close(std::exchange(descriptor_, -1));
    }
  }
}

FileLock::~FileLock() { close(descriptor_); }

}  // namespace tilt::cli
