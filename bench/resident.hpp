#pragma once

#include <memory>
#include <vector>

#include "backend/context.hpp"
#include "tilt/inner.hpp"

namespace tilt::bench {

/// Copies of matrices in a device's own memory, as a CUDA application would have them.
class Resident {
 public:
  /// Unless it is `wanted`, each matrix stays on the host.
  Resident(const Device& device, bool wanted)
      : context_(wanted && device.is_gpu() ? device.provider().open() : nullptr) {}

  /// For a matrix with no padding.
  template <class T>
  MatrixView<T> operator()(MatrixView<T> matrix) {
    if (context_) {
      const detail::Entered entered(*context_, 1);
      const std::size_t bytes = sizeof(T) * matrix.rows * matrix.cols;
      void* block = blocks_.emplace_back(context_->memory().allocate_for_caller(bytes)).get();
      context_->memory().upload_bytes(matrix.data, block, bytes);
      matrix.data = static_cast<const T*>(block);
      matrix.memory = Memory::device;
    }
    return matrix;
  }

 private:
  std::unique_ptr<detail::Context> context_;
  std::vector<std::shared_ptr<void>> blocks_;
};

}  // namespace tilt::bench
