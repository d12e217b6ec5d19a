#include "tilt/align.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <string>

#include "align/aligner.hpp"
#include "api/solver_state.hpp"

namespace tilt {
namespace {

using detail::require;

void check_call(int count, const AlignOptions& options) {
  validate(detail::shared_options(options));
  require(count >= 2, "it takes at least two pictures to align, not " + std::to_string(count));
  require(options.model == Model::homography || options.model == Model::affine ||
              options.model == Model::euclidean,
          std::string("a stack's model must be homography, affine or euclidean, not ") +
              to_string(options.model));
  const auto given = static_cast<int>(options.initial_transforms.size());
  require(given == 0 || given == count, "there are " + std::to_string(count) + " pictures, but " +
                                            std::to_string(given) + " starting transforms");
  std::for_each(options.initial_transforms.begin(), options.initial_transforms.end(), invert);
}

void check_picture(const ImageView& image, const Limits& limits) {
  detail::check_view(image);
  detail::check_pixel_limit({image.width, image.height}, limits);
  require(std::min(image.width, image.height) >= min_window_side,
          "it is too small: the least is " + detail::describe({min_window_side, min_window_side}));
}

/// The upright box within a picture, as it lies in the common frame.
void narrow_to(const Transform& to_frame, Size size, Point& first, Point& last) {
  std::array<double, 4> xs{}, ys{};
  for (int k = 0; k < 4; ++k) {
    const Point corner =
        map_point(to_frame, {k % 2 * (size.width - 1.0), k < 2 ? 0 : size.height - 1.0});
    xs[k] = corner.x;
    ys[k] = corner.y;
  }
  std::sort(xs.begin(), xs.end());
  std::sort(ys.begin(), ys.end());
  constexpr double slack = 0.25;  // A picture reaches half a pixel beyond its corners' centres.
  first = {std::max(first.x, std::ceil(xs[1] - slack)),
           std::max(first.y, std::ceil(ys[1] - slack))};
  last = {std::min(last.x, std::floor(xs[2] + slack)), std::min(last.y, std::floor(ys[2] + slack))};
}

Window covered_by_all(const Alignment& alignment) {
  Point first;
  Point last{alignment.size.width - 1.0, alignment.size.height - 1.0};
  for (std::size_t j = 0; j < alignment.transforms.size(); ++j) {
    if (alignment.reliable[j]) {
      narrow_to(invert(alignment.transforms[j]), alignment.sizes[j], first, last);
    }
  }
  require(first.x <= last.x && first.y <= last.y,
          "no part of the common frame lies in every picture, so the crop cannot be valid");
  return {static_cast<int>(first.x), static_cast<int>(first.y),
          static_cast<int>(last.x - first.x) + 1, static_cast<int>(last.y - first.y) + 1};
}

}  // namespace

Alignment Solver::align(const std::vector<ImageView>& images, const std::optional<Window>& window,
                        const AlignOptions& options) {
  return align_from(
      static_cast<int>(images.size()), [&](int index) { return images[index]; }, window, options);
}

Alignment Solver::align_from(int count, const PictureSource& source,
                             const std::optional<Window>& window, const AlignOptions& options) {
  const detail::DefaultArithmetic arithmetic;
  const auto started = std::chrono::steady_clock::now();
  check_call(count, options);
  require(source != nullptr, "the source of the pictures is empty");
  const auto checked = [&](int index) {
    const ImageView image = source(index);
    detail::naming_picture(index, [&] { check_picture(image, options.limits); });
    return image;
  };
  const ImageView first = checked(0);  // Its memory decides the device.
  const detail::Work work{detail::Work::Kind::inner_problem,
                          options.method,
                          {count, detail::most_stack_points},
                          detail::threads_for(options.threads),
                          first.memory == Memory::device};
  Alignment result =
      state().run(work, options.threads, [&](detail::WorkspacePool& pool, const std::string& name) {
        Alignment found = detail::align_stack(
            *pool.first().context, count,
            [&](int index) { return index == 0 ? first : checked(index); }, window, options);
        found.device = name;
        return found;
      });
  result.seconds =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
  return result;
}

Frame aligned_frame(const Alignment& alignment, int index, const FrameOptions& options) {
  const detail::DefaultArithmetic arithmetic;
  const std::size_t count = alignment.transforms.size();
  require(alignment.reliable.size() == count && alignment.sizes.size() == count,
          "the alignment's lists differ in length");
  require(index >= 0 && static_cast<std::size_t>(index) < count,
          "the alignment has no picture at index " + std::to_string(index));
  if (!alignment.reliable[index] && !options.force) {
    return {identity_transform, alignment.sizes[index], options.fill};
  }
  const Window kept = options.crop == Crop::valid ? covered_by_all(alignment)
                      : options.crop == Crop::outline
                          ? alignment.window
                          : Window{0, 0, alignment.size.width, alignment.size.height};
  return {compose(alignment.transforms[index],
                  detail::scale_and_shift({1, 1}, {1.0 * kept.x, 1.0 * kept.y})),
          {kept.width, kept.height},
          options.fill};
}

}  // namespace tilt
