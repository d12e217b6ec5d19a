#pragma once

// What the bindings of solving and of files both need.

#include "arrays.hpp"
#include "keywords.hpp"

namespace tilt::python {

/// A message may hold a file's name, which need not be UTF-8.
inline nb::object as_text(const std::string& bytes) {
  return nb::steal(
      PyUnicode_DecodeFSDefaultAndSize(bytes.data(), static_cast<Py_ssize_t>(bytes.size())));
}

inline nb::object fields_of(Result result) {
  const nb::object low_rank = to_array(std::move(result.low_rank));
  const nb::object sparse = to_array(std::move(result.sparse));
  const bool has_mesh = !result.mesh.empty();
  nb::object fields = to_python(std::move(result));
  if (!has_mesh) {
    fields["mesh"] = nb::none();
  }
  if (const nb::object lens = fields["lens"]; !lens.is_none()) {
    fields["camera_matrix"] = lens["camera_matrix"];
    fields["distortion_coefficients"] = lens["distortion_coefficients"];
  }
  fields["low_rank"] = low_rank;
  fields["sparse"] = sparse;
  return fields;
}

/// What `warp` takes beside the pixels.
struct Painting {
  Painting(const nb::dict& fields, Keywords& keywords)
      : frame(from_python<Frame>(fields, "frame")) {
    const FrameOptions options = keywords.frame_options();
    frame.fill = options.fill;
    limits = options.limits;
    keywords.take("threads", threads);
    keywords.finish();
  }

  Frame frame;
  Limits limits;
  int threads = 0;
};

}  // namespace tilt::python
