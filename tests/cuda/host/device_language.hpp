#pragma once

// As much of CUDA C++ as kernels/ uses, declared so that clang-tidy can read those files as C++.

// Without nvcc, this defines __global__ and the like as nothing.
#include <cuda_runtime_api.h>

#include <cmath>

#undef __shared__
#define __shared__ static
#define __launch_bounds__(...)
#undef __grid_constant__
#define __grid_constant__

extern const uint3 threadIdx, blockIdx;
extern const dim3 blockDim, gridDim;

void __syncthreads();
int __syncthreads_or(int predicate);
void __threadfence();
template <class T>
T __shfl_xor_sync(unsigned mask, T value, int distance);
unsigned atomicAdd(unsigned* address, unsigned value);
int atomicOr(int* address, int value);
int min(int a, int b);
int max(int a, int b);

template <class... Parameters, class... Arguments>
cudaError_t cudaLaunchKernelEx(const cudaLaunchConfig_t* config, void (*kernel)(Parameters...),
                               const Arguments&... arguments) {
  kernel(arguments...);
  return config != nullptr ? cudaSuccess : cudaErrorInvalidValue;
}
