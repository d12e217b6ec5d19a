#pragma once

// Chooses what to rectify. A person would name the sheet before the print on it, the print before
// the desk, and the building before the lorry; only then is any regular texture looked for.

#include <vector>

#include "refine/curved_refiner.hpp"

namespace tilt::detail {

class Pipeline {
 public:
  explicit Pipeline(Context& context) : context_(context), planar_(context), pyramid_(context) {}

  /// See `Solver::rectify`.
  Result rectify(OuterLoop& loop, const ImageView& image, const Window& window,
                 const Options& options);
  /// The same, once the window's `reach_of` has been imported from an image of this size.
  Result rectify(OuterLoop& loop, const Source& source, Size image_size, const Window& window,
                 const Options& options);

  /// See `Solver::find_planes`.
  std::vector<Result> find_planes(OuterLoop& loop, const ImageView& image, int max_planes,
                                  const Options& options);

  /// The turn of a page in host memory, by the `euclidean` model. It may leave out the outline.
  Result level(OuterLoop& loop, const ImageView& page, const Options& options);

  /// The answers that `rectify` and `find_planes` choose from, in the order of their choice: to fit
  /// confidence on.
  std::vector<Answer> every_answer(OuterLoop& loop, const ImageView& image,
                                   const std::optional<Window>& window, const Options& options);

  /// For several solves on one image, by a planar model.
  Call begin(OuterLoop& loop, const ImageView& image, const Options& options) {
    return begin(loop, import(image, std::nullopt), {image.width, image.height}, options);
  }
  Result in_window(const Call& call, const Window& window);
  std::vector<Result> planes_in(const Call& call, int max_planes);

 private:
  Source import(const ImageView& image, const std::optional<Window>& window);
  Call begin(OuterLoop& loop, Source source, Size image_size, const Options& options);
  std::optional<Result> unroll_document(const Call& call);
  std::vector<Result> curves_in(const Call& call, int most);
  std::vector<Hypothesis> find_hypotheses(const Call& call, bool every);
  std::optional<Hypothesis> flat_page_in(const Call& call, const Window& window);

  Context& context_;
  PlanarRefiner planar_;
  CurvedRefiner curved_{
      context_, [this](const Call& call, const Window& window) { return in_window(call, window); }};
  Pyramid pyramid_;
};

}  // namespace tilt::detail
