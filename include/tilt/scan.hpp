#pragma once

// From a photograph of paper to finished pages. Each step can be used alone: `rectify` with
// `Model::automatic` flattens, `clean_up` takes out the light, and `io::find_quarter_turns` tells
// which way is up. The image must be in host memory.

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tilt/export.hpp"
#include "tilt/render.hpp"
#include "tilt/solver.hpp"

namespace tilt {

enum class Colour {
  clean,     ///< White paper, with no shadows.
  original,  ///< As it was photographed.
  grey,      ///< `clean`, in grey.
  bilevel,   ///< `clean`, in black and white.
};

TILT_API const char* to_string(Colour colour);

/// Divides a flat page by the light on it. Photographs and solid print are kept. But for
/// `Colour::original`, the result has 8 bits and no alpha.
TILT_API Image clean_up(const ImageView& page, Colour colour = Colour::clean, int threads = 0);

/// In millimetres, and either way round.
struct PaperSize {
  double width = 0;
  double height = 0;
};

/// From "a4", "letter", "card", or "WxH" in millimetres. Throws `Error` for anything else.
TILT_API PaperSize paper_named(std::string_view name);

struct ScanOptions {
  Colour colour = Colour::clean;
  /// If absent, a standard one where the page's proportions say so.
  std::optional<PaperSize> paper{};
  /// Of the page. If absent, it keeps the photograph's resolution.
  std::optional<double> dpi{};
  /// Of the image, if it came from a scanner. It gives the true size.
  std::optional<double> image_dpi{};
  /// How many times to turn the page clockwise.
  int quarter_turns = 0;
  /// In place of that, if it is set and has an answer. It sees the page, cleaned.
  std::function<std::optional<int>(const ImageView& page)> find_quarter_turns{};
  /// Each page of an open book, or each printed item, becomes a page of its own.
  bool split = false;
  /// Its model must be `automatic` or `surface`.
  Options solve = [] {
    Options options;
    options.model = Model::automatic;
    return options;
  }();
};

struct ScannedPage {
  Image image;
  /// False if no paper was found. `image` is then the photograph, unchanged.
  bool found = false;
  /// From the page's pixels to the photograph's.
  Frame frame;
  Result result;
  int quarter_turns = 0;
  /// "a4", "letter", "card", "given", "scanned", or "guessed".
  std::string paper = "guessed";
  double dpi = 0;
  /// In words: what may not be as it should.
  std::vector<std::string> doubts;
};

/// At least one page, in reading order.
TILT_API std::vector<ScannedPage> scan_with(Solver& solver, const ImageView& image,
                                            const ScanOptions& options = {});

/// The same on the CPU.
template <class = void>
std::vector<ScannedPage> scan(const ImageView& image, const ScanOptions& options = {}) {
  Solver solver;
  return scan_with(solver, image, options);
}

}  // namespace tilt
