#pragma once

#include <string>

#include "base/shared_library.hpp"
#include "io/files/failure.hpp"

/// A member with the name and type of a function of the `LateLibrary` that is called `library`.
// NOLINTNEXTLINE(bugprone-macro-parentheses)
#define TILT_LATE_FUNCTION(name) decltype(&::name) name = library.find<decltype(&::name)>(#name)

namespace tilt::io {

/// A codec's shared library, loaded when a file first needs it: libheif alone brings a dozen
/// others, which would double the start of every command.
class LateLibrary {
 public:
  LateLibrary(const char* file, const char* format) : library_(file) {
    if (!library_.is_loaded()) {
      fail(std::string("reading ") + format +
           " needs a library that is not installed: " + library_.failure());
    }
  }

  template <class Function>
  Function find(const char* name) const {
    const auto function = library_.find<Function>(name);
    if (function == nullptr) {
      fail(std::string("a codec's library is too old: it lacks ") + name);
    }
    return function;
  }

 private:
  detail::SharedLibrary library_;
};

[[noreturn]] inline void fail_as_not_built(const char* format, const char* library) {
  fail(std::string("the file is ") + format + ", and tilt was built without " + library +
       "; convert it to JPEG, PNG, TIFF or WebP");
}

}  // namespace tilt::io
