#include "io/input_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>

#include "base/checks.hpp"
#include "io/failure.hpp"

namespace tilt::io {

InputFile open_input(const std::filesystem::path& path) {
  InputFile file(std::fopen(path.c_str(), "rbe"));
  if (!file && path == "/dev/stdin") {
    file.reset(fdopen(fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0), "rb"));
  }
  if (!file) {
    fail_to("open");
  }
  return file;
}

InputFile open_input(const void* bytes, std::size_t size) {
  if (size == 0) {
    fail("the file is empty");
  }
  detail::require(bytes != nullptr, "the pointer to the file's bytes is null");
  InputFile file(fmemopen(const_cast<void*>(bytes), size, "rb"));
  if (!file) {
    fail_to("open");
  }
  return file;
}

std::FILE* open_temporary() {
  std::error_code missing;
  std::string name = std::filesystem::temp_directory_path(missing) / "tilt-XXXXXX";
  const int descriptor = missing ? -1 : mkostemp(name.data(), O_CLOEXEC);
  if (descriptor < 0) {
    return nullptr;
  }
  unlink(name.c_str());
  std::FILE* file = fdopen(descriptor, "w+b");
  if (file == nullptr) {
    close(descriptor);
  }
  return file;
}

bool read_at(std::FILE* file, std::uint64_t offset, void* bytes, std::size_t count) {
  return offset <= std::numeric_limits<off_t>::max() &&
         fseeko(file, static_cast<off_t>(offset), SEEK_SET) == 0 &&
         (count == 0 || std::fread(bytes, 1, count, file) == count);
}

std::uint64_t size_of(std::FILE* file) {
  const off_t position = ftello(file);
  fseeko(file, 0, SEEK_END);
  const off_t size = ftello(file);
  fseeko(file, position, SEEK_SET);
  return std::max<off_t>(size, 0);
}

void read_into(Bytes& bytes, std::FILE* file, std::size_t most) {
  constexpr std::size_t chunk = 1 << 16;
  while (bytes.size() < most && std::feof(file) == 0) {
    const std::size_t known = bytes.size();
    bytes.resize(known + std::min(chunk, most - known));
    bytes.resize(known + std::fread(&bytes[known], 1, bytes.size() - known, file));
    if (std::ferror(file) != 0) {
      fail_to("read");
    }
  }
}

}  // namespace tilt::io
