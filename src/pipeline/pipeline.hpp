#pragma once

// The path of every call. Detectors propose hypotheses, TILT refines each, a logistic regression
// scores the outcome, and `Selection` chooses. A curved model then bends the chosen planes.

#include <functional>
#include <vector>

#include "refine/curved_refiner.hpp"

namespace tilt::detail {

/// The pixels that a call on this window reads. A lens is measured on the whole picture.
inline Window region_for(const Window& window, const ImageView& image, const Options& options) {
  const Window whole{0, 0, image.width, image.height};
  return options.model == Model::lens ? whole : reach_of(window, whole);
}

class Pipeline {
 public:
  /// Sees a hypothesis and its answer. `is_reached` is false if an earlier answer was sure.
  using Audit = std::function<void(const Hypothesis&, const Answer&, bool is_reached)>;

  explicit Pipeline(Context& context) : context_(context), planar_(context), pyramid_(context) {}

  /// Imports the image, or as much of it as the window can reach.
  Call begin(OuterLoop& loop, const ImageView& image, const Options& options,
             const std::optional<Window>& window = std::nullopt);
  /// The same for a source that has been imported from an image of this size.
  Call begin(OuterLoop& loop, Source source, Size image_size, const Options& options);

  /// The reliable results, best first, or else the one likeliest. An `audit` sees every
  /// detector's hypotheses, and does not change the results.
  std::vector<Result> run(const Request& request, const Audit& audit = {});
  Result best(const Request& request) { return std::move(run(request).front()); }

 private:
  std::vector<Result> select(const Request& request, const Audit& audit);
  Answer refine(const Request& request, const Hypothesis& hypothesis);

  Context& context_;
  PlanarRefiner planar_;
  CurvedRefiner curved_{context_, [this](const Call& call, const Window& window) {
                          return best({call, window});
                        }};
  Pyramid pyramid_;
};

}  // namespace tilt::detail
