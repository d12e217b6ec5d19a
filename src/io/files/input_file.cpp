#include "io/files/input_file.hpp"

#include <algorithm>
#include <cstdlib>
#include <random>

#include "base/checks.hpp"
#include "io/files/failure.hpp"

namespace tilt::io {
namespace {

std::FILE* stream_for(int descriptor, const char* mode) {
  std::FILE* file = descriptor < 0 ? nullptr : fdopen(descriptor, mode);
  if (descriptor >= 0 && file == nullptr) {
    close(descriptor);
  }
  return file;
}

}  // namespace

InputFile open_input(const std::filesystem::path& path) {
  InputFile file(stream_for(detail::open_descriptor(path, O_RDONLY), "rb"));
  if (!file && path == "/dev/stdin") {
    file.reset(stream_for(detail::duplicate(fileno(stdin)), "rb"));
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
#ifdef _WIN32
  InputFile file(open_temporary());
  if (file && (std::fwrite(bytes, 1, size, file.get()) != size || !seek(file.get(), 0))) {
    file.reset();
  }
#else
  InputFile file(fmemopen(const_cast<void*>(bytes), size, "rb"));
#endif
  if (!file) {
    fail_to("open");
  }
  return file;
}

std::FILE* open_temporary() {
  std::error_code missing;
  const std::filesystem::path folder = std::filesystem::temp_directory_path(missing);
  if (missing) {
    return nullptr;
  }
#ifdef _WIN32
  const std::string name = "tilt-" + std::to_string(std::random_device()());
  const int descriptor =
      detail::open_descriptor(folder / name, O_RDWR | O_CREAT | O_EXCL | O_TEMPORARY);
#else
  std::string name = folder / "tilt-XXXXXX";
  const int descriptor = mkostemp(name.data(), O_CLOEXEC);
  if (descriptor >= 0) {
    unlink(name.c_str());
  }
#endif
  return stream_for(descriptor, "w+b");
}

bool read_at(std::FILE* file, std::uint64_t offset, void* bytes, std::size_t count) {
  return offset <= INT64_MAX && seek(file, static_cast<std::int64_t>(offset)) &&
         (count == 0 || std::fread(bytes, 1, count, file) == count);
}

std::uint64_t size_of(std::FILE* file) {
  const std::int64_t position = position_in(file);
  seek(file, 0, SEEK_END);
  const std::int64_t size = position_in(file);
  seek(file, position);
  return std::max<std::int64_t>(size, 0);
}

void copy_bytes(std::FILE* file, Spool& copy, std::uint64_t offset, std::uint64_t count) {
  constexpr std::uint64_t part_bytes = 1 << 18;
  seek(file, static_cast<std::int64_t>(offset));
  for (Bytes part; read_into(part, file, std::min(part_bytes, count)), !part.empty();
       part.clear()) {
    copy.append(part.data(), part.size());
    count -= part.size();
  }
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
