#include "scan/paper_size.hpp"

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "base/decimal.hpp"

namespace tilt {
namespace {

constexpr double millimetres_per_inch = 25.4;

struct Standard {
  const char* name;
  PaperSize size;
  double tolerance;  // Of the proportions. A card is stiff, and so is measured well.
  bool is_stiff = false;
};

constexpr Standard standards[] = {{"a4", {210, 297}, 0.04},
                                  {"letter", {215.9, 279.4}, 0.04},
                                  {"card", {53.98, 85.6}, 0.015, true}};

/// A narrow page is taken for a till roll's, and any other to be as long as A4.
PaperSize guessed_size(double narrowness) {
  constexpr double receipt_below = 0.55;
  const double width = narrowness < receipt_below ? 80 : 297 * narrowness;
  return {width, width / narrowness};
}

}  // namespace

PaperSize paper_named(std::string_view name) {
  for (const Standard& standard : standards) {
    if (name == standard.name) {
      return standard.size;
    }
  }
  const std::size_t cross = std::min(name.find('x'), name.size());
  const auto side = [](std::string_view text) {
    return detail::parse_decimal(std::string(text)).value_or(0);
  };
  const PaperSize size{side(name.substr(0, cross)),
                       side(name.substr(std::min(cross + 1, name.size())))};
  detail::require(
      size.width > 0 && size.height > 0,
      "a paper must be a4, letter, card, or WxH in millimetres, not \"" + std::string(name) + '"');
  return size;
}

detail::PageFormat detail::format_for(double pixels, double aspect_ratio, const Result& result,
                                      const ScanOptions& options) {
  const bool is_whole = result.outline.has_value();
  const double narrowness = std::min(aspect_ratio, 1 / aspect_ratio);
  PageFormat format{{}, 0, "guessed"};
  PaperSize size = guessed_size(narrowness);
  if (options.paper) {
    const auto [narrow, wide] = std::minmax(options.paper->width, options.paper->height);
    // With more than the page in it, the picture has that paper's area at its own proportions.
    const double width = is_whole ? narrow : std::sqrt(narrow * wide * narrowness);
    size = {width, narrow * wide / width};
    format.paper = "given";
  } else if (options.image_dpi) {
    const double width = std::sqrt(pixels * narrowness) / *options.image_dpi * millimetres_per_inch;
    size = {width, width / narrowness};
    format.paper = "scanned";
  } else {
    for (const Standard& standard : standards) {
      if (is_whole && !(standard.is_stiff && result.curve) &&
          std::abs(std::log(narrowness * standard.size.height / standard.size.width)) <
              standard.tolerance) {
        size = standard.size;
        format.paper = standard.name;
      }
    }
  }
  if (aspect_ratio > 1) {
    std::swap(size.width, size.height);
  }
  format.dpi = options.dpi.value_or(std::max(
      1.0, std::round(millimetres_per_inch * std::sqrt(pixels / (size.width * size.height)))));
  const auto along = [&](double length) {
    return static_cast<int>(
        std::clamp(std::round(length / millimetres_per_inch * format.dpi), 1.0, 1e9));
  };
  format.pixels = {along(size.width), along(size.height)};
  return format;
}

}  // namespace tilt
