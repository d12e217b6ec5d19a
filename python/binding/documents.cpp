#include "documents.hpp"

#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/vector.h>

#include "released.hpp"
#include "shared.hpp"

namespace tilt::python {
namespace {

namespace fs = std::filesystem;

void warn(const std::string& warning) {
  if (!warning.empty() && PyErr_WarnEx(PyExc_RuntimeWarning, warning.c_str(), 2) != 0) {
    throw nb::python_error();
  }
}

nb::list tuples_of(std::vector<ScannedPage> pages) {
  nb::list tuples;
  for (ScannedPage& page : pages) {
    tuples.append(nb::make_tuple(to_array(std::move(page.image)), page.found, to_python(page.frame),
                                 fields_of(std::move(page.result)), page.quarter_turns, page.paper,
                                 page.dpi, to_python(page.doubts)));
  }
  return tuples;
}

nb::list scan_array(Solver& solver, const Pixels& pixels, bool bgr, const nb::dict& given) {
  Keywords keywords(given);
  std::string warning;
  ScanOptions options = keywords.scan_options(warning);
  keywords.finish();
  const ImageView image = view_of(pixels, bgr);
  Released released;
  options.solve.should_stop = [&] { return released.should_stop(); };
  const nb::list pages = tuples_of(released.run([&] { return scan_with(solver, image, options); }));
  warn(warning);
  return pages;
}

nb::object skews_of(Solver& solver, const Pixels& pixels, bool bgr, const nb::dict& given) {
  Keywords keywords(given);
  std::string warning;
  DeskewOptions options = keywords.deskew_options(warning);
  keywords.finish();
  const ImageView page = view_of(pixels, bgr);
  Released released;
  options.solve.should_stop = [&] { return released.should_stop(); };
  const nb::object skews =
      to_python(released.run([&] { return find_skews(solver, page, options); }));
  warn(warning);
  return skews;
}

/// Makes the files, and saves them unless Ctrl-C came. Returns them, and a tuple of the pages'
/// sources, the names written and the notices.
template <class FileOptions, class Make>
auto make_files(const std::vector<fs::path>& inputs, const fs::path& output, Keywords& keywords,
                FileOptions& options, Options& solve, const Make& make) {
  options.write = keywords.write_options();
  keywords.take("page", options.page);
  keywords.finish();
  options.format = io::format_for(output);
  Released released;
  solve.should_stop = [&] { return released.should_stop(); };
  options.on_page = [&](auto&&... /*page*/) {
    released.should_stop();
    released.check();
  };
  auto done = released.run(make);
  const std::vector<fs::path> written =
      Released().run([&] { return io::save_files(done.file, done.further_files, output, inputs); });
  nb::list sources;
  for (const io::PageSource& source : done.sources) {
    sources.append(nb::make_tuple(source.page, source.page_count));
  }
  nb::list notices;
  for (const std::string& notice : done.notices) {
    notices.append(as_text(notice));
  }
  return std::pair(std::move(done.pages), nb::make_tuple(sources, written, notices));
}

nb::tuple deskew_into(Solver& solver, const std::vector<fs::path>& inputs, const fs::path& output,
                      const nb::dict& given) {
  Keywords keywords(given);
  std::string warning;
  io::DeskewFileOptions options{keywords.deskew_options(warning)};
  const auto [pages, rest] = make_files(inputs, output, keywords, options, options.deskew.solve,
                                        [&] { return io::deskew_files(solver, inputs, options); });
  warn(warning);
  return nb::make_tuple(to_python(pages), rest);
}

nb::tuple scan_into(Solver& solver, const std::vector<fs::path>& inputs, const fs::path& output,
                    const nb::dict& given) {
  Keywords keywords(given);
  std::string warning;
  io::ScanFileOptions options{keywords.scan_options(warning)};
  keywords.take("keep_place", options.keep_place);
  const auto [pages, rest] = make_files(inputs, output, keywords, options, options.scan.solve,
                                        [&] { return io::scan_files(solver, inputs, options); });
  warn(warning);
  return nb::make_tuple(tuples_of(pages), rest);
}

}  // namespace

void bind_documents(nb::class_<Solver>& solver) {
  solver.def("scan", scan_array)
      .def("find_skews", skews_of)
      .def("deskew_files", deskew_into)
      .def("scan_files", scan_into);
}

}  // namespace tilt::python
