// A libcuda.so.1 that has only cuInit, whose answer the test chooses.

#include <cstdlib>

extern "C" __attribute__((visibility("default"))) int cuInit(unsigned) {
  const char* status = std::getenv("FAKE_DRIVER_STATUS");
  return status != nullptr ? static_cast<int>(std::strtol(status, nullptr, 10)) : 0;
}
