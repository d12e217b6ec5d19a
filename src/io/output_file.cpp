#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <random>
#include <string>
#include <utility>

#include "io/failure.hpp"
#include "tilt/io.hpp"

namespace tilt::io {
namespace {

namespace fs = std::filesystem;

/// A hidden file beside its destination, which is removed unless it has been renamed.
class TemporaryFile {
 public:
  explicit TemporaryFile(const fs::path& destination) {
    // Not mkstemp, whose files ignore the umask and are closed to everyone else.
    std::random_device random;
    do {
      path_ = destination.parent_path() / (".tilt-" + std::to_string(random()) + ".tmp");
      descriptor_ = open(path_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    } while (descriptor_ < 0 && errno == EEXIST);
    if (descriptor_ < 0) {
      fail_to("write");
    }
  }
  TemporaryFile(const TemporaryFile&) = delete;
  TemporaryFile& operator=(const TemporaryFile&) = delete;
  ~TemporaryFile() {
    if (descriptor_ >= 0) {
      close(descriptor_);
    }
    unlink(path_.c_str());
  }

  /// Some file systems have no permissions, so a refusal is no failure.
  void try_permissions(mode_t mode) const { fchmod(descriptor_, mode & 0777); }

  void append(const Bytes& bytes) const {
    for (std::size_t done = 0; done < bytes.size();) {
      const ssize_t count = write(descriptor_, &bytes[done], bytes.size() - done);
      if (count >= 0) {
        done += count;
      } else if (errno != EINTR) {
        fail_to("write");
      }
    }
  }

  void fill(const Bytes& bytes) {
    append(bytes);
    finish();
  }

  void fill(const Spool& spool) {
    spool.for_each_part([this](const Bytes& part) { append(part); });
    finish();
  }

  void finish() {
    // A network file system may report a full disk only now.
    if ((fsync(descriptor_) != 0 && errno != EINVAL) ||
        close(std::exchange(descriptor_, -1)) != 0) {
      fail_to("write");
    }
  }

  void rename_to(const fs::path& destination) const {
    if (std::rename(path_.c_str(), destination.c_str()) != 0) {
      fail_to("write");
    }
  }

  bool rename_unless_taken(const fs::path& destination) const {
    if (link(path_.c_str(), destination.c_str()) == 0) {
      return true;
    }
    // Either it is taken, or there are no hard links here, as on a memory card.
    if (struct stat status{}; lstat(destination.c_str(), &status) == 0) {
      return false;
    }
    rename_to(destination);
    return true;
  }

 private:
  fs::path path_;
  int descriptor_ = -1;
};

template <class Content>
void replace(const fs::path& path, const Content& bytes) {
  naming_file(path, [&] {
    struct stat old {};
    const bool replacing = stat(path.c_str(), &old) == 0;
    if (replacing && !S_ISREG(old.st_mode)) {
      fail("cannot write: it is not a regular file");
    }
    if (replacing && access(path.c_str(), W_OK) != 0) {
      fail_to("write");
    }
    // A symbolic link stays, and what it points to is replaced.
    std::error_code absent;
    const fs::path resolved = fs::canonical(path, absent);
    const fs::path& destination = absent ? path : resolved;

    TemporaryFile file(destination);
    if (replacing) {
      file.try_permissions(old.st_mode);
    }
    file.fill(bytes);
    file.rename_to(destination);
  });
}

template <class Content>
bool create(const fs::path& path, const Content& bytes) {
  return naming_file(path, [&] {
    TemporaryFile file(path);
    file.fill(bytes);
    return file.rename_unless_taken(path);
  });
}

}  // namespace

void write_file(const fs::path& path, const Bytes& bytes) { replace(path, bytes); }

bool write_new_file(const fs::path& path, const Bytes& bytes) { return create(path, bytes); }

void Spool::save(const fs::path& path) const { replace(path, *this); }

bool Spool::save_as_new(const fs::path& path) const { return create(path, *this); }

}  // namespace tilt::io
