#pragma once

#include <memory>
#include <optional>

#include "backend/context.hpp"
#include "tilt/cuda.hpp"

namespace tilt::cuda {

/// Throws as `device` does.
int index_of_gpu(const DeviceOptions& options);

/// Opens nothing yet. Each context uses `stream`, or makes its own.
std::shared_ptr<const detail::Provider> cuda_provider(int index, std::optional<Stream> stream);

/// Marks CUDA as started. Throws `Error` if the process that this one was forked from has done so.
void claim_gpus();

}  // namespace tilt::cuda
