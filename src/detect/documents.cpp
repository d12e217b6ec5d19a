#include "detect/documents.hpp"

#include <algorithm>
#include <functional>

#include "detect/sheet/sheet.hpp"
#include "detect/text/page.hpp"
#include "paper/level_page.hpp"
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

constexpr double worth_a_look = 0.1;  // The probability of a sheet of straight sides.

bool is_rectangle(const Hypothesis& sheet) {
  const double turn = (sheet.pose.turn[0] + sheet.pose.turn[1]) / 2;
  return distance(sheet.pose, {{turn, turn}, {}}, sheet.window) < scanned_outline;
}

bool is_figure_among(const std::vector<Point>& print, const Quad& outline) {
  const auto outside = std::count_if(print.begin(), print.end(),
                                     [&](Point place) { return !holds(outline, place); });
  return outside > most_print_outside * print.size();
}

/// Whichever should decide first comes first.
std::vector<Hypothesis> in_order(const Hypothesis& sheet, const Quad& outline, Page page) {
  Hypothesis& print = page.hypothesis;
  if (is_figure_among(page.places, outline)) {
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

std::optional<Quad> hint_from(const std::optional<Hypothesis>& sheet) {
  return sheet && sheet->features.probability() > worth_a_look ? sheet->outline : std::nullopt;
}

/// Whether the print in a part of the fine image lies on plain paper.
bool is_plain_paper(const TileVotes& voting, const std::function<bool(Point)>& is_in_part) {
  constexpr double plain_paper = 0.33;  // The square of the share of a tile that is paper.
  double weight = 0;
  double clarity = 0;
  for (const TileVote& vote : voting.votes) {
    if (is_in_part(vote.at)) {
      weight += vote.weight;
      clarity += vote.clarity;
    }
  }
  return weight > plain_paper * clarity;
}

/// Tracing takes twice as long as all else, so it is spared a scan, and a picture with no hint of a
/// sheet. Print on plain paper that is not flat makes any hint count. The grain of a desk can
/// outvote a narrow receipt, so the hint's own inside is asked too.
bool is_worth_tracing(const Hypothesis& sheet, const Overview& overview, const TileVotes& voting,
                      bool is_full_of_flat_print) {
  const auto is_on_sheet = [&](Point place) {
    return sheet.outline && holds(*sheet.outline, map_point(overview.fine.to_image, place));
  };
  const bool is_bent_print =
      !is_full_of_flat_print && (is_plain_paper(voting, [](Point /*place*/) { return true; }) ||
                                 is_plain_paper(voting, is_on_sheet));
  return !(is_rectangle(sheet) && sheet.features.is_sure()) &&
         (is_bent_print || sheet.features.probability() > worth_a_look);
}

bool have_same_corners(const Quad& a, const Quad& b, double share_of_diagonal) {
  return std::all_of(a.begin(), a.end(), [&](Point corner) {
    return std::any_of(b.begin(), b.end(), [&](Point other) {
      return length_of(other - corner) < share_of_diagonal * length_of(a[2] - a[0]);
    });
  });
}

/// What tracing adds to a sheet of straight sides. Those are fitted more finely, so they stand if
/// the traced outline is the same. Print with no outline serves only to overrule a wrong sheet.
std::optional<Hypothesis> second_opinion(const std::vector<Hypothesis>& traced,
                                         const Hypothesis& sheet) {
  constexpr double closely = 0.012;
  constexpr double roughly = 0.05;
  const auto best =
      std::find_if_not(traced.begin(), traced.end(), std::mem_fn(&Hypothesis::is_doubted));
  if (best == traced.end() || !best->surface || !sheet.outline) {
    return std::nullopt;
  }
  Hypothesis opinion = *best;
  const auto is_within = [&](double share) {
    return have_same_corners(*sheet.outline, best->surface->corners, share);
  };
  if (!opinion.outline) {
    const bool overrules = !sheet.is_doubted() && (opinion.goes_on || !is_within(roughly));
    return overrules ? std::optional(opinion) : std::nullopt;
  }
  if (is_within(closely)) {
    opinion = sheet;
    opinion.features = best->features;
  }
  return opinion;
}

/// With no outline to hold it, a mesh follows italics and the lines of a figure. So if the print
/// surely shows no perspective, the page is only turned.
void prefer_level_page(std::vector<Hypothesis>& traced, const Overview& overview,
                       const std::optional<Quad>& figure) {
  auto best = std::find_if_not(traced.begin(), traced.end(), std::mem_fn(&Hypothesis::is_doubted));
  if (best == traced.end()) {
    best = std::find_if(traced.begin(), traced.end(), std::mem_fn(&Hypothesis::is_surely_paper));
  }
  if (best == traced.end() || best->outline) {
    return;
  }
  const auto page = read_page(overview, vote_by_tiles(overview), Model::homography, figure);
  if (page && !page->is_ruled && page->hypothesis.features.is_sure()) {
    traced.insert(best, level_page(*best, page->hypothesis, overview.region));
  }
}

std::vector<Hypothesis> sheet_and_print(const Overview& overview, const Request& request,
                                        const std::optional<Hypothesis>& sheet,
                                        const TileVotes& voting) {
  const Model model = request.planar_model();
  const auto outline = sheet ? sheet->outline : std::nullopt;
  const auto page =
      request.looks_for(Subject::text) ? read_page(overview, voting, model, outline) : std::nullopt;
  if (sheet && outline) {
    return page ? in_order(*sheet, *outline, *page) : std::vector{*sheet};
  }
  std::vector<Hypothesis> hypotheses;
  // Stripes in a window are a texture, unless the caller says otherwise.
  if (page && !(page->is_ruled && request.window && !request.subject)) {
    hypotheses.push_back(page->hypothesis);
  }
  // Print in perspective is solved as a texture, which is not looked for later in this case.
  if (const auto print =
          request.subject == Subject::text ? find_print(overview, voting) : std::nullopt) {
    hypotheses.push_back({Subject::text, *print, {}, Prior::none, model});
  }
  return hypotheses;
}

}  // namespace

std::vector<Hypothesis> detect_documents(ImageFeatures& image, const Request& request) {
  const bool wants_sheet = request.looks_for(Subject::sheet);
  if (!(wants_sheet || request.looks_for(Subject::text)) || !image.overview()) {
    return {};
  }
  const Overview& overview = *image.overview();
  auto sheet = wants_sheet ? find_sheet(overview, request.planar_model()) : std::nullopt;
  // Of several items, each has the others' print outside it.
  if (sheet && sheet->outline && request.planes == 1 &&
      is_figure_among(image.letters(), *sheet->outline)) {
    sheet.reset();
  }
  const TileVotes voting = vote_by_tiles(overview);
  std::vector<Hypothesis> hypotheses = sheet_and_print(overview, request, sheet, voting);
  const bool is_full_of_flat_print =
      std::any_of(hypotheses.begin(), hypotheses.end(), [&](const Hypothesis& one) {
        return one.subject == Subject::text && one.features.is_sure() &&
               area_of(one.window) > least_sheet * area_of(overview.region);
      });
  if (sheet && request.call.options.model == Model::homography &&
      is_worth_tracing(*sheet, overview, voting, is_full_of_flat_print)) {
    if (const auto opinion =
            second_opinion(find_paper(image.pyramid(), request, hint_from(sheet)).pages, *sheet)) {
      // With no outline, it overrules the sheet but not the flat print that may come before that.
      const auto is_overruled = [&](const Hypothesis& one) {
        return opinion->outline || one.subject == Subject::sheet || one.is_doubted();
      };
      hypotheses.insert(std::find_if(hypotheses.begin(), hypotheses.end(), is_overruled), *opinion);
    }
  }
  return hypotheses;
}

std::vector<Hypothesis> detect_paper(ImageFeatures& image, const Request& request) {
  const Options& options = request.call.options;
  if (options.outline) {
    return find_paper(image.pyramid(), request, std::nullopt).pages;
  }
  const bool is_wanted =
      is_for_paper(options.model)
          ? request.subject != Subject::facade && request.subject != Subject::texture
          : options.model == Model::cylinder && request.looks_for(Subject::sheet);
  if (!is_wanted || !image.overview()) {
    return {};
  }
  const Overview& overview = *image.overview();
  const auto sheet =
      overview.coarse.empty() ? std::nullopt : find_sheet(overview, Model::homography);
  TracedPaper traced = find_paper(image.pyramid(), request, hint_from(sheet));
  if (options.model == Model::automatic) {
    prefer_level_page(traced.pages, overview, sheet ? sheet->outline : std::nullopt);
  }
  if (is_for_paper(options.model)) {
    image.letters() = std::move(traced.letters);
  }
  return std::move(traced.pages);
}

std::vector<Hypothesis> detect_bent_page(ImageFeatures& image, const Request& request) {
  const auto allows = [&](Subject subject) { return request.subject.value_or(subject) == subject; };
  if (request.call.options.model != Model::cylinder || request.window || !image.overview()) {
    return {};
  }
  const Overview& overview = *image.overview();
  const auto sheet =
      allows(Subject::sheet) ? find_sheet(overview, Model::homography) : std::nullopt;
  const auto print =
      allows(Subject::text) ? find_print(overview, vote_by_tiles(overview)) : std::nullopt;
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
