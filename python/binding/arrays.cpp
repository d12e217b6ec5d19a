#include "arrays.hpp"

#include "interpreter_lock.hpp"

namespace tilt::python {
namespace {

nb::dlpack::dtype type_of(int sample_bytes) {
  return sample_bytes == 1   ? nb::dtype<std::uint8_t>()
         : sample_bytes == 2 ? nb::dtype<std::uint16_t>()
                             : nb::dtype<float>();
}

}  // namespace

Memory memory_of(const nb::ndarray<nb::ro>& array) {
  const bool on_gpu = array.device_type() == nb::device::cuda::value ||
                      array.device_type() == nb::device::cuda_managed::value;
  return on_gpu ? Memory::device : Memory::host;
}

ImageView view_of(const Pixels& pixels, bool bgr) {
  const std::size_t channels = pixels.ndim() == 3 ? pixels.shape(2) : 1;
  if (pixels.ndim() < 2 || pixels.ndim() > 3 || channels < 1 || channels > 4 ||
      std::max(pixels.shape(0), pixels.shape(1)) > INT32_MAX) {
    throw nb::value_error(
        "an image must have the shape (height, width) or (height, width, 1 to 4)");
  }
  const PixelLayout layout{static_cast<int>(channels), pixels.dtype().bits / 8,
                           bgr && channels >= 3};
  if (pixels.dtype() != type_of(layout.sample_bytes)) {
    throw nb::type_error("an image on a GPU must be of uint8, uint16 or float32");
  }
  // The stride of an axis of one entry means nothing.
  const auto stride = [&](std::size_t axis, std::int64_t packed) {
    return axis < pixels.ndim() && pixels.shape(axis) > 1 ? pixels.stride(axis) : packed;
  };
  const auto row = static_cast<std::int64_t>(pixels.shape(1) * channels);
  if (stride(2, 1) != 1 || stride(1, layout.channels) != layout.channels || stride(0, row) < row) {
    throw nb::value_error(
        "an image on a GPU must have the pixels of a row side by side; make it contiguous");
  }
  return {pixels.data(),
          static_cast<int>(pixels.shape(1)),
          static_cast<int>(pixels.shape(0)),
          stride(0, row) * layout.sample_bytes,
          format_of(layout),
          memory_of(pixels)};
}

nb::object to_array(Image& image, nb::handle owner) {
  const PixelLayout layout = layout_of(image.format());
  const std::array<std::size_t, 3> shape{static_cast<std::size_t>(image.height()),
                                         static_cast<std::size_t>(image.width()),
                                         static_cast<std::size_t>(layout.channels)};
  return nb::cast(nb::ndarray<nb::numpy>(image.row(0), layout.channels > 1 ? 3 : 2, shape.data(),
                                         owner, nullptr, type_of(layout.sample_bytes)));
}

PictureSource source_of(const nb::callable& read, Pixels& held) {
  return [&](int index) {
    const Locked lock;
    held = {};  // Before the next is decoded.
    const nb::object picture = read(index);
    held = nb::cast<Pixels>(picture[0]);
    return view_of(held, nb::cast<bool>(picture[1]));
  };
}

nb::object to_array(Image image) {
  if (image.empty()) {
    return nb::none();
  }
  const auto [owner, held] = on_heap(std::move(image));
  return to_array(*held, owner);
}

}  // namespace tilt::python
