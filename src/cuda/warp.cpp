#include <memory>
#include <string>

#include "backend/projection.hpp"
#include "base/checks.hpp"
#include "base/guarded.hpp"
#include "cuda/cuda_context.hpp"
#include "cuda/cuda_imaging.hpp"
#include "cuda/handles.hpp"
#include "kernels/kernels.hpp"

namespace tilt::cuda {
namespace {

bool overlap(const ImageView& a, const ImageView& b) {
  const auto end_of = [](const ImageView& image) {
    return image.row(image.height - 1) +
           std::ptrdiff_t{image.width} * layout_of(image.format).pixel_bytes();
  };
  const std::less<> before;
  return before(a.row(0), end_of(b)) && before(b.row(0), end_of(a));
}

struct FreeOnDevice {
  void operator()(Point* block) const { succeeded(cudaFree(block)); }
};
using DeviceShifts = std::unique_ptr<Point, FreeOnDevice>;

DeviceShifts shifts_on_device(const Frame& frame, cudaStream_t stream) {
  if (!frame.curve || frame.curve->shifts.empty()) {
    return nullptr;
  }
  const std::vector<Point>& shifts = detail::checked_shifts(*frame.curve);
  const std::size_t bytes = shifts.size() * sizeof(Point);
  void* block = nullptr;
  check(cudaMalloc(&block, bytes), "cudaMalloc");
  DeviceShifts copy(static_cast<Point*>(block));
  check(cudaMemcpyAsync(block, shifts.data(), bytes, cudaMemcpyHostToDevice, stream),
        "cudaMemcpyAsync");
  return copy;
}

}  // namespace

ImageView warp(const ImageView& image, const Frame& frame, void* out, std::size_t pitch_in_bytes,
               const DeviceOptions& options) {
  const detail::DefaultArithmetic arithmetic;
  const ImageView written =
      device_image(out, frame.size.width, frame.size.height, pitch_in_bytes, image.format);
  detail::check_view(image);
  detail::check_view(written);
  invert(frame.transform);  // Refuses a singular one.
  detail::require(!overlap(image, written), "cuda::warp cannot write over its input");
  const Fill::Kind fill = frame.fill.kind;
  detail::require(
      fill == Fill::Kind::zero || fill == Fill::Kind::color || layout_of(image.format).has_alpha(),
      "cuda::warp fills an image that has no alpha only with zero or a given colour");

  const int index = index_of_gpu(options);
  const CurrentDevice current(index);
  current.check_status();
  detail::require(is_within_reach(image, index) && is_within_reach(written, index),
                  "cuda::warp needs its input and output in the memory of cuda:" +
                      std::to_string(index) + ", or in managed memory");
  const OwnedStream own_stream = options.stream ? nullptr : make_stream();
  cudaStream_t stream = options.stream.value_or(own_stream.get());
  const DeviceShifts shifts = shifts_on_device(frame, stream);
  kernels::resample(stream, image, frame, shifts.get(), out, pitch_in_bytes);
  check(cudaStreamSynchronize(stream), "cudaStreamSynchronize");
  return written;
}

}  // namespace tilt::cuda
