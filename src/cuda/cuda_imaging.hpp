#pragma once

#include <cstdint>

#include "backend/imaging.hpp"
#include "cuda/scheduler.hpp"

namespace tilt::cuda {

/// Whether the GPU of this index can use the pixels where they lie. Throws `Error` if they claim to
/// be in device memory and CUDA does not know them.
bool is_within_reach(const ImageView& image, int device);

class CudaImaging final : public detail::Imaging {
 public:
  using Plane = detail::Plane;

  CudaImaging(detail::MemorySpace& memory, Scheduler& scheduler)
      : scheduler_(scheduler), pixels_(memory), thrust_scratch_(memory) {}

  ImageView import(const ImageView& image) override;
  bool all_finite(const ImageView& image) override;
  void reduce(const ImageView& image, detail::Channel channel, int factor, Plane out) override;
  void blur(Plane in, double sigma, Plane scratch, Plane out) override;
  void subtract(Plane in, Plane background, float limit, Plane out) override;
  void sample(Plane in, const Transform& transform, Plane out) override;
  void sample_at(Plane in, const detail::Mesh& places, Plane out) override;
  std::vector<double> concentrations(Plane in, int rows, int cols,
                                     const std::vector<detail::Probe>& probes) override;

 private:
  Scheduler& scheduler_;
  detail::Buffer<std::uint32_t> pixels_;
  detail::Buffer<char> thrust_scratch_;
};

}  // namespace tilt::cuda
