#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "tilt/align.hpp"
#include "tilt/calibrate.hpp"
#include "tilt/device.hpp"
#include "tilt/export.hpp"
#include "tilt/image.hpp"
#include "tilt/inner.hpp"
#include "tilt/options.hpp"
#include "tilt/result.hpp"

namespace tilt {

namespace detail {
struct Leveller;
}

/// Keeps a device's handles and workspace between calls. Use one on each thread: a call that
/// meets another, also from a callback, throws `Error`. After an `Error` it can be used again. A
/// forked child can use and destroy one on the CPU, but cannot use its parent's GPU.
class TILT_API Solver {
 public:
  explicit Solver(Device device = Device::cpu());
  Solver(Solver&& other) noexcept;
  Solver& operator=(Solver&& other) noexcept;
  ~Solver();

  const Device& device() const;

  /// Rectifies the texture in `window`, which must lie inside the image.
  Result rectify(const ImageView& image, const Window& window, const Options& options = {});

  /// What `rectify` gives for each window, in order. They are spread over `Options::threads`. On a
  /// GPU each thread solves its share in lock step, and `seconds` is an equal share of the call's
  /// time. With `Options::on_iteration` they are solved one after another. If any window fails, the
  /// call does.
  std::vector<Result> rectify_all(const ImageView& image, const std::vector<Window>& windows,
                                  const Options& options = {});

  /// `rectify_all` for the `window_for` each of a detector's boxes. One that gives no window fails
  /// alone, with `Status::error`.
  std::vector<Result> rectify_boxes(const ImageView& image, const std::vector<BoundingBox>& boxes,
                                    const Options& options = {});

  /// Finds the subject and rectifies it: a sheet, lines of print, a wall, or any regular texture.
  Result rectify(const ImageView& image, const Options& options = {});

  /// Up to `max_planes` reliable planes, best first; with none, the best unreliable attempt.
  std::vector<Result> find_planes(const ImageView& image, int max_planes,
                                  const Options& options = {});

  /// Aligns two or more pictures of one scene, by what lies in a window of their common frame or in
  /// all of it. They may differ in size and format. Throws `Error` unless two have any detail.
  Alignment align(const std::vector<ImageView>& images, const std::optional<Window>& window = {},
                  const AlignOptions& options = {});

  /// The same for pictures that are read one at a time.
  Alignment align_from(int count, const PictureSource& source,
                       const std::optional<Window>& window = {}, const AlignOptions& options = {});

  /// Fits one lens to pictures of anything with straight lines at right angles, such as tiles or a
  /// façade. Pictures of another size than most, and those that disagree, are left out.
  Calibration calibrate(const std::vector<ImageView>& images, const CalibrateOptions& options = {});

  /// The same for pictures that are read one at a time.
  Calibration calibrate_from(int count, const PictureSource& source,
                             const CalibrateOptions& options = {});

  /// Solves the inner problem. `adm` and `ladmap` always start cold, and ignore `warm_start`.
  InnerResult<float> solve(const InnerProblem<float>& problem, const InnerOptions& options = {},
                           const InnerResult<float>* warm_start = nullptr);
  InnerResult<double> solve(const InnerProblem<double>& problem, const InnerOptions& options = {},
                            const InnerResult<double>* warm_start = nullptr);

 private:
  friend class Batch;
  friend class Tracker;
  friend struct detail::Leveller;
  /// `rectify` with no window, for a caller who wants only a page's turn.
  Result level(const ImageView& page, const Options& options);
  /// How many jobs are waiting, which could share the cost of opening a GPU.
  void expect_calls(int count);

  struct State;
  State& state() const;

  std::unique_ptr<State> state_;
};

/// The same, on the CPU, with a solver made for the one call.
TILT_API Result rectify(const ImageView& image, const Window& window, const Options& options = {});
TILT_API Result rectify(const ImageView& image, const Options& options = {});
TILT_API std::vector<Result> find_planes(const ImageView& image, int max_planes,
                                         const Options& options = {});

/// As templates, these give way to a program's own functions of their names.
template <class = void>
Alignment align(const std::vector<ImageView>& images, const std::optional<Window>& window = {},
                const AlignOptions& options = {}) {
  return Solver().align(images, window, options);
}

template <class = void>
Calibration calibrate(const std::vector<ImageView>& images, const CalibrateOptions& options = {}) {
  return Solver().calibrate(images, options);
}

}  // namespace tilt
