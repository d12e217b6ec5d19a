#pragma once

#include <filesystem>

namespace tilt::cli {

/// Holds the file with this name, which it makes if need be, against other processes. It ends with
/// the process, however that dies. The holder may rename the file.
class FileLock {
 public:
  /// Throws if another process holds it.
  explicit FileLock(const std::filesystem::path& path);
  FileLock(const FileLock&) = delete;
  FileLock& operator=(const FileLock&) = delete;
  ~FileLock();

 private:
  int descriptor_ = -1;
};

}  // namespace tilt::cli
