#pragma once

#include "backend/backend.hpp"
#include "backend/imaging.hpp"
#include "cpu/pixel_passes.hpp"
#include "cpu/workers.hpp"

namespace tilt::detail {

class CpuImaging final : public Imaging {
 public:
  CpuImaging(Workers& workers, MemorySpace& memory, Backend<float>& backend)
      : workers_(workers), backend_(backend), bordered_(memory), raw_(memory) {}

  ImageView import(const ImageView& image) override;
  bool all_finite(const ImageView& image) override;
  void reduce(const ImageView& image, Channel channel, int factor, Plane out) override;
  void blur(Plane in, double sigma, Plane scratch, Plane out) override;
  void subtract(Plane in, Plane background, float limit, Plane out) override;
  void sample(Plane in, const Transform& transform, Plane out) override;
  void sample_at(Plane in, const Mesh& places, Plane out) override;
  std::vector<double> concentrations(Plane in, int rows, int cols,
                                     const std::vector<Probe>& probes) override;

 private:
  double concentration(Plane in, int rows, int cols, const Probe& probe);

  template <class Visit>
  void for_each_row(Plane out, double cost_per_pixel, const Visit& visit);

  Workers& workers_;
  Backend<float>& backend_;
  Buffer<float> bordered_, raw_;
  const PixelPasses& passes_ = pixel_passes();
};

}  // namespace tilt::detail
