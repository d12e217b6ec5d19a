#include "io/documents/binder.hpp"

namespace tilt::io {
namespace {

std::vector<Skew> skews_of(Solver& solver, const Picture& picture, DeskewOptions options) {
  if (picture.image.empty()) {
    return {{Levelling::no_scan, 0, 0, {}}};
  }
  if (const auto& dpi = picture.metadata.dpi) {
    options.pixel_aspect = dpi->x / dpi->y;
  }
  return find_skews(solver, picture.image, options);
}

}  // namespace

DeskewedFile deskew_files(Solver& solver, const std::vector<std::filesystem::path>& paths,
                          const DeskewFileOptions& options) {
  const Options& solve = options.deskew.solve;
  const Binding binding{options.page,  options.format,       options.write,        solve.limits,
                        solve.threads, options.deskew.split, !options.measure_only};
  DeskewedFile done;
  bind_pages(paths, binding, [&](const InputPage& page, Binder* binder) {
    done.page_count = page.source.page_count;
    for (const Skew& skew : skews_of(solver, page.picture, options.deskew)) {
      done.pages.push_back(skew);
      done.sources.push_back(page.source);
      if (options.on_page) {
        options.on_page(skew, page.source.page, page.source.page_count);
      }
      if (binder != nullptr) {
        skew.changed ? binder->warp(page, skew) : binder->keep(page);
      }
    }
  }).hand_to(done);
  return done;
}

DeskewedFile deskew_file(Solver& solver, const std::filesystem::path& path,
                         const DeskewFileOptions& options) {
  return deskew_files(solver, {path}, options);
}

}  // namespace tilt::io
