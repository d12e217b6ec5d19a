#pragma once

#include <nanobind/ndarray.h>

#include <memory>

#include "conversions.hpp"

namespace tilt::python {

using Pixels = nb::ndarray<nb::ro>;

Memory memory_of(const nb::ndarray<nb::ro>& array);

/// Borrows an array, on the host or on a GPU. Raises unless its type and layout suit.
ImageView view_of(const Pixels& pixels, bool bgr);

/// Calls `read` with the interpreter's lock, for pixels and whether blue comes first. `held` keeps
/// the last picture alive.
PictureSource source_of(const nb::callable& read, Pixels& held);

/// A NumPy array that takes the image over; None for an empty one.
nb::object to_array(Image image);
/// A NumPy array that shows pixels which `owner` keeps alive.
nb::object to_array(Image& image, nb::handle owner);

/// Something for an array to hold, and where its content then lies.
template <class T>
std::pair<nb::capsule, T*> on_heap(T value) {
  auto held = std::make_unique<T>(std::move(value));
  nb::capsule owner(held.get(), [](void* dropped) noexcept { delete static_cast<T*>(dropped); });
  return {std::move(owner), held.release()};
}

}  // namespace tilt::python
