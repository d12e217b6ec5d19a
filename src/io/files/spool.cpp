#include <algorithm>
#include <cstring>
#include <limits>

#include "base/checks.hpp"
#include "io/files/failure.hpp"
#include "io/files/input_file.hpp"
#include "tilt/io.hpp"

namespace tilt::io {
namespace {

/// Repeats `read_part` or `write_part` until all the bytes are through.
template <class Call, class Byte>
void transfer(const Call& call, std::FILE* file, Byte* bytes, std::size_t count,
              std::uint64_t offset) {
  for (std::size_t done = 0; done < count;) {
    const std::int64_t moved =
        call(fileno(file), bytes + done, count - done, static_cast<std::int64_t>(offset + done));
    if (moved > 0) {
      done += moved;
    } else if (moved == 0 || errno != EINTR) {
      fail_to("use a temporary file (TMPDIR names its folder)");
    }
  }
}

}  // namespace

void Spool::check_whole() const {
  detail::require(file_ || memory_.size() == size_, "the spool has been moved from");
}

void Spool::write(std::uint64_t offset, const void* bytes, std::size_t count) {
  check_whole();
  const std::uint64_t end = offset + count;
  if (!file_ && end > most_in_memory_) {
    file_.reset(open_temporary());
    most_in_memory_ = std::numeric_limits<std::size_t>::max();  // One try is enough.
    if (file_) {
      transfer(detail::write_part, file_.get(), memory_.data(), memory_.size(), 0);
      memory_ = Bytes();
    }
  }
  if (file_) {
    transfer(detail::write_part, file_.get(), static_cast<const std::uint8_t*>(bytes), count,
             offset);
  } else if (count > 0) {
    detail::guarded([&] { memory_.resize(std::max(size_, end)); });
    std::memcpy(&memory_[offset], bytes, count);
  }
  size_ = count > 0 ? std::max(size_, end) : size_;
}

std::size_t Spool::read(std::uint64_t offset, void* bytes, std::size_t count) const {
  check_whole();
  count = std::min<std::uint64_t>(count, size_ - std::min(offset, size_));
  if (file_) {
    transfer(detail::read_part, file_.get(), static_cast<std::uint8_t*>(bytes), count, offset);
  } else if (count > 0) {
    std::memcpy(bytes, &memory_.at(offset), count);
  }
  return count;
}

void Spool::for_each_part(const std::function<void(const Bytes&)>& take) const {
  check_whole();
  if (!file_) {
    return take(memory_);
  }
  Bytes part(1 << 18);
  for (std::uint64_t offset = 0; offset < size_; offset += part.size()) {
    part.resize(read(offset, part.data(), part.size()));
    take(part);
  }
}

Scratch temporary_scratch() {
  const auto spool = std::make_shared<Spool>();
  return {[spool](std::uint64_t offset, const void* bytes, std::size_t count) {
            spool->write(offset, bytes, count);
          },
          [spool](std::uint64_t offset, void* bytes, std::size_t count) {
            spool->read(offset, bytes, count);
          }};
}

}  // namespace tilt::io
