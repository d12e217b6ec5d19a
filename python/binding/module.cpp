// tilt._core. The package around it has the docstrings, and takes in what is not yet an array.

#include <nanobind/stl/filesystem.h>

#include "arrays.hpp"
#include "keywords.hpp"
#include "loader/devices.hpp"
#include "matrices.hpp"
#include "released.hpp"
#include "stacks.hpp"

namespace tilt::python {
namespace {

namespace fs = std::filesystem;

/// A message may hold a file's name, which need not be UTF-8.
nb::object as_text(const std::string& bytes) {
  return nb::steal(
      PyUnicode_DecodeFSDefaultAndSize(bytes.data(), static_cast<Py_ssize_t>(bytes.size())));
}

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

nb::object fields_of(Result result) {
  const nb::object low_rank = to_array(std::move(result.low_rank));
  const nb::object sparse = to_array(std::move(result.sparse));
  const bool has_mesh = !result.mesh.empty();
  nb::object fields = to_python(std::move(result));
  if (!has_mesh) {
    fields["mesh"] = nb::none();
  }
  fields["low_rank"] = low_rank;
  fields["sparse"] = sparse;
  return fields;
}

/// With `windows` of None, finds up to `planes` itself.
nb::list rectify_with(Solver& solver, const Pixels& pixels, bool bgr, const nb::object& windows,
                      const nb::object& planes, const nb::dict& given) {
  Keywords keywords(given);
  Options options = keywords.options();
  keywords.finish();
  const ImageView image = view_of(pixels, bgr);
  const int most = from_python<int>(planes, "max_planes");
  std::vector<Window> chosen;
  for (const nb::handle window : windows.is_none() ? nb::list() : nb::list(windows)) {
    chosen.push_back(from_python<Window>(window, "a window (x, y, width, height)"));
  }
  Released released;
  options.should_stop = [&] { return released.should_stop(); };
  std::vector<Result> found = released.run([&, finds = windows.is_none()] {
    return finds ? solver.find_planes(image, most, options)
                 : solver.rectify_all(image, chosen, options);
  });
  nb::list results;
  for (Result& result : found) {
    results.append(fields_of(std::move(result)));
  }
  return results;
}

nb::list scan_array(Solver& solver, const Pixels& pixels, bool bgr, const nb::dict& given) {
  Keywords keywords(given);
  ScanOptions options;
  options.solve = keywords.options();
  keywords.take("colour", options.colour);
  keywords.take("dpi", options.dpi);
  keywords.take("image_dpi", options.image_dpi);
  keywords.take("split", options.split);
  std::optional<int> quarter_turns;
  keywords.take("quarter_turns", quarter_turns);
  std::optional<std::array<double, 2>> sides;
  if (given.contains("paper") && nb::isinstance<nb::str>(given["paper"])) {
    options.paper = paper_named(nb::str(given.attr("pop")("paper")).c_str());
  }
  keywords.take("paper", sides);
  keywords.finish();
  options.paper = sides ? PaperSize{(*sides)[0], (*sides)[1]} : options.paper;
  options.quarter_turns = quarter_turns.value_or(0);
  std::string warning;
  if (!quarter_turns) {
    options.find_quarter_turns =
        io::quarter_turn_finder([&](const std::string& why) { warning = why; });
  }
  const ImageView image = view_of(pixels, bgr);
  Released released;
  options.solve.should_stop = [&] { return released.should_stop(); };
  nb::list pages;
  for (ScannedPage& page : released.run([&] { return scan_with(solver, image, options); })) {
    nb::list doubts;
    for (const std::string& doubt : page.doubts) {
      doubts.append(doubt);
    }
    pages.append(nb::make_tuple(to_array(std::move(page.image)), page.found, to_python(page.frame),
                                fields_of(std::move(page.result)), page.quarter_turns, page.paper,
                                page.dpi, doubts));
  }
  if (!warning.empty() && PyErr_WarnEx(PyExc_RuntimeWarning, warning.c_str(), 2) != 0) {
    throw nb::python_error();
  }
  return pages;
}

nb::object clean_array(const Pixels& pixels, bool bgr, const nb::object& colour, int threads) {
  const ImageView page = view_of(pixels, bgr);
  const auto chosen = from_python<Colour>(colour, "colour");
  return to_array(Released().run([&] { return clean_up(page, chosen, threads); }));
}

nb::object skew_of(Solver& solver, const Pixels& pixels, bool bgr, const nb::dict& given) {
  Keywords keywords(given);
  DeskewOptions options = keywords.deskew_options();
  keywords.finish();
  const ImageView page = view_of(pixels, bgr);
  Released released;
  options.solve.should_stop = [&] { return released.should_stop(); };
  return to_python(released.run([&] { return find_skew(solver, page, options); }));
}

nb::object deskew_into(Solver& solver, const fs::path& input, const fs::path& output,
                       const nb::dict& given) {
  Keywords keywords(given);
  io::DeskewFileOptions options;
  options.deskew = keywords.deskew_options();
  options.write = keywords.write_options();
  keywords.take("page", options.page);
  keywords.finish();
  options.format = io::format_for(output);
  Released released;
  options.deskew.solve.should_stop = [&] { return released.should_stop(); };
  options.on_page = [&](const Skew& /*skew*/, int /*page*/, int /*page_count*/) {
    released.should_stop();
    released.check();
  };
  return to_python(released.run([&] {
    io::DeskewedFile done = io::deskew_file(solver, input, options);
    done.file.save(output);
    return std::move(done.pages);
  }));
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

nb::bytes encode_warped(const io::Picture& picture, const nb::dict& frame, const nb::object& name,
                        const nb::dict& given) {
  Keywords keywords(given);
  const io::WriteOptions options = keywords.write_options();
  const Painting painting(frame, keywords);
  const auto format = from_python<io::Format>(name, "format");
  const io::Bytes bytes = Released().run([&] {
    const Image warped =
        io::warp_picture(picture, painting.frame, format, painting.limits, painting.threads);
    return io::encode_picture(warped, format, picture.metadata, options);
  });
  return nb::bytes(bytes.data(), bytes.size());
}

nb::object next_job(io::JobReader& reader) {
  const std::optional<io::Job> job = reader.next();
  if (!job) {
    return nb::none();
  }
  return nb::make_tuple(as_text(job->name), job->path, to_python(job->window),
                        to_python(job->model), job->page, as_text(job->error));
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
  nb::class_<Solver>(module, "Solver")
      .def(nb::init<Device>())
      .def("rectify", rectify_with, nb::arg(), nb::arg(), any(), any(), nb::arg())
      .def("solve", solve_matrices, nb::arg(), any(), nb::arg())
      .def("align", align_stack, nb::arg(), nb::arg(), any(), nb::arg())
      .def("scan", scan_array)
      .def("find_skew", skew_of)
      .def("deskew_file", deskew_into);
  nb::class_<Following>(module, "Tracker")
      .def(nb::init<nb::object, Device, nb::dict>(), any(), nb::arg(), nb::arg())
      .def("track", &Following::track);
  module.def("check_matrix_size", check_matrix_size);
  module.def("map_points", map_points);
  module.def("frame", frame_of, nb::arg(), any(), nb::arg());
  module.def("clean_up", clean_array);
  module.def("warp", warp_array);
  module.def("warp_on_gpu", warp_in_place);
  module.def("draw_overlay", [](const Pixels& pixels, bool bgr, const nb::list& fields) {
    const auto results = from_python<std::vector<Result>>(fields, "results");
    const ImageView image = view_of(pixels, bgr);
    return to_array(Released().run([&] { return draw_overlay(image, results); }));
  });
}

void bind_files(nb::module_& module) {
  using io::Picture;
  nb::class_<Picture>(module, "Picture")
      .def(
          "__init__",
          [](Picture* picture, const fs::path& path, int page, std::optional<std::int64_t> most) {
            const io::ReadOptions options{page, {most.value_or(Limits().max_pixels)}};
            new (picture) Picture(Released().run([&] { return io::read_picture(path, options); }));
          },
          nb::arg(), nb::arg(), nb::arg().none())
      .def("pixels", [](Picture& picture) { return to_array(picture.image, nb::find(picture)); })
      .def_prop_ro("focal_length",
                   [](const Picture& picture) { return picture.metadata.focal_length; })
      .def_prop_ro("writable_format",
                   [](const Picture& picture) { return to_string(io::writable(picture.format)); })
      .def_ro("page_count", &Picture::page_count)
      .def("encode_warped", encode_warped);
  nb::class_<io::JobReader>(module, "JobReader")
      .def("__init__",
           [](io::JobReader* reader, const fs::path& path, const std::string& encoding) {
             new (reader) io::JobReader(path, {encoding});
           })
      .def("next", next_job);
  module.def("write_new_file", [](const fs::path& path, const nb::bytes& content) {
    const io::Bytes bytes(content.c_str(), content.c_str() + content.size());
    return Released().run([&] { return io::write_new_file(path, bytes); });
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
