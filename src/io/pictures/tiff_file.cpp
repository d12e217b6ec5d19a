#include "io/pictures/tiff_file.hpp"

#include <algorithm>
#include <cstring>
#include <string>
#include <utility>

#include "io/files/failure.hpp"
#include "io/files/text.hpp"
#include "io/pictures/codecs.hpp"

namespace tilt::io {
namespace {

constexpr auto seek_failed = static_cast<toff_t>(-1);

tmsize_t transfer_nothing(thandle_t, void*, tmsize_t) { return 0; }

tmsize_t read_file(thandle_t file, void* bytes, tmsize_t count) {
  return static_cast<tmsize_t>(std::fread(bytes, 1, count, static_cast<std::FILE*>(file)));
}

toff_t seek_file(thandle_t handle, toff_t offset, int whence) {
  auto* file = static_cast<std::FILE*>(handle);
  return seek(file, static_cast<std::int64_t>(offset), whence) ? position_in(file) : seek_failed;
}

toff_t size_of_file(thandle_t file) { return size_of(static_cast<std::FILE*>(file)); }

/// Warnings about an old or odd way to store pixels that are all there.
bool is_harmless(std::string_view module, std::string_view format) {
  return module == "LZWPreDecode" || starts_with(module, "OJPEG") ||
         contains(format, "size exceeds expected") || contains(format, "progressive");
}

}  // namespace

TiffFile::TiffFile(std::FILE* file) {
  open("rm", {file, read_file, transfer_nothing, seek_file, size_of_file});
}

TiffFile::TiffFile(Spool& file, TiffDialect dialect) : output_(Output{Sink(file)}) {
  const auto read = [](thandle_t handle, void* data, tmsize_t count) -> tmsize_t {
    Output& out = *static_cast<Output*>(handle);
    const std::uint64_t from = out.position;
    out.sink.attempt([&](const Spool& spool) { out.position += spool.read(from, data, count); });
    return static_cast<tmsize_t>(out.position - from);
  };
  const auto write = [](thandle_t handle, void* data, tmsize_t count) -> tmsize_t {
    Output& out = *static_cast<Output*>(handle);
    const std::uint64_t from = std::exchange(out.position, out.position + count);
    return out.sink.attempt([&](Spool& spool) { spool.write(from, data, count); }) ? count : -1;
  };
  const auto move = [](thandle_t handle, toff_t offset, int whence) -> toff_t {
    auto& [sink, position] = *static_cast<Output*>(handle);
    return position = offset + (whence == SEEK_SET   ? 0
                                : whence == SEEK_CUR ? position
                                                     : sink.spool().size());
  };
  const auto size = [](thandle_t handle) -> toff_t {
    return static_cast<Output*>(handle)->sink.spool().size();
  };
  const std::string mode =
      std::string(dialect.big_endian ? "wb" : "wl") + (dialect.big_tiff ? "8" : "");
  open(mode.c_str(), {&*output_, read, write, move, size});
}

TiffFile::~TiffFile() {
  TIFFClose(get());
  stop_listening_to_tiff(*this);
}

void TiffFile::open(const char* mode, const TiffStream& stream) {
  tiff_ = open_tiff(mode, stream, *this);
  check(tiff_ != nullptr);
}

void TiffFile::forget_complaints() {
  complaint_ = {};
  in_pixels_ = false;
}

void TiffFile::begin_pixels() {
  complaint_ = {};
  in_pixels_ = true;
}

void TiffFile::check(bool succeeded) const {
  const bool complained = has_complained();
  if (succeeded && !(in_pixels_ && complained)) {
    return;
  }
  std::string detail = complained ? complaint_.data() : "no cause given";
  std::replace(detail.begin(), detail.end(), '\n', ' ');
  if (output_) {
    output_->sink.throw_any_failure();
    fail("cannot write as TIFF: " + detail);
  }
  fail_as_damaged("TIFF", detail);
}

void TiffFile::on_error(const char* format, va_list values) {
  if (!has_complained()) {
    std::vsnprintf(complaint_.data(), complaint_.size(), format, values);
  }
}

void TiffFile::on_warning(const char* module, const char* format, va_list values) {
  if (in_pixels_ && !is_harmless(module != nullptr ? module : "", format)) {
    on_error(format, values);
  }
}

}  // namespace tilt::io
