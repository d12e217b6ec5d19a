#include "io/tiff_messages.hpp"

#include <memory>
#include <mutex>
#include <new>

namespace tilt::io {
namespace {

int leave_open(thandle_t /*stream*/) { return 0; }

}  // namespace

#if TIFFLIB_VERSION >= 20221213  // 4.5.0

TIFF* open_tiff(const char* mode, const TiffStream& stream, TiffListener& listener) {
  constexpr int handled = 1;  // The process-wide handler, which prints, is then not called.
  const auto on_error = [](TIFF*, void* owner, const char*, const char* format, va_list values) {
    static_cast<TiffListener*>(owner)->on_error(format, values);
    return handled;
  };
  const auto on_warning = [](TIFF*, void* owner, const char* module, const char* format,
                             va_list values) {
    static_cast<TiffListener*>(owner)->on_warning(module, format, values);
    return handled;
  };
  const std::unique_ptr<TIFFOpenOptions, decltype(&TIFFOpenOptionsFree)> options(
      TIFFOpenOptionsAlloc(), TIFFOpenOptionsFree);
  if (!options) {
    throw std::bad_alloc();
  }
  TIFFOpenOptionsSetErrorHandlerExtR(options.get(), on_error, &listener);
  TIFFOpenOptionsSetWarningHandlerExtR(options.get(), on_warning, &listener);
  return TIFFClientOpenExt("TIFF", mode, stream.handle, stream.read, stream.write, stream.seek,
                           leave_open, stream.size, nullptr, nullptr, options.get());
}

void listen_to_tiff(TiffListener& /*listener*/) {}
void stop_listening_to_tiff(const TiffListener& /*listener*/) {}

#else

namespace {

thread_local TiffListener* current = nullptr;
// The application's own messages go on to these.
TIFFErrorHandler earlier_on_error = nullptr;
TIFFErrorHandler earlier_on_warning = nullptr;

void on_error(const char* module, const char* format, va_list values) {
  if (current != nullptr) {
    current->on_error(format, values);
  } else if (earlier_on_error != nullptr) {
    earlier_on_error(module, format, values);
  }
}

void on_warning(const char* module, const char* format, va_list values) {
  if (current != nullptr) {
    current->on_warning(module, format, values);
  } else if (earlier_on_warning != nullptr) {
    earlier_on_warning(module, format, values);
  }
}

}  // namespace

TIFF* open_tiff(const char* mode, const TiffStream& stream, TiffListener& listener) {
  // Each time, since the application may have set its own; a lost warning could hide lost rows.
  {
    static std::mutex mutex;
    const std::lock_guard lock(mutex);
    if (const TIFFErrorHandler earlier = TIFFSetErrorHandler(on_error); earlier != on_error) {
      earlier_on_error = earlier;
    }
    if (const TIFFErrorHandler earlier = TIFFSetWarningHandler(on_warning); earlier != on_warning) {
      earlier_on_warning = earlier;
    }
  }
  listen_to_tiff(listener);
  TIFF* tiff = TIFFClientOpen("TIFF", mode, stream.handle, stream.read, stream.write, stream.seek,
                              leave_open, stream.size, nullptr, nullptr);
  if (tiff == nullptr) {
    stop_listening_to_tiff(listener);
  }
  return tiff;
}

void listen_to_tiff(TiffListener& listener) { current = &listener; }

void stop_listening_to_tiff(const TiffListener& listener) {
  current = current == &listener ? nullptr : current;
}

#endif

}  // namespace tilt::io
