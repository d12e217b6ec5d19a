#include "align/aligner.hpp"
#include "api/solver_state.hpp"
#include "lens/calibrator.hpp"

namespace tilt {
namespace {

detail::TracedPicture trace(detail::Context& context, const ImageView& image) {
  const Size size{image.width, image.height};
  const Window whole{0, 0, image.width, image.height};
  detail::Pyramid pyramid(context);
  const auto overview =
      detail::make_overview(pyramid, detail::import_region(context.imaging(), image, whole), whole,
                            detail::Reductions::fine);
  return {size, overview ? detail::edges_of(*overview, size) : detail::Edges{}};
}

}  // namespace

Calibration Solver::calibrate(const std::vector<ImageView>& images,
                              const CalibrateOptions& options) {
  return calibrate_from(
      static_cast<int>(images.size()), [&](int index) { return images[index]; }, options);
}

Calibration Solver::calibrate_from(int count, const PictureSource& source,
                                   const CalibrateOptions& options) {
  const detail::DefaultArithmetic arithmetic;
  detail::require(count > 0, "it takes at least one picture to calibrate");
  detail::require(source != nullptr, "the source of the pictures is empty");
  detail::require(options.threads >= 0, "the number of threads must not be negative");
  std::vector<detail::TracedPicture> pictures;
  for (int index = 0; index < count; ++index) {
    if (index > 0 && options.should_stop && options.should_stop()) {
      pictures.push_back({pictures.back().size, {}});
      continue;
    }
    const ImageView image = source(index);
    detail::naming_picture(index, [&] {
      detail::check_view(image);
      detail::check_pixel_limit({image.width, image.height}, options.limits);
      // No GPU repays opening for this, unless the picture is on it.
      const detail::Work work{detail::Work::Kind::rectification,
                              Method::fast,
                              {min_window_side, min_window_side},
                              1,
                              image.memory == Memory::device};
      pictures.push_back(state().run(work, options.threads,
                                     [&](detail::WorkspacePool& pool, const std::string& /*name*/) {
                                       return trace(*pool.first().context, image);
                                     }));
    });
  }
  return detail::guarded([&] { return detail::calibrate_lens(std::move(pictures), options); });
}

}  // namespace tilt
