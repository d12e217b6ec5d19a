#pragma once

#include <utility>
#include <vector>

#include "tilt/error.hpp"
#include "tilt/solver.hpp"

namespace tilt::cli {

/// Solves several windows of an image in one call. If that fails, each is solved when it is asked
/// for, so that a bad window spoils no other.
class Together {
 public:
  Together(Solver& solver, const ImageView& image, std::vector<Window> windows, Options options)
      : solver_(solver), image_(image), windows_(std::move(windows)), options_(std::move(options)) {
    try {
      if (windows_.size() > 1) {
        results_ = solver.rectify_all(image, windows_, options_);
      }
    } catch (const Error&) {
      results_.clear();
    }
  }

  Result take(std::size_t index) {
    return results_.empty() ? solver_.rectify(image_, windows_[index], options_)
                            : std::move(results_[index]);
  }

 private:
  Solver& solver_;
  ImageView image_;
  std::vector<Window> windows_;
  Options options_;
  std::vector<Result> results_;
};

/// The part of a window that is in the image. One that lies mostly outside stays, to be refused
/// when it is solved.
inline Window cut_to(const Window& window, const ImageView& image) {
  try {
    return window_for({1.0 * window.x, 1.0 * window.y, 1.0 * window.width, 1.0 * window.height},
                      {image.width, image.height});
  } catch (const Error&) {
    return window;
  }
}

}  // namespace tilt::cli
