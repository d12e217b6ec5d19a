#include "io/pictures/tiff_messages.hpp"

#include <atomic>
#include <memory>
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

/// The application's own messages go on to its handler, which may in turn pass them to ours.
struct Earlier {
  std::atomic<TIFFErrorHandler> handler{nullptr};

  void replace(TIFFErrorHandler (*set)(TIFFErrorHandler), TIFFErrorHandler ours) {
    if (const TIFFErrorHandler replaced = set(ours); replaced != ours) {
      handler = replaced;
    }
  }

  void pass_on(const char* module, const char* format, va_list values) const {
    thread_local bool is_passing = false;
    if (const TIFFErrorHandler theirs = handler; theirs != nullptr && !is_passing) {
      is_passing = true;
      theirs(module, format, values);
      is_passing = false;
    }
  }
} for_errors, for_warnings;

void on_error(const char* module, const char* format, va_list values) {
  current != nullptr ? current->on_error(format, values)
                     : for_errors.pass_on(module, format, values);
}

void on_warning(const char* module, const char* format, va_list values) {
  current != nullptr ? current->on_warning(module, format, values)
                     : for_warnings.pass_on(module, format, values);
}

}  // namespace

TIFF* open_tiff(const char* mode, const TiffStream& stream, TiffListener& listener) {
  // Each time, since the application may have set its own; a lost warning could hide lost rows.
  for_errors.replace(TIFFSetErrorHandler, on_error);
  for_warnings.replace(TIFFSetWarningHandler, on_warning);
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
