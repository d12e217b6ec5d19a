#pragma once

#include <memory>

#include "backend/backend.hpp"
#include "cuda/libraries.hpp"
#include "cuda/scheduler.hpp"

namespace tilt::cuda {

template <class T>
std::unique_ptr<detail::Backend<T>> make_cuda_backend(Libraries& libraries,
                                                      detail::MemorySpace& memory,
                                                      Scheduler& scheduler);

}  // namespace tilt::cuda
