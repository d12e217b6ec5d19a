#include "lenses.hpp"

#include "arrays.hpp"
#include "keywords.hpp"
#include "released.hpp"

namespace tilt::python {

nb::object calibrate_pictures(Solver& solver, int count, const nb::callable& read,
                              const nb::dict& given) {
  Keywords keywords(given);
  CalibrateOptions options;
  keywords.take("threads", options.threads);
  keywords.take("max_pixels", options.limits.max_pixels);
  keywords.finish();
  Released released;
  options.should_stop = [&] { return released.should_stop(); };
  Pixels held;
  const PictureSource source = source_of(read, held);
  return to_python(released.run([&] { return solver.calibrate_from(count, source, options); }));
}

nb::object frame_without_lens(const nb::dict& lens, const nb::object& size, const nb::dict& given) {
  Keywords keywords(given);
  const FrameOptions options = keywords.frame_options();
  keywords.finish();
  return to_python(
      undistorted_frame(from_python<Lens>(lens, "lens"), from_python<Size>(size, "size"), options));
}

}  // namespace tilt::python
