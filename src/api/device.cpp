#include "tilt/device.hpp"

#include <utility>

#include "base/checks.hpp"
#include "cpu/cpu_context.hpp"

namespace tilt {

Device Device::cpu(std::string fallback_reason) {
  Device device(detail::cpu_provider());
  device.fallback_reason_ = std::move(fallback_reason);
  return device;
}

Device::Device(std::shared_ptr<const detail::Provider> provider) : provider_(std::move(provider)) {
  detail::require(provider_ != nullptr, "a device needs a back end");
}

const detail::Provider& Device::provider() const {
  detail::require(provider_ != nullptr, "the device has been moved from");
  return *provider_;
}

std::string Device::name() const { return provider().name(); }

bool Device::is_gpu() const { return provider().is_gpu(); }

}  // namespace tilt
