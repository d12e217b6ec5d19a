#include "hypothesis/detector.hpp"

#include <utility>

namespace tilt::detail {

Model Request::planar_model() const {
  return is_curved(call.options.model) ? Model::homography : call.options.model;
}

bool Request::looks_for(Subject candidate) const {
  if (subject || candidate == Subject::texture) {
    return candidate == subject.value_or(candidate);
  }
  // A caller who gives a start, or asks for a skew, wants the low-rank solve to decide.
  const Options& options = call.options;
  if (options.start != Start::search || options.initial_transform ||
      options.model == Model::affine) {
    return false;
  }
  // A smaller window shows too little of a page to tell italics from a skew.
  constexpr double least_page_share = 0.5;
  return !window ||
         (candidate == Subject::text && options.model != Model::cylinder &&
          area_of(*window) >= least_page_share * call.image_size.width * call.image_size.height);
}

const std::optional<Overview>& ImageFeatures::overview() {
  if (!std::exchange(has_looked_, true)) {
    const bool needs_outlines =
        request_.subject == Subject::sheet || !(request_.subject || request_.window);
    overview_ = make_overview(pyramid_, request_.call.source, request_.region(),
                              needs_outlines ? Reductions::all : Reductions::fine);
  }
  return overview_;
}

}  // namespace tilt::detail
