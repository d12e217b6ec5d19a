#include "pipeline/pipeline.hpp"

#include <algorithm>
#include <functional>

#include "base/checks.hpp"
#include "detect/documents.hpp"
#include "detect/facade/walls.hpp"
#include "detect/text/bilevel_page.hpp"
#include "detect/texture/plane_seeds.hpp"
#include "features/camera.hpp"
#include "features/statistics.hpp"
#include "pipeline/selection.hpp"
#include "refine/description.hpp"
#include "refine/flattening.hpp"

namespace tilt::detail {
namespace {

/// In the order in which a person would name their subjects: the sheet before the print on it, the
/// print before the desk, and the building before the lorry.
constexpr Detector detectors[] = {detect_paper,     detect_bilevel_print, detect_bent_page,
                                  detect_documents, detect_walls,         detect_textures};

/// The same plane, seen through the window that the caller gave.
Hypothesis in_window(Hypothesis hypothesis, const Window& window) {
  if (hypothesis.model == Model::homography && hypothesis.prior != Prior::none) {
    hypothesis.pose = pose_of(patch_transform(hypothesis.pose, hypothesis.window, {1, 1}), window,
                              hypothesis.model)
                          .value_or(hypothesis.pose);
  }
  hypothesis.window = window;
  return hypothesis;
}

/// Then what looks like lines of print is columns of windows, and would hide both walls.
bool shows_corner(ImageFeatures& features, const Request& request) {
  const std::vector<Hypothesis> walls = detect_walls(features, request);
  return std::count_if(walls.begin(), walls.end(),
                       [](const Hypothesis& wall) { return !wall.is_doubted(); }) > 1;
}

/// Leaves the picture as it is, with a confidence of 0.
Hypothesis nothing_found(const Request& request) {
  return measured(request.subject.value_or(Subject::texture), {request.region(), {}},
                  request.planar_model(), {}, 0);
}

/// Paper that is surely there stays the subject, however doubtful its shape.
std::vector<Hypothesis> last_resorts(std::vector<Hypothesis> doubted, const Request& request) {
  const auto paper_end = std::stable_partition(doubted.begin(), doubted.end(),
                                               std::mem_fn(&Hypothesis::is_surely_paper));
  if (paper_end != doubted.begin()) {
    doubted.erase(paper_end, doubted.end());
  }
  doubted.push_back(nothing_found(request));
  return doubted;
}

Result cancelled(const Request& request) {
  Result result;
  result.window = request.region();
  result.model = request.call.options.model;
  result.method = request.call.options.method;
  result.status = Status::cancelled;
  result.doubt = Doubt::unfinished;
  describe_pose({}, result);
  return result;
}

}  // namespace

Call Pipeline::begin(OuterLoop& loop, const ImageView& image, const Options& options,
                     const std::optional<Window>& window) {
  const Window whole{0, 0, image.width, image.height};
  return begin(loop,
               import_region(context_.imaging(), image,
                             window ? region_for(*window, image, options) : whole),
               {image.width, image.height}, options);
}

Call Pipeline::begin(OuterLoop& loop, Source source, Size image_size, const Options& options) {
  // A mask has become the alpha, which is no ink however thin it is.
  source.channel = options.mask ? Channel::grey : most_informative_channel(pyramid_, source);
  return {loop, source, image_size, options};
}

std::vector<Result> Pipeline::run(const Request& request, const Audit& audit) {
  const Options& options = request.call.options;
  require(!(options.outline && request.window), "given corners take the place of a window");
  if (options.should_stop && options.should_stop()) {
    return {cancelled(request)};
  }
  std::vector<Result> results = select(request, audit);
  if (is_curved(options.model) && !is_for_paper(options.model)) {
    for (Result& result : results) {
      result = result.curve ? std::move(result) : curved_.bend(request.call, result);
    }
    sort_best_first(results, [](const Result& result) { return result.reliable; });
    results.erase(std::find_if(results.begin() + 1, results.end(),
                               [](const Result& result) { return !result.reliable; }),
                  results.end());
  }
  if (results.size() > 1) {
    share_camera(request.call.image_size, options, results);
  }
  if (!results.front().reliable) {
    results.front().outline.reset();
  }
  return results;
}

std::vector<Result> Pipeline::select(const Request& request, const Audit& audit) {
  ImageFeatures features(pyramid_, request);
  Selection selection(request.planes);
  std::vector<Hypothesis> doubted;  // Refined only if nothing reliable turns up.
  const bool is_corner = request.planes > 1 && shows_corner(features, request);
  for (const Detector detect : detectors) {
    if (selection.is_made() && !audit) {
      break;
    }
    for (Hypothesis& hypothesis : detect(features, request)) {
      if (is_corner && hypothesis.subject == Subject::text) {
        continue;
      }
      hypothesis = request.window ? in_window(hypothesis, *request.window) : hypothesis;
      if (audit) {
        audit(hypothesis, refine(request, hypothesis), !selection.is_made());
      }
      if (hypothesis.is_doubted()) {
        doubted.push_back(std::move(hypothesis));
      } else if (selection.is_open_to(hypothesis)) {
        selection.consider(refine(request, hypothesis), hypothesis.strength);
      }
    }
  }
  for (const Hypothesis& hypothesis : last_resorts(std::move(doubted), request)) {
    if (selection.would_settle_for(hypothesis.features.probability())) {
      selection.consider(refine(request, hypothesis));
    }
  }
  return std::move(selection).results();
}

Answer Pipeline::refine(const Request& request, const Hypothesis& hypothesis) {
  const Call& call = request.call;
  const bool is_planar =
      call.options.model == Model::homography && hypothesis.prior != Prior::given;
  if (hypothesis.surface && !is_planar) {
    return {curved_.finish(call, flatten(call, hypothesis, request.window)), hypothesis.features};
  }
  Answer answer;
  if (hypothesis.model == Model::cylinder) {
    answer.result = curved_.unroll(call, hypothesis.window, hypothesis.hint());
    answer.features.sure_from = reliable_from;  // No plane explains a page that unrolls.
  } else if (is_curved(call.options.model)) {
    Options planar = call.options;
    planar.model = Model::homography;
    planar.keep_parts = false;
    answer = planar_.refine({call.loop, call.source, call.image_size, planar}, hypothesis);
  } else if (hypothesis.principal_point) {
    Options shifted = call.options;
    shifted.principal_point = hypothesis.principal_point;
    answer = planar_.refine({call.loop, call.source, call.image_size, shifted}, hypothesis);
  } else {
    answer = planar_.refine(call, hypothesis);
  }
  answer.result.subject = hypothesis.subject;
  describe_outline(hypothesis.outline, answer.result);
  return answer;
}

}  // namespace tilt::detail
