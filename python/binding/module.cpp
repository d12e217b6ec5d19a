// tilt._core. The package around it has the docstrings, and takes in what is not yet an array.

#include "documents.hpp"
#include "files.hpp"
#include "lenses.hpp"
#include "loader/devices.hpp"
#include "matrices.hpp"
#include "released.hpp"
#include "shared.hpp"
#include "stacks.hpp"

namespace tilt::python {
namespace {

void raise_as_tilt_error(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const Error& error) {
    constexpr std::array by_code{
        "InvalidArgumentError",   "LimitExceededError", "FileError",     "OutOfMemoryError",
        "DeviceUnavailableError", "DeviceFailureError", "NumericalError"};
    const nb::object kind =
        nb::module_::import_("tilt._errors").attr(by_code.at(static_cast<int>(error.code())));
    PyErr_SetObject(kind.ptr(), as_text(error.what()).ptr());
  }
}

/// `windows` is a list of a detector's boxes, or a tuple of whole windows. With None, it finds up
/// to `planes` itself.
nb::list rectify_with(Solver& solver, const Pixels& pixels, bool bgr, const nb::object& windows,
                      const nb::object& planes, const nb::dict& given) {
  Keywords keywords(given);
  Options options = keywords.options();
  keywords.finish();
  const ImageView image = view_of(pixels, bgr);
  const int most = from_python<int>(planes, "max_planes");
  std::vector<Window> whole;
  std::vector<BoundingBox> boxes;
  for (const nb::handle window : windows.is_none() ? nb::list() : nb::list(windows)) {
    const char* name = "a window (x, y, width, height)";
    nb::isinstance<nb::tuple>(windows) ? from_python(window, name, whole.emplace_back())
                                       : from_python(window, name, boxes.emplace_back());
  }
  Released released;
  options.should_stop = [&] { return released.should_stop(); };
  std::vector<Result> found = released.run([&, finds = windows.is_none()] {
    return finds           ? solver.find_planes(image, most, options)
           : whole.empty() ? solver.rectify_boxes(image, boxes, options)
                           : solver.rectify_all(image, whole, options);
  });
  nb::list results;
  for (Result& result : found) {
    results.append(fields_of(std::move(result)));
  }
  return results;
}

nb::object clean_array(const Pixels& pixels, bool bgr, const nb::object& colour, int threads) {
  const ImageView page = view_of(pixels, bgr);
  const auto chosen = from_python<Colour>(colour, "colour");
  return to_array(Released().run([&] { return clean_up(page, chosen, threads); }));
}

/// With a `size`, the frame of the whole image; otherwise that of the patch.
nb::object frame_of(const nb::dict& fields, const nb::object& size, const nb::dict& given) {
  Keywords keywords(given);
  const FrameOptions options = keywords.frame_options();
  keywords.finish();
  const auto result = from_python<Result>(fields, "result");
  return to_python(size.is_none() ? patch_frame(result, options)
                                  : full_frame(result, from_python<Size>(size, "size"), options));
}

nb::object repair_array(const Pixels& pixels, bool bgr, const nb::dict& fields,
                        const nb::object& mask, const nb::dict& given) {
  Keywords keywords(given);
  const FrameOptions options = keywords.frame_options();
  keywords.finish();
  const auto result = from_python<Result>(fields, "result");
  const ImageView image = view_of(pixels, bgr);
  const auto shown =
      mask.is_none() ? std::nullopt : std::optional(view_of(nb::cast<Pixels>(mask), false));
  return to_array(Released().run([&] { return repair(image, result, shown, options); }));
}

nb::object warp_array(const Pixels& pixels, bool bgr, bool bilevel, const nb::dict& frame,
                      const nb::dict& given) {
  Keywords keywords(given);
  const Painting painting(frame, keywords);
  const ImageView image = view_of(pixels, bgr);
  return to_array(Released().run([&] {
    return (bilevel ? warp_bilevel : warp_on_threads)(image, painting.frame, painting.limits,
                                                      painting.threads);
  }));
}

void warp_in_place(const Pixels& pixels, bool bgr, const nb::dict& frame, nb::handle target_array,
                   const nb::dict& given) {
  Keywords keywords(given);
  const Painting painting(frame, keywords);
  const ImageView image = view_of(pixels, bgr);
  nb::ndarray<> out;
  if (!nb::try_cast(target_array, out, false)) {
    throw nb::value_error("out must be an array that may be written, and this one is read-only");
  }
  const ImageView target = view_of(Pixels(out), bgr);
  if (target.width != painting.frame.size.width || target.height != painting.frame.size.height ||
      target.format != image.format) {
    throw nb::value_error(
        "out must have the frame's height and width, and the image's type and channels");
  }
  const Unlocked unlocked;
  loader::warp_in_default_stream(pixels.device_id(), image, painting.frame, out.data(),
                                 target.stride);
}

/// A tracker's options are fixed when it is made, so they stop it through the call at hand.
class Following {
 public:
  Following(const nb::object& window, const Device& device, const nb::dict& given)
      : tracker_(from_python<std::optional<Window>>(window, "window"), options_from(given),
                 device) {}

