#include "tilt/scan.hpp"

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "base/geometry.hpp"
#include "base/guarded.hpp"
#include "render/mapping.hpp"
#include "scan/layout.hpp"
#include "scan/paper_size.hpp"
#include "scan/spread.hpp"
#include "scan/stray_print.hpp"

namespace tilt {
namespace {

using detail::require;
using detail::scale_and_shift;

// A page's far side has fewer pixels than its near side, which should lose none.
constexpr double oversampling = 1.2;

void check_call(const ImageView& image, const ScanOptions& options) {
  detail::check_host_view(image);
  to_string(options.colour);
  const Model model = options.solve.model;
  require(model == Model::automatic || model == Model::surface,
          std::string("a scan's model must be auto or surface, not ") + to_string(model));
  const auto is_positive = [](double value) { return value > 0 && std::isfinite(value); };
  require(is_positive(options.dpi.value_or(1)) && is_positive(options.image_dpi.value_or(1)),
          "a dpi must be positive and finite");
  const PaperSize paper = options.paper.value_or(PaperSize{1, 1});
  require(is_positive(paper.width) && is_positive(paper.height),
          "a paper's sides must be positive and finite");
  require(options.quarter_turns >= 0 && options.quarter_turns < 4,
          "the quarter turns must be from 0 to 3");
}

/// From `left` to `right`, as shares of its width.
Frame part_of(const Frame& frame, double left, double right, Size size) {
  const Point scale{(right - left) * frame.size.width / size.width,
                    1.0 * frame.size.height / size.height};
  return detail::reframed(
      frame,
      scale_and_shift(scale, {left * frame.size.width + (scale.x - 1) / 2, (scale.y - 1) / 2}),
      size);
}

class Finisher {
 public:
  Finisher(const ImageView& image, const Result& result, const ScanOptions& options)
      : image_(image), result_(result), options_(options) {
    patch_.fill = {Fill::Kind::color, {255, 255, 255}};
    if (options.colour != Colour::original && !layout_of(image.format).has_alpha()) {
      patch_.fill = {Fill::Kind::automatic};  // White would pass for the paper.
    }
  }

  /// The page, or the two of a spread.
  void add_to(std::vector<ScannedPage>& pages) {
    turn_upright();
    const double gutter =
        options_.split
            ? detail::gutter_of(picture_of(preview()), detail::Shadow::needed).value_or(1)
            : 1;
    pages.push_back(finish(0, gutter));
    if (gutter < 1) {
      pages.push_back(finish(gutter, 1));
    }
  }

 private:
  Image picture_of(const Frame& frame) const {
    return warp_on_threads(image_, frame, options_.solve.limits, options_.solve.threads);
  }

  /// At the photograph's resolution, up to what print needs.
  Frame preview() const {
    constexpr double most_pixels = 4e6;
    const double width = std::sqrt(std::min(pixels_, most_pixels) * aspect_ratio_);
    return part_of(patch_, 0, 1,
                   {1 + static_cast<int>(width), 1 + static_cast<int>(width / aspect_ratio_)});
  }

  void turn_upright() {
    if (options_.find_quarter_turns) {
      const Image seen = clean_up(picture_of(preview()), Colour::grey, options_.solve.threads);
      quarter_turns_ = options_.find_quarter_turns(seen).value_or(quarter_turns_);
    }
    patch_ = detail::turned(patch_, quarter_turns_);
    aspect_ratio_ = quarter_turns_ % 2 == 0 ? aspect_ratio_ : 1 / aspect_ratio_;
  }

  ScannedPage finish(double left, double right) const {
    const double pixels = (right - left) * pixels_ * (options_.image_dpi ? 1 : oversampling);
    const detail::PageFormat format =
        detail::format_for(pixels, (right - left) * aspect_ratio_, result_, options_);
    ScannedPage page{{},
                     true,
                     part_of(patch_, left, right, format.pixels),
                     result_,
                     quarter_turns_,
                     format.paper,
                     format.dpi,
                     {}};
    page.image = picture_of(page.frame);
    if (options_.colour != Colour::original) {
      page.image = clean_up(page.image, options_.colour, options_.solve.threads);
    }
    if (!result_.reliable) {
      page.doubts.emplace_back("the shape of the page is uncertain, so it may not be flat");
    }
    if (!result_.outline) {
      page.doubts.emplace_back(
          "not all of the page's outline is clear, so more of the picture is kept");
    }
    return page;
  }

  const ImageView& image_;
  const Result& result_;
  const ScanOptions& options_;
  Frame patch_ = detail::frame_of(result_);
  double pixels_ = std::abs(detail::area_of(result_.corners));
  double aspect_ratio_ = result_.aspect_ratio.value_or(
      result_.assumed_aspect_ratio.value_or(1.0 * result_.window.width / result_.window.height));
  int quarter_turns_ = options_.quarter_turns;
};

}  // namespace

const char* to_string(Colour colour) {
  constexpr std::array names{"clean", "original", "grey", "bilevel"};
  require(static_cast<std::size_t>(colour) < names.size(), "unknown colour");
  return names[static_cast<std::size_t>(colour)];
}

std::vector<ScannedPage> scan_with(Solver& solver, const ImageView& image,
                                   const ScanOptions& options) {
  const detail::DefaultArithmetic arithmetic;
  check_call(image, options);
  Options solve = options.solve;
  solve.subject = Subject::sheet;
  std::vector<Result> items =
      solver.find_planes(image, options.split ? detail::most_items : 1, solve);
  std::vector<ScannedPage> pages;
  if (!items.front().reliable && items.front().doubt != Doubt::poor_fit) {
    ScannedPage& page = pages.emplace_back();
    page.image = clean_up(image, Colour::original);
    page.frame.size = {image.width, image.height};
    page.result = std::move(items.front());
    page.dpi = options.image_dpi.value_or(0);
    page.doubts.emplace_back("no paper was found, so the picture is left as it is");
    return pages;
  }
  detail::sort_for_reading(items);
  for (const Result& item : items) {
    Finisher(image, item, options).add_to(pages);
  }
  if (options.split && detail::has_stray_print(image, items)) {
    pages.back().doubts.emplace_back("some print lies on none of the pages, so one may be missing");
  }
  return pages;
}

}  // namespace tilt
