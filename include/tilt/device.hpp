#pragma once

#include <memory>
#include <string>

#include "tilt/export.hpp"

namespace tilt {

namespace detail {
class Provider;
}

/// Where a `Solver` works. Cheap to copy, and safe to share between threads.
class TILT_API Device {
 public:
  /// The CPU. `fallback_reason` says why it stands in for a GPU, if it does.
  static Device cpu(std::string fallback_reason = {});

  /// For back ends; see `tilt::cuda::device`.
  explicit Device(std::shared_ptr<const detail::Provider> provider);

  /// "cpu", "cuda:N", or "auto" for one that chooses for each call.
  std::string name() const;
  bool is_gpu() const;
  const std::string& fallback_reason() const { return fallback_reason_; }

  /// Throws `Error` if the device has been moved from.
  const detail::Provider& provider() const;

 private:
  std::shared_ptr<const detail::Provider> provider_;
  std::string fallback_reason_;
};

}  // namespace tilt
