// The rectified picture; backend/resampler.hpp has the filter.

#include "backend/resampler.hpp"
#include "kernels/kernels.hpp"
#include "kernels/launch.cuh"

namespace tilt::cuda::kernels {
namespace {

template <class Sample, class Map>
struct WritePixel {
  detail::Resampler<Sample> resampler;
  Map map;
  char* out;
  std::size_t pitch;

  __device__ void operator()(int u, int v) const {
    resampler.write_pixel(map, u, v, reinterpret_cast<Sample*>(out + v * pitch));
  }
};

template <class Map>
void resample_by(const Map& map, cudaStream_t stream, const ImageView& image, const Frame& frame,
                 void* out, std::size_t pitch) {
  detail::with_sample_type(layout_of(image.format).sample_bytes, [&](auto zero) {
    const detail::Levels fill = detail::levels_of(frame.fill, layout_of(image.format));
    launch_for_each(
        stream, frame.size.width, frame.size.height,
        WritePixel<decltype(zero), Map>{{image, fill}, map, static_cast<char*>(out), pitch});
  });
}

}  // namespace

void resample(cudaStream_t stream, const ImageView& image, const Frame& frame, const Point* shifts,
              void* out, std::size_t pitch) {
  if (frame.curve) {
    return resample_by(detail::CurveMap(*frame.curve, shifts), stream, image, frame, out, pitch);
  }
  resample_by(detail::Projection<double>(detail::facing_forward(frame)), stream, image, frame, out,
              pitch);
}

}  // namespace tilt::cuda::kernels
