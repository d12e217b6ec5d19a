#include "detect/documents.hpp"

#include <algorithm>

#include "detect/sheet/sheet.hpp"
#include "detect/text/page.hpp"
#include "paper/surface.hpp"

namespace tilt::detail {
namespace {

// An outline this near to a rectangle lies on a scanner's glass, where the print says what is
// level.
constexpr double scanned_outline = 0.6 * degree;
// With more of a page's print outside it than this, an outline is a figure on the page.
constexpr double most_print_outside = 0.3;
// Of the extent of all that looks like print. A smaller outline is a figure on the page.
constexpr double least_sheet = 0.3;
// Of a sheet's sides. With its edge in the patch, the rank would gain by curling away from that.
constexpr double sheet_border = 0.04;

bool is_rectangle(const Hypothesis& sheet) {
  const double turn = (sheet.pose.turn[0] + sheet.pose.turn[1]) / 2;
  return distance(sheet.pose, {{turn, turn}, {}}, sheet.window) < scanned_outline;
}

bool is_figure_on(const Page& page, const Quad& outline) {
  const auto outside = std::count_if(page.places.begin(), page.places.end(),
                                     [&](Point place) { return !holds(outline, place); });
  return outside > most_print_outside * page.places.size();
}

/// Whichever should decide first comes first.
std::vector<Hypothesis> in_order(const Hypothesis& sheet, const Quad& outline, Page page) {
  Hypothesis& print = page.hypothesis;
  if (is_figure_on(page, outline)) {
    return print.features.probability() > sheet.features.probability() ? std::vector{print, sheet}
                                                                       : std::vector{sheet, print};
  }
  const bool is_scan = sheet.model == Model::euclidean || is_rectangle(sheet);
  // On a blank sheet, the only rules are its own sides.
  const bool is_blank = page.is_ruled && sheet.features.is_sure();
  if (!is_scan || is_blank || !print.features.is_reliable()) {
    return {sheet, print};
  }
  if (sheet.features.is_reliable()) {
    print.window = sheet.window;
    print.outline = outline;
  }
  return {print};
}

}  // namespace

std::vector<Hypothesis> detect_documents(ImageFeatures& image, const Request& request) {
  const bool wants_sheet = request.looks_for(Subject::sheet);
  const bool wants_text = request.looks_for(Subject::text);
  if (!(wants_sheet || wants_text) || !image.overview()) {
    return {};
  }
  const Overview& overview = *image.overview();
  const Model model = request.planar_model();
  const auto sheet = wants_sheet ? find_sheet(overview, model) : std::nullopt;
  const auto outline = sheet ? sheet->outline : std::nullopt;
  const auto page = wants_text ? read_page(overview, model, outline) : std::nullopt;
  if (sheet && outline) {
    return page ? in_order(*sheet, *outline, *page) : std::vector{*sheet};
  }
  std::vector<Hypothesis> hypotheses;
  // Stripes in a window are a texture, unless the caller says otherwise.
  if (page && !(page->is_ruled && request.window && !request.subject)) {
    hypotheses.push_back(page->hypothesis);
  }
  // Print in perspective is solved as a texture, which is not looked for later in this case.
  if (const auto print = request.subject == Subject::text ? find_print(overview) : std::nullopt) {
    hypotheses.push_back({Subject::text, *print, {}, Prior::none, model});
  }
  return hypotheses;
}

std::vector<Hypothesis> detect_paper(ImageFeatures& image, const Request& request) {
  constexpr double worth_a_look = 0.1;
  const Options& options = request.call.options;
  const Subject subject = request.subject.value_or(Subject::sheet);
  if (options.outline) {
    return find_paper(image.pyramid(), request, std::nullopt);
  }
  if (!is_for_paper(options.model) || subject == Subject::facade || subject == Subject::texture ||
      !image.overview()) {
    return {};
  }
  const Overview& overview = *image.overview();
  const auto sheet =
      overview.coarse.empty() ? std::nullopt : find_sheet(overview, Model::homography);
  return find_paper(
      image.pyramid(), request,
      sheet && sheet->features.probability() > worth_a_look ? sheet->outline : std::nullopt);
}

std::vector<Hypothesis> detect_bent_page(ImageFeatures& image, const Request& request) {
  const auto allows = [&](Subject subject) { return request.subject.value_or(subject) == subject; };
  if (request.call.options.model != Model::cylinder || request.window || !image.overview()) {
    return {};
  }
  const Overview& overview = *image.overview();
  const auto sheet =
      allows(Subject::sheet) ? find_sheet(overview, Model::homography) : std::nullopt;
  const auto print = allows(Subject::text) ? find_print(overview) : std::nullopt;
  if (sheet && sheet->outline && sheet->features.is_sure() &&
      (!print || area_of(sheet->window) > least_sheet * area_of(*print))) {
    const Transform inside =
        scale_and_shift({1 - 2 * sheet_border, 1 - 2 * sheet_border}, {sheet_border, sheet_border});
    if (const auto framing = frame_square(compose(square_to(*sheet->outline), inside),
                                          overview.region, Model::homography)) {
      Hypothesis bent{Subject::sheet, framing->window, framing->pose, Prior::hint, Model::cylinder};
      bent.outline = sheet->outline;
      return {bent};
    }
  }
  if (print) {
    return {{Subject::text, *print, {}, Prior::none, Model::cylinder}};
  }
  return {};
}

}  // namespace tilt::detail
