#include "io/documents/binder.hpp"

namespace tilt::io {
namespace {

ScanOptions options_for(const Picture& picture, const ScanOptions& given) {
  ScanOptions options = given;
  if (given.find_quarter_turns) {
    options.find_quarter_turns = std::cref(given.find_quarter_turns);  // It may have a memory.
  }
  if (!given.image_dpi && picture.format != Format::pdf) {  // An app gives its pages any size.
    options.image_dpi = scanner_dpi(picture.metadata);
  }
  if (!options.solve.focal_length) {
    options.solve.focal_length = picture.metadata.focal_length;
    options.solve.focal_length_is_nominal = true;
  }
  return options;
}

Metadata metadata_for(const ScannedPage& page, const ScanFileOptions& options, Metadata metadata) {
  if (page.found) {
    metadata.dpi = {page.dpi, page.dpi};
    metadata.bilevel = options.scan.colour == Colour::bilevel;
  }
  return options.keep_place ? metadata : without_place(metadata);
}

bool may_tell_place(const Metadata& metadata) {
  const Metadata left = without_place(metadata);
  return left.exif != metadata.exif || left.xmp != metadata.xmp || left.iptc != metadata.iptc ||
         !metadata.unread.empty();
}

}  // namespace

std::optional<double> scanner_dpi(const Metadata& metadata) {
  constexpr double least = 100;  // Cameras usually say 72.
  const auto& dpi = metadata.dpi;
  const bool is_true = dpi && dpi->x >= least && dpi->x == dpi->y && !metadata.focal_length;
  return is_true ? std::optional(dpi->x) : std::nullopt;
}

ScannedFile scan_files(Solver& solver, const std::vector<std::filesystem::path>& paths,
                       const ScanFileOptions& options) {
  const Options& solve = options.scan.solve;
  const Binding binding{options.page, options.format, options.write,
                        solve.limits, solve.threads,  options.scan.split};
  ScannedFile done;
  bind_pages(paths, binding, [&](const InputPage& input, Binder* binder) {
    const Picture& picture = input.picture;
    std::vector<ScannedPage> pages =
        picture.image.empty()
            ? std::vector<ScannedPage>(1)
            : scan_with(solver, picture.image, options_for(picture, options.scan));
    for (ScannedPage& page : pages) {
      const bool is_copied =
          picture.image.empty() ||
          (!page.found && (options.keep_place || !may_tell_place(picture.metadata)));
      is_copied ? binder->keep(input)
                : binder->replace(input, page, metadata_for(page, options, picture.metadata));
      if (options.on_page) {
        options.on_page(page, input.source.page, input.source.page_count);
      }
      page.image = {};
      done.pages.push_back(std::move(page));
      done.sources.push_back(input.source);
    }
  }).hand_to(done);
  return done;
}

}  // namespace tilt::io
