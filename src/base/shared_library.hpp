#pragma once

#include <string>

#ifdef _WIN32
#include <windows.h>
#else
#include <dlfcn.h>
#endif

namespace tilt::detail {

/// A library that is loaded at run time. It stays loaded, since its code may still be pointed to.
class SharedLibrary {
 public:
  explicit SharedLibrary(const char* file) {
#ifdef _WIN32
    handle_ = LoadLibraryA(file);
    failure_ = handle_ ? "" : file + (": error " + std::to_string(GetLastError()));
#else
    handle_ = dlopen(file, RTLD_NOW | RTLD_LOCAL);
    failure_ = handle_ ? "" : dlerror();
#endif
  }

  bool is_loaded() const { return handle_ != nullptr; }
  /// Why it is not loaded.
  const std::string& failure() const { return failure_; }

  /// Null if neither the library nor one that it needs has the function.
  template <class Pointer>
  Pointer find(const char* name) const {
#ifdef _WIN32
    const auto address = reinterpret_cast<void*>(GetProcAddress(handle_, name));
#else
    void* address = handle_ ? dlsym(handle_, name) : nullptr;
#endif
    return reinterpret_cast<Pointer>(address);
  }

 private:
#ifdef _WIN32
  HMODULE handle_;
#else
  void* handle_;
#endif
  std::string failure_;
};

}  // namespace tilt::detail
