#include <cerrno>
#include <cstdio>
#include <random>
#include <string>
#include <utility>

#include "base/system_files.hpp"
#include "io/files/failure.hpp"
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
      descriptor_ = detail::open_descriptor(path_, O_WRONLY | O_CREAT | O_EXCL);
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
    std::error_code renamed;
    fs::remove(path_, renamed);
  }

  /// Some file systems have no permissions, so a refusal is no failure.
  void try_permissions(fs::perms permissions) const {
    std::error_code ignored;
    fs::permissions(path_, permissions & fs::perms::all, ignored);
  }

  void append(const Bytes& bytes) {
    for (std::size_t done = 0; done < bytes.size();) {
      const std::int64_t count =
          detail::write_part(descriptor_, &bytes[done], bytes.size() - done, size_);
      if (count >= 0) {
        done += count;
        size_ += count;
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
    if ((detail::flush_to_disk(descriptor_) != 0 && errno != EINVAL) ||
        close(std::exchange(descriptor_, -1)) != 0) {
      fail_to("write");
    }
  }

  void rename_to(const fs::path& destination) const {
    std::error_code error;
    fs::rename(path_, destination, error);
    if (error) {
      fail("cannot write: " + error.message());
    }
  }

  bool rename_unless_taken(const fs::path& destination) const {
    std::error_code error;
    fs::create_hard_link(path_, destination, error);
    if (!error) {
      return true;
    }
    // Either it is taken, or there are no hard links here, as on a memory card.
    if (fs::exists(fs::symlink_status(destination, error))) {
      return false;
    }
    rename_to(destination);
    return true;
  }

 private:
  fs::path path_;
  int descriptor_ = -1;
  std::int64_t size_ = 0;
};

template <class Content>
void replace(const fs::path& path, const Content& bytes) {
  naming_file(path, [&] {
    std::error_code absent;
    const fs::file_status old = fs::status(path, absent);
    const bool replacing = fs::exists(old);
    if (replacing && !fs::is_regular_file(old)) {
      fail("cannot write: it is not a regular file");
    }
    if (replacing && !detail::may_write(path)) {
      fail_to("write");
    }
    // A symbolic link stays, and what it points to is replaced or made.
    constexpr int most_links = 40;
    fs::path destination = path;
    for (int links = 0; fs::is_symlink(destination, absent); ++links) {
      if (links == most_links) {
        fail("cannot write: its symbolic links form a loop");
      }
      destination = destination.parent_path() / fs::read_symlink(destination, absent);
    }

    TemporaryFile file(destination);
    if (replacing) {
      file.try_permissions(old.permissions());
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
