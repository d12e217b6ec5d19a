#pragma once

#include <dlfcn.h>

#include <string>

#include "io/failure.hpp"

/// A member with the name and type of a function of the `LateLibrary` that is called `library`.
#define TILT_LATE_FUNCTION(name) decltype(&::name) name = library.find<decltype(&::name)>(#name)

namespace tilt::io {

/// A codec's shared library, loaded when a file first needs it: libheif alone brings a dozen
/// others, which would double the start of every command. It stays loaded.
class LateLibrary {
 public:
  LateLibrary(const char* file, const char* format) : handle_(dlopen(file, RTLD_NOW | RTLD_LOCAL)) {
    if (handle_ == nullptr) {
      fail(std::string("reading ") + format +
           " needs a library that is not installed: " + dlerror());
    }
  }

  template <class Function>
  Function find(const char* name) const {
    void* function = dlsym(handle_, name);
    if (function == nullptr) {
      fail(std::string("a codec's library is too old: ") + dlerror());
    }
    return reinterpret_cast<Function>(function);
  }

 private:
  void* handle_;
};

[[noreturn]] inline void fail_as_not_built(const char* format, const char* library) {
  fail(std::string("the file is ") + format + ", and tilt was built without " + library +
       "; convert it to JPEG, PNG, TIFF or WebP");
}

}  // namespace tilt::io
