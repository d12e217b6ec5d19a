#pragma once

#include <cstdlib>
#include <string>

#include "cuda/tuning.hpp"

namespace tilt::test {

inline std::string value_of(const char* variable) {
  const char* value = std::getenv(variable);
  return value != nullptr ? value : "";
}

/// Sets a variable of the environment while it lives.
class Variable {
 public:
  Variable(const char* name, const std::string& value) : name_(name), before_(value_of(name)) {
    setenv(name, value.c_str(), 1);
  }
  Variable(const Variable&) = delete;
  Variable& operator=(const Variable&) = delete;
  ~Variable() { setenv(name_, before_.c_str(), 1); }

 private:
  const char* name_;
  std::string before_;
};

/// While it lives, each GPU that a solver opens takes these settings too; see cuda/tuning.hpp.
class Tuned : Variable {
 public:
  explicit Tuned(const std::string& settings)
      : Variable(cuda::tuning_variable, after(value_of(cuda::tuning_variable), settings)) {}

 private:
  static std::string after(const std::string& earlier, const std::string& settings) {
    return earlier.empty() ? settings : earlier + "," + settings;
  }
};

}  // namespace tilt::test
