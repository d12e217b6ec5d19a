// Which way up a page is, by Tesseract's orientation detector, which is loaded at need.

#include <memory>
#include <string>

#include "base/checks.hpp"
#include "base/shared_library.hpp"
#include "tilt/io.hpp"

namespace tilt::io {
namespace {

#ifdef TILT_TESSERACT_LIBRARY
constexpr const char* library_file = TILT_TESSERACT_LIBRARY;
#else
constexpr const char* library_file = nullptr;
#endif

[[noreturn]] void fail_for_want_of(const std::string& what) {
  throw Error(ErrorCode::file, "finding which way up a page is needs " + what);
}

/// Its C interface, which has not changed since version 4.
struct Tesseract {
  struct Handle;

  template <class Function>
  Function* find(const char* name) const {
    const auto function = library.is_loaded() ? library.find<Function*>(name) : nullptr;
    if (function == nullptr) {
      fail_for_want_of("Tesseract's library, which is not installed");
    }
    return function;
  }

  detail::SharedLibrary library{library_file};
  Handle* (*create)() = find<Handle*()>("TessBaseAPICreate");
  void (*destroy)(Handle*) = find<void(Handle*)>("TessBaseAPIDelete");
  int (*set)(Handle*, const char*,
             const char*) = find<int(Handle*, const char*, const char*)>("TessBaseAPISetVariable");
  int (*load)(Handle*, const char*, const char*,
              int) = find<int(Handle*, const char*, const char*, int)>("TessBaseAPIInit2");
  void (*set_image)(Handle*, const unsigned char*, int, int, int, int) =
      find<void(Handle*, const unsigned char*, int, int, int, int)>("TessBaseAPISetImage");
  void (*set_dpi)(Handle*, int) = find<void(Handle*, int)>("TessBaseAPISetSourceResolution");
  int (*detect)(Handle*, int*, float*, const char**, float*) =
      find<int(Handle*, int*, float*, const char**, float*)>("TessBaseAPIDetectOrientationScript");
};

}  // namespace

std::optional<int> find_quarter_turns(const ImageView& page) {
  constexpr float sure_from = 3;  // Of Tesseract's margin over the next best turn.
  constexpr int legacy_engine = 0;
  detail::check_host_view(page);
  if (library_file == nullptr) {
    fail_for_want_of("Tesseract, and tilt was built without it");
  }
  static const Tesseract* const tesseract = new Tesseract;  // Unloading it at exit is not safe.
  const std::unique_ptr<Tesseract::Handle, void (*)(Tesseract::Handle*)> handle(tesseract->create(),
                                                                                tesseract->destroy);
  tesseract->set(handle.get(), "debug_file", "/dev/null");
  if (tesseract->load(handle.get(), nullptr, "osd", legacy_engine) != 0) {
    fail_for_want_of("Tesseract's osd.traineddata, which is not installed");
  }
  const Image grey =
      page.format == PixelFormat::gray8 && page.stride > 0 ? Image() : clean_up(page, Colour::grey);
  const ImageView seen = grey.empty() ? page : ImageView(grey);
  tesseract->set_image(handle.get(), seen.row<std::uint8_t>(0), seen.width, seen.height, 1,
                       static_cast<int>(seen.stride));
  tesseract->set_dpi(handle.get(), 200);
  int degrees = 0;  // Clockwise, by which the page lies turned.
  float margin = 0;
  const bool is_sure = tesseract->detect(handle.get(), &degrees, &margin, nullptr, nullptr) != 0 &&
                       margin >= sure_from;
  return is_sure ? std::optional((4 - degrees / 90) % 4) : std::nullopt;
}

}  // namespace tilt::io
