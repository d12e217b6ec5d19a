#pragma once

#include <cerrno>
#include <filesystem>
#include <string>
#include <system_error>

#include "base/guarded.hpp"

namespace tilt::io {

[[noreturn]] inline void fail(const std::string& cause) { throw Error(ErrorCode::file, cause); }

/// Reports the system call that has just failed, as in "cannot open: Permission denied".
[[noreturn]] inline void fail_to(const char* action) {
  const int cause = errno;
  fail(std::string("cannot ") + action + ": " + std::generic_category().message(cause));
}

[[noreturn]] inline void fail_as_damaged(const char* format, const std::string& detail) {
  fail(std::string("truncated or damaged ") + format + " (" + detail + ")");
}

/// Runs `work`, and puts `path` at the head of any failure's message.
template <class Work>
auto naming_file(const std::filesystem::path& path, const Work& work) {
  try {
    return detail::guarded(work);
  } catch (const Error& error) {
    throw Error(error.code(), path.string() + ": " + error.what());
  }
}

}  // namespace tilt::io
