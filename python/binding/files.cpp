#include "files.hpp"

#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/vector.h>

#include "released.hpp"
#include "shared.hpp"

namespace tilt::python {
namespace {

namespace fs = std::filesystem;
using io::Picture;

io::Bytes bytes_of(const nb::bytes& content) {
  return {content.c_str(), content.c_str() + content.size()};
}

/// From a file's bytes, or its path.
Picture picture_from(const nb::object& source, const nb::object& page,
                     std::optional<std::int64_t> most) {
  const io::ReadOptions options{from_python<int>(page, "page"),
                                {most.value_or(Limits().max_pixels)}};
  if (nb::isinstance<nb::bytes>(source)) {
    const auto content = nb::borrow<nb::bytes>(source);
    return Released().run([&, data = content.data(), size = content.size()] {
      return io::decode_picture(data, size, options);
    });
  }
  const auto path = nb::cast<fs::path>(source);
  return Released().run([&] { return io::read_picture(path, options); });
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

void write_array(const fs::path& path, const Pixels& pixels, bool bgr, bool bilevel,
                 const nb::dict& given) {
  Keywords keywords(given);
  const io::WriteOptions options = keywords.write_options();
  std::optional<Point> dpi;
  keywords.take("dpi", dpi);
  keywords.finish();
  io::Metadata metadata;
  metadata.dpi = dpi ? std::optional(io::Density{dpi->x, dpi->y}) : std::nullopt;
  metadata.bilevel = bilevel;
  const ImageView image = view_of(pixels, bgr);
  const Unlocked unlocked;
  io::write_picture(path, image, metadata, options);
}

nb::tuple tuple_of(const io::Job& job) {
  return nb::make_tuple(as_text(job.name), job.path, to_python(job.window), to_python(job.model),
                        job.page, as_text(job.error),
                        job.output.empty() ? nb::none() : nb::cast(job.output));
}

nb::tuple plan(const std::vector<fs::path>& inputs, const fs::path& folder,
               const nb::object& format, bool split) {
  const auto chosen = from_python<std::optional<io::Format>>(format, "format");
  const io::Mirror mirror = Released().run([&] {
    return io::plan_mirror(inputs, folder, {chosen, split});
  });
  nb::list jobs;
  for (const io::Job& job : mirror.jobs) {
    jobs.append(tuple_of(job));
  }
  return nb::make_tuple(jobs, mirror.passed_over);
}

}  // namespace

void bind_files(nb::module_& module) {
  nb::class_<Picture>(module, "Picture")
      .def(
          "__init__",
          [](Picture* picture, const nb::object& source, const nb::object& page,
             std::optional<std::int64_t> most) {
            new (picture) Picture(picture_from(source, page, most));
          },
          nb::arg(), nb::arg(), nb::arg().none())
      .def("pixels", [](Picture& picture) { return to_array(picture.image, nb::find(picture)); })
      .def_prop_ro("focal_length",
                   [](const Picture& picture) { return picture.metadata.focal_length; })
      .def_prop_ro("dpi",
                   [](const Picture& picture) {
                     const auto& dpi = picture.metadata.dpi;
                     return dpi ? to_python(Point{dpi->x, dpi->y}) : nb::none();
                   })
      .def_prop_ro("bilevel", [](const Picture& picture) { return picture.metadata.bilevel; })
      .def_prop_ro("writable_format",
                   [](const Picture& picture) { return to_string(io::writable(picture.format)); })
      .def_ro("page_count", &Picture::page_count)
      .def("encode_warped", encode_warped);
  nb::class_<io::JobReader>(module, "JobReader")
      .def("__init__",
           [](io::JobReader* reader, const fs::path& path, const std::string& encoding) {
             new (reader) io::JobReader(path, {encoding, true});
           })
      .def("next", [](io::JobReader& reader) -> nb::object {
        const std::optional<io::Job> job = reader.next();
        return job ? nb::object(tuple_of(*job)) : nb::none();
      });
  module.def("write_file", [](const fs::path& path, const nb::bytes& content) {
    io::write_file(path, bytes_of(content));
  });
  module.def("write_new_file", [](const fs::path& path, const nb::bytes& content) {
    const io::Bytes bytes = bytes_of(content);
    return Released().run([&] { return io::write_new_file(path, bytes); });
  });
  module.def("write_image", write_array);
  module.def("focal_length_in", [](const nb::bytes& exif, const nb::object& size) {
    return io::focal_length_in(bytes_of(exif), from_python<Size>(size, "size"));
  });
  module.def(
      "scanner_dpi",
      [](const nb::object& dpi, std::optional<double> focal_length) {
        const auto [x, y] = from_python<std::optional<Point>>(dpi, "dpi").value_or(Point{});
        return io::scanner_dpi({io::Density{x, y}, {}, focal_length});
      },
      nb::arg().none(), nb::arg().none());
  module.def("plan_mirror", plan, nb::arg(), nb::arg(), nb::arg().none(), nb::arg());
  module.def("is_done", [](const fs::path& input, const fs::path& output) {
    return io::is_done({0, {}, input, {}, {}, {}, {}, output});
  });
}

}  // namespace tilt::python
