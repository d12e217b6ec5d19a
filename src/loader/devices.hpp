#pragma once

// Opens devices by name. libtilt_cuda is loaded only when a driver and a GPU are there.

#include <functional>
#include <string>
#include <vector>

#include "tilt/device.hpp"
#include "tilt/render.hpp"

namespace tilt::loader {

/// Whether `choice` is "auto", "cpu", "cuda" or "cuda:N".
bool is_device_choice(const std::string& choice);

/// Told why a GPU that was worth opening cannot be used. Not called where the machine has none.
using OnFallback = std::function<void(const std::string& reason)>;

/// Never empty. "cuda" gives every GPU, or throws `Error` with the cause. "auto" gives one device,
/// which opens the GPUs that pass their self-check when work would repay it.
std::vector<Device> open_devices(const std::string& choice, const OnFallback& on_fallback = {});

/// The same with one GPU at most.
Device open_device(const std::string& choice, const OnFallback& on_fallback = {});

/// Whether the build has a CUDA back end and a driver sees a GPU, which may still prove unusable.
bool has_gpu();

/// The first GPU that passes its self-check, or else the CPU with a `fallback_reason`.
Device gpu_or_cpu();

/// As `cuda::Plugin` describes them.
Device open_in_default_stream(int index);
void warp_in_default_stream(int index, const ImageView& image, const Frame& frame, void* out,
                            std::size_t pitch_in_bytes);

/// A line for each GPU. Throws `Error` with the cause where CUDA cannot be used.
std::vector<std::string> describe_gpus();

}  // namespace tilt::loader
