#include "pipeline/pipeline.hpp"

#include <algorithm>

#include "detect/facade/walls.hpp"
#include "detect/sheet/sheet.hpp"
#include "detect/text/bilevel_page.hpp"
#include "detect/text/page.hpp"
#include "detect/texture/plane_seeds.hpp"
#include "features/statistics.hpp"
#include "pipeline/selection.hpp"

namespace tilt::detail {
namespace {

constexpr int spare_guesses = 2;  // For those that turn out to be unreliable.
constexpr int most_guesses = 64;  // A picture's tiles seed no more.

// An outline this near to a rectangle lies on a scanner's glass, where the print says what is
// level.
constexpr double scanned_outline = 0.6 * degree;
// With more of a page's print outside it than this, an outline is a figure on the page.
constexpr double most_print_outside = 0.3;
// A smaller window shows too little of a page to tell italics from a skew.
constexpr double least_page_share = 0.5;
// Of the extent of all that looks like print. A smaller outline is a figure on the page.
constexpr double least_sheet = 0.3;
// Of a sheet's sides. With its edge in the patch, the rank would gain by curling away from that.
constexpr double sheet_border = 0.04;

/// A caller who gives a start, or asks for a skew, wants the low-rank solve to decide.
bool uses_detectors(const Options& options) {
  return options.start == Start::search && !options.initial_transform &&
         options.model != Model::affine;
}

/// For the homography that a curved model starts from.
Options as_plane(Options options) {
  options.model = Model::homography;
  options.keep_parts = false;
  return options;
}

bool is_rectangle(const Hypothesis& sheet) {
  const double turn = (sheet.pose.turn[0] + sheet.pose.turn[1]) / 2;
  return distance(sheet.pose, {{turn, turn}, {}}, sheet.window) < scanned_outline;
}

bool is_figure_on(const Page& page, const Quad& outline) {
  const auto outside = std::count_if(page.places.begin(), page.places.end(),
                                     [&](Point place) { return !holds(outline, place); });
  return outside > most_print_outside * page.places.size();
}

/// The sheet and the flat page, whichever should decide first.
std::vector<Hypothesis> find_documents(const Overview& overview, Model model) {
  const std::optional<Hypothesis> sheet = find_sheet(overview, model);
  std::optional<Page> page = read_page(overview, model, sheet ? sheet->outline : std::nullopt);
  if (!sheet || !sheet->outline) {
    return page ? std::vector{page->hypothesis} : std::vector<Hypothesis>{};
  }
  if (!page) {
    return {*sheet};
  }
  if (is_figure_on(*page, *sheet->outline)) {
    return page->hypothesis.evidence.probability() > sheet->evidence.probability()
               ? std::vector{page->hypothesis, *sheet}
               : std::vector{*sheet, page->hypothesis};
  }
  const bool is_scan = model == Model::euclidean || is_rectangle(*sheet);
  // On a blank sheet, the only rules are its own sides.
  const bool is_blank = page->is_ruled && sheet->evidence.is_sure();
  if (!is_scan || is_blank || !page->hypothesis.evidence.is_reliable()) {
    return {*sheet, page->hypothesis};
  }
  if (sheet->evidence.is_reliable()) {
    page->hypothesis.window = sheet->window;
    page->hypothesis.outline = sheet->outline;
  }
  return {page->hypothesis};
}

}  // namespace

Source Pipeline::import(const ImageView& image, const std::optional<Window>& window) {
  const Window whole{0, 0, image.width, image.height};
  return import_region(context_.imaging(), image, window ? reach_of(*window, whole) : whole);
}

Call Pipeline::begin(OuterLoop& loop, Source source, Size image_size, const Options& options) {
  source.channel = most_informative_channel(pyramid_, source);
  return {loop, source, image_size, options};
}

std::vector<Hypothesis> Pipeline::find_hypotheses(const Call& call, bool every) {
  const auto overview =
      uses_detectors(call.options)
          ? make_overview(pyramid_, call.source, call.source.region, Reductions::all)
          : std::nullopt;
  if (!overview) {
    return {};
  }
  std::vector<Hypothesis> hypotheses = find_documents(*overview, call.options.model);
  if (call.options.model == Model::homography &&
      (every ||
       std::none_of(hypotheses.begin(), hypotheses.end(),
                    [](const Hypothesis& hypothesis) { return hypothesis.evidence.is_sure(); }))) {
    const std::vector<Hypothesis> walls =
        find_walls(*overview, lens_for(call.image_size, call.options));
    hypotheses.insert(hypotheses.end(), walls.begin(), walls.end());
  }
  return hypotheses;
}

std::optional<Hypothesis> Pipeline::flat_page_in(const Call& call, const Window& window) {
  const double share = area_of(window) / call.image_size.width / call.image_size.height;
  const auto overview = uses_detectors(call.options) && share >= least_page_share
                            ? make_overview(pyramid_, call.source, window, Reductions::fine)
                            : std::nullopt;
  auto page = overview ? read_page(*overview, call.options.model) : std::nullopt;
  if (!page || page->is_ruled) {  // Stripes in a window are a texture.
    return std::nullopt;
  }
  page->hypothesis.window = window;
  return page->hypothesis;
}

Result Pipeline::rectify(OuterLoop& loop, const ImageView& image, const Window& window,
                         const Options& options) {
  return rectify(loop, import(image, window), {image.width, image.height}, window, options);
}

Result Pipeline::rectify(OuterLoop& loop, const Source& source, Size image_size,
                         const Window& window, const Options& options) {
  const Call call = begin(loop, source, image_size, options);
  if (options.model == Model::lens) {
    return curved_.undistort(call,
                             in_window({loop, call.source, image_size, as_plane(options)}, window));
  }
  return options.model == Model::cylinder ? curved_.unroll(call, window) : in_window(call, window);
}

Result Pipeline::in_window(const Call& call, const Window& window) {
  Selection choice(1);
  if (const auto page = flat_page_in(call, window); page && page->evidence.is_reliable()) {
    choice.consider(planar_.follow(call, *page));
  }
  if (!choice.is_made()) {
    choice.consider(planar_.search(call, window, std::nullopt));
  }
  return std::move(std::move(choice).results().front());
}

std::vector<Result> Pipeline::find_planes(OuterLoop& loop, const ImageView& image, int max_planes,
                                          const Options& options) {
  const Call call = begin(loop, image, options);
  return is_curved(options.model) ? curves_in(call, max_planes) : planes_in(call, max_planes);
}

Result Pipeline::level(OuterLoop& loop, const ImageView& page, const Options& options) {
  const Call call = begin(loop, page, options);
  if (const auto print = uses_detectors(options) ? read_bilevel_page(page) : std::nullopt) {
    if (Answer answer = planar_.follow(call, *print);
        answer.result.reliable || answer.result.status == Status::cancelled) {
      return std::move(answer.result);
    }
  }
  return std::move(planes_in(call, 1).front());
}

std::optional<Result> Pipeline::unroll_document(const Call& call) {
  const auto overview = make_overview(pyramid_, call.source, call.source.region, Reductions::all);
  if (!overview) {
    return std::nullopt;
  }
  const std::optional<Hypothesis> sheet = find_sheet(*overview, Model::homography);
  const std::optional<Window> print = find_print(*overview);
  if (sheet && sheet->outline && sheet->evidence.is_sure() &&
      (!print || area_of(sheet->window) > least_sheet * area_of(*print))) {
    const Transform inside =
        scale_and_shift({1 - 2 * sheet_border, 1 - 2 * sheet_border}, {sheet_border, sheet_border});
    if (const auto framing = frame_square(compose(square_to(*sheet->outline), inside),
                                          call.source.region, Model::homography)) {
      return curved_.unroll(call, framing->window, framing->pose);
    }
  }
  return print ? std::optional(curved_.unroll(call, *print)) : std::nullopt;
}

// A bent page is its sheet, or else the whole of its print. Anything else is looked for as a plane.
std::vector<Result> Pipeline::curves_in(const Call& call, int most) {
  const bool unrolls = call.options.model == Model::cylinder;
  if (auto page = unrolls && most == 1 ? unroll_document(call) : std::nullopt;
      page && (page->reliable || page->status == Status::cancelled)) {
    return {std::move(*page)};
  }
  std::vector<Result> results =
      planes_in({call.loop, call.source, call.image_size, as_plane(call.options)}, most);
  for (Result& result : results) {
    result = unrolls
                 ? curved_.unroll(call, result.window,
                                  result.reliable
                                      ? pose_of(result.transform, result.window, Model::homography)
                                      : std::nullopt)
                 : curved_.undistort(call, result);
  }
  sort_best_first(results, [](const Result& result) { return result.reliable; });
  results.erase(std::find_if(results.begin() + 1, results.end(),
                             [](const Result& result) { return !result.reliable; }),
                results.end());
  return results;
}

std::vector<Result> Pipeline::planes_in(const Call& call, int max_planes) {
  Selection choice(max_planes);
  const std::vector<Hypothesis> hypotheses = find_hypotheses(call, max_planes > 1);
  for (const Hypothesis& hypothesis : hypotheses) {
    if (hypothesis.evidence.is_reliable() &&
        choice.is_open_to({hypothesis.window, hypothesis.pose})) {
      choice.consider(planar_.follow(call, hypothesis));
    }
  }
  if (!choice.is_made()) {
    const int count = std::min(max_planes, most_guesses) + spare_guesses;
    for (const PlaneGuess& guess : guess_planes(pyramid_, call.source, call.options.model, count)) {
      if (choice.is_open_to(guess)) {
        choice.consider(planar_.search(call, guess.window, guess.pose), guess.score);
      }
    }
  }
  for (const Hypothesis& hypothesis : hypotheses) {
    if (choice.would_settle_for(hypothesis.evidence.probability())) {
      choice.consider(planar_.follow(call, hypothesis));
    }
  }
  return std::move(choice).results();
}

std::vector<Answer> Pipeline::every_answer(OuterLoop& loop, const ImageView& image,
                                           const std::optional<Window>& window,
                                           const Options& options) {
  const Call call = begin(loop, import(image, window), {image.width, image.height}, options);
  std::vector<Answer> answers;
  if (window) {
    if (const auto page = flat_page_in(call, *window)) {
      answers.push_back(planar_.follow(call, *page));
    }
    answers.push_back(planar_.search(call, *window, std::nullopt));
    return answers;
  }
  for (const Hypothesis& hypothesis : find_hypotheses(call, true)) {
    answers.push_back(planar_.follow(call, hypothesis));
  }
  for (const PlaneGuess& guess :
       guess_planes(pyramid_, call.source, options.model, 1 + spare_guesses)) {
    answers.push_back(planar_.search(call, guess.window, guess.pose));
  }
  return answers;
}

}  // namespace tilt::detail
