#pragma once

// The interface of a detector: what it is asked, and the image features that all detectors share.

#include <optional>
#include <vector>

#include "features/overview.hpp"
#include "hypothesis/hypothesis.hpp"
#include "rectify/outer_loop.hpp"

namespace tilt::detail {

inline bool is_for_paper(Model model) {
  return model == Model::surface || model == Model::automatic;
}
/// Whether it can give a curve.
inline bool is_curved(Model model) {
  return model == Model::lens || model == Model::cylinder || is_for_paper(model);
}

/// What all the work on one image shares.
struct Call {
  OuterLoop& loop;
  Source source;
  Size image_size;
  const Options& options;
};

struct Request {
  Call call;
  /// Every result has this window. Without one, the detectors choose theirs.
  std::optional<Window> window{};
  /// Only this one is looked for.
  std::optional<Subject> subject{};
  int planes = 1;
  /// The image in host memory, if only its turn is wanted and an outline may be left out.
  const ImageView* page_to_level = nullptr;

  Window region() const { return window.value_or(call.source.region); }
  /// A curved model starts from a homography.
  Model planar_model() const;
  bool looks_for(Subject candidate) const;
};

/// Computed when a detector first asks.
class ImageFeatures {
 public:
  ImageFeatures(Pyramid& pyramid, const Request& request) : pyramid_(pyramid), request_(request) {}

  /// Of the request's region; see `make_overview`.
  const std::optional<Overview>& overview();
  /// Scratch memory, for a detector that needs levels of its own.
  Pyramid& pyramid() { return pyramid_; }
  /// Where an earlier detector has seen print, in the image.
  std::vector<Point>& letters() { return letters_; }

 private:
  Pyramid& pyramid_;
  const Request& request_;
  bool has_looked_ = false;
  std::optional<Overview> overview_;
  std::vector<Point> letters_;
};

/// Returns its hypotheses, those that should decide first at the front. It returns none if the
/// request is not for it.
using Detector = std::vector<Hypothesis> (*)(ImageFeatures& features, const Request& request);

}  // namespace tilt::detail
