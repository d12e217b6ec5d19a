// The rectified picture; backend/resampler.hpp has the filter.

#include "backend/resampler.hpp"
#include "kernels/kernels.hpp"
#include "kernels/launch.cuh"

namespace tilt::cuda::kernels {
namespace {

template <class Sample>
struct WritePixel {
  detail::Resampler<Sample> resampler;
  char* out;
  std::size_t pitch;

  __device__ void operator()(int u, int v) const {
    resampler.write_pixel(u, v, reinterpret_cast<Sample*>(out + v * pitch));
  }
};

}  // namespace

void resample(cudaStream_t stream, const ImageView& image, const Frame& frame, void* out,
              std::size_t pitch) {
  detail::with_sample_type(layout_of(image.format).sample_bytes, [&](auto zero) {
    using Sample = decltype(zero);
    const detail::Levels fill = detail::levels_of(frame.fill, layout_of(image.format));
    launch_for_each(stream, frame.size.width, frame.size.height,
                    WritePixel<Sample>{{image, frame, fill}, static_cast<char*>(out), pitch});
  });
}

}  // namespace tilt::cuda::kernels
