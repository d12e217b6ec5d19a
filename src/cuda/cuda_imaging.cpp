#include "cuda/cuda_imaging.hpp"

#include "base/pixels.hpp"
#include "cuda/handles.hpp"
#include "kernels/kernels.hpp"

namespace tilt::cuda {
namespace {

std::size_t row_bytes_of(const ImageView& image) {
  return std::size_t{1} * image.width * layout_of(image.format).pixel_bytes();
}

cudaPointerAttributes attributes_of(const void* pixel) {
  cudaPointerAttributes attributes{};
  check(cudaPointerGetAttributes(&attributes, pixel), "cudaPointerGetAttributes");
  if (attributes.type == cudaMemoryTypeUnregistered) {
    throw Error(ErrorCode::invalid_argument,
                "the image is marked as device memory, but CUDA does not know all its pixels");
  }
  return attributes;
}

kernels::Homography homography_of(const Transform& transform) {
  kernels::Homography homography{};
  for (int row = 0; row < 3; ++row) {
    std::copy(transform[row].begin(), transform[row].end(), homography.h[row]);
  }
  return homography;
}

}  // namespace

// A kernel that follows a bad pointer spoils the whole process's CUDA context, so ask first.
bool is_within_reach(const ImageView& image, int device) {
  if (image.memory == Memory::host) {
    return false;
  }
  const cudaPointerAttributes attributes = attributes_of(image.data);
  attributes_of(image.row(image.height - 1) + row_bytes_of(image) - 1);
  return is_reachable(attributes, device);
}

ImageView CudaImaging::import(const ImageView& image) {
  if (is_within_reach(image, scheduler_.device())) {
    return image;
  }
  constexpr std::size_t word = sizeof(std::uint32_t);
  const std::size_t row_bytes = row_bytes_of(image);
  const int row_words = static_cast<int>((row_bytes + word - 1) / word);
  void* copy = pixels_.shape(row_words, image.height).data;
  // The source is the host or another GPU; the runtime tells which from the address.
  scheduler_.call([=, stream = scheduler_.stream()] {
    check(cudaMemcpy2DAsync(copy, row_words * word, image.data, image.stride, row_bytes,
                            image.height, cudaMemcpyDefault, stream),
          "cudaMemcpy2DAsync");
  });
  return {copy, image.width, image.height, row_words * word, image.format, Memory::device};
}

bool CudaImaging::all_finite(const ImageView& image) {
  constexpr int scratch_bytes = 1 << 18;  // A count for each block that any GPU runs, many times.
  const detail::Ref<char> scratch = thrust_scratch_.shape(scratch_bytes, 1);
  bool finite = false;
  scheduler_.call([&] { finite = kernels::all_finite(scheduler_.stream(), image, scratch); });
  scheduler_.wait();
  return finite;
}

void CudaImaging::reduce(const ImageView& image, detail::Channel channel, int factor, Plane out) {
  const PixelLayout layout = layout_of(image.format);
  detail::with_sample_type(layout.sample_bytes, [&](auto zero) {
    scheduler_.add_pass(kernels::Reduce<decltype(zero)>{image, layout, channel, factor, out},
                        out.size() * factor * factor);
  });
}

void CudaImaging::blur(Plane in, double sigma, Plane scratch, Plane out) {
  const std::vector<float> taps = detail::gaussian_taps(sigma);
  kernels::Blur step{in, {}, static_cast<int>(taps.size()) - 1, true, scratch};
  std::copy(taps.begin(), taps.end(), step.taps);
  scheduler_.add_pass(step, in.size());
  step.in = scratch;
  step.along_x = false;
  step.out = out;
  scheduler_.add_pass(step, in.size());
}

void CudaImaging::subtract(Plane in, Plane background, float limit, Plane out) {
  scheduler_.add_pass(kernels::Subtract{in, background, limit, out}, in.size());
}

void CudaImaging::sample(Plane in, const Transform& transform, Plane out) {
  scheduler_.add_pass(kernels::Sample{in, homography_of(transform), out}, out.size());
}

void CudaImaging::sample_at(Plane in, const detail::Mesh& places, Plane out) {
  scheduler_.add_pass(kernels::SampleAt{in, places, out}, out.size());
}

std::vector<double> CudaImaging::concentrations(Plane in, int rows, int cols,
                                                const std::vector<detail::Probe>& probes) {
  std::vector<double> found(probes.size());
  if (found.empty()) {
    return found;
  }
  std::vector<kernels::Concentrations::Probe> appendix;
  appendix.reserve(probes.size());
  for (const detail::Probe& probe : probes) {
    appendix.push_back({homography_of(probe.to_plane), probe.of});
  }
  const kernels::Concentrations step{
      in, rows, cols, scheduler_.expect(found.data(), found.size() * sizeof(double))};
  scheduler_.add(step, {static_cast<int>(probes.size()), step.floats_per_probe() * sizeof(float)},
                 appendix);
  scheduler_.wait();
  return found;
}

}  // namespace tilt::cuda