  nb::tuple track(const Pixels& pixels, bool bgr) {
    const ImageView frame = view_of(pixels, bgr);
    Released released;
    Released* const outer = std::exchange(call_, &released);  // A callback may track too.
    const std::shared_ptr<void> restore(nullptr, [outer](void* /*none*/) { call_ = outer; });
    Tracked tracked = released.run([&] { return tracker_.track(frame); });
    return nb::make_tuple(fields_of(std::move(tracked.result)), to_string(tracked.tracking));
  }

 private:
  static Options options_from(const nb::dict& given) {
    Keywords keywords(given);
    Options options = keywords.options();
    keywords.finish();
    options.should_stop = [] { return call_->should_stop(); };
    return options;
  }

  static inline thread_local Released* call_ = nullptr;
  Tracker tracker_;
};

/// Maps the points in place.
void map_points(const nb::dict& fields,
                const nb::ndarray<double, nb::shape<-1, 2>, nb::c_contig>& points, bool to_image) {
  const auto frame = from_python<Frame>(fields, "frame");
  for (std::size_t i = 0; i < points.shape(0); ++i) {
    const Point given{points(i, 0), points(i, 1)};
    const Point mapped = to_image ? point_in_image(frame, given) : point_in_frame(frame, given);
    points(i, 0) = mapped.x;
    points(i, 1) = mapped.y;
  }
}

void bind_solving(nb::module_& module) {
  const auto any = [] { return nb::arg().none(); };
  nb::class_<Device>(module, "Device")
      .def("__init__",
           [](Device* device, const std::string& name) {
             new (device) Device(loader::open_device(name));
           })
      .def_static("in_default_stream", loader::open_in_default_stream);
  bind_documents(nb::class_<Solver>(module, "Solver")
                     .def(nb::init<Device>())
                     .def("rectify", rectify_with, nb::arg(), nb::arg(), any(), any(), nb::arg())
                     .def("solve", solve_matrices, nb::arg(), any(), nb::arg())
                     .def("calibrate", calibrate_pictures)
                     .def("align", align_stack, nb::arg(), nb::arg(), any(), nb::arg()));
  nb::class_<Following>(module, "Tracker")
      .def(nb::init<nb::object, Device, nb::dict>(), any(), nb::arg(), nb::arg())
      .def("track", &Following::track);
  module.def("check_matrix_size", check_matrix_size);
  module.def("map_points", map_points);
  module.def("frame", frame_of, nb::arg(), any(), nb::arg());
  module.def("clean_up", clean_array);
  module.def("undistorted_frame", frame_without_lens);
  module.def("repair", repair_array, nb::arg(), nb::arg(), nb::arg(), any(), nb::arg());
  module.def("warp", warp_array);
  module.def("warp_on_gpu", warp_in_place);
  module.def("draw_overlay", [](const Pixels& pixels, bool bgr, const nb::list& fields) {
    const auto results = from_python<std::vector<Result>>(fields, "results");
    const ImageView image = view_of(pixels, bgr);
    return to_array(Released().run([&] { return draw_overlay(image, results); }));
  });
}

}  // namespace
}  // namespace tilt::python

NB_MODULE(_core, module) {             // NOLINT(performance-unnecessary-value-param)
  nanobind::set_leak_warnings(false);  // A daemon thread may hold a solver to the end.
  nanobind::register_exception_translator(tilt::python::raise_as_tilt_error);
  module.attr("version") = tilt::version();
  tilt::python::bind_solving(module);
  tilt::python::bind_files(module);
  tilt::python::bind_stacks(module);
}
