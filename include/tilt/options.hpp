#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>

#include "tilt/export.hpp"
#include "tilt/geometry.hpp"
#include "tilt/image.hpp"
#include "tilt/lens.hpp"

namespace tilt {

enum class Model {
  homography,
  affine,
  euclidean,
  lens,       ///< A plane through a lens with radial distortion.
  cylinder,   ///< A surface that bends about one axis, unrolled.
  surface,    ///< Paper of any shape, flattened by a mesh.
  automatic,  ///< `homography`, or `surface` for paper that is not flat. The result names which.
};

enum class Method {
  fast,              ///< The same objective by the quickest way we know.
  adm,               ///< The original three-variable method, with its settings.
  ladmap,            ///< Δτ eliminated, adaptive penalty.
  ladmap_vws,        ///< A, E and Y carried between outer steps.
  ladmap_vws_svdws,  ///< The SVD carried too, along Cayley curves.
};

enum class Start {
  search,    ///< Look for the texture's directions first.
  identity,  ///< The window as given.
};

/// What a picture is straightened by.
enum class Subject {
  texture,  ///< Any regular pattern.
  sheet,    ///< The four sides of a page, card or board.
  text,     ///< Lines of print, or rules.
  facade,   ///< The lines of a building or a room.
};

enum class Precision {
  automatic,  ///< float32 for `fast`, float64 for the paper's methods.
  float32,
  float64,
};

/// The direction in which `ladmap_vws_svdws` moves U and V.
enum class SvdStep {
  scaled,    ///< The gradient, with each entry scaled by its pair of singular values.
  gradient,  ///< The plain gradient, as in the paper's Algorithm 2.
};

struct Limits {
  /// Of an image read, rectified or written.
  std::int64_t max_pixels = 300'000'000;
  /// Longest side, in samples, of a patch solved.
  int max_solved_side = 4096;
  /// Of an inner problem. If absent, 2²⁷; or the square of `max_solved_side`, if that has been
  /// lowered or its square is larger.
  std::optional<std::int64_t> max_matrix_entries = std::nullopt;
};

/// What the iteration callback sees after each outer step.
struct Progress {
  int outer_iterations = 0;
  int inner_iterations = 0;
  Size solved_size;
  double objective = 0;
  Transform transform = identity_transform;
};

inline constexpr int auto_resolution = 0;
inline constexpr int full_resolution = -1;

/// The least width and height of a window, and the least resolution.
inline constexpr int min_window_side = 8;

struct Options {
  Model model = Model::homography;
  Method method = Method::fast;
  Start start = Start::search;
  Precision precision = Precision::automatic;
  SvdStep svd_step = SvdStep::scaled;

  /// `auto_resolution`, `full_resolution`, or the longest side in samples of the finest level.
  int resolution = auto_resolution;
  /// 0 means all cores. The result does not depend on it.
  int threads = 0;
  /// For each level of the pyramid.
  int max_outer_iterations = 50;

  /// Replaces `start`. Maps patch pixels to image pixels like `Result::transform`; its directions
  /// and vanishing points are kept, while the window sets the centre and size.
  std::optional<Transform> initial_transform;

  /// In pixels. It holds the axes at right angles in space, and gives `Result::aspect_ratio`.
  /// Estimated from the vanishing points if absent.
  std::optional<double> focal_length;
  /// The image's centre if absent.
  std::optional<Point> principal_point;

  /// Fill `Result::low_rank` and `Result::sparse`.
  bool keep_parts = false;

  Limits limits;

  /// Runs on the solving thread, with floating-point traps off; return false to cancel.
  std::function<bool(const Progress&)> on_iteration;

  /// The relative residual at which `adm` and `ladmap` leave a linearisation; the default is the
  /// original TILT's. The other methods go by the size of the outer step.
  double inner_tolerance = 1e-4;

  /// Asked at every iteration, perhaps by several threads at once; return true to cancel. Unlike
  /// `on_iteration`, it does not keep windows from being solved together.
  std::function<bool()> should_stop{};

  /// Look only for this. If the picture shows none, the result is not reliable. All but `texture`
  /// need `Start::search`, no `initial_transform`, and a model other than `affine`; `facade` also
  /// one other than `euclidean`.
  std::optional<Subject> subject{};

  /// The sheet's corners in the image, clockwise from its top left, in place of the search for
  /// them. It needs the model `homography`, `surface` or `automatic`, and no window.
  std::optional<std::array<Point, 4>> outline{};

  /// The picture is solved with this lens's distortion taken out, and its focal length and
  /// principal point replace the options'. Windows and results stay in the picture's own pixels, so
  /// every result has a `curve`.
  std::optional<Lens> lens{};

  /// Of the image's size, in host memory, and borrowed like it. Only pixels that are not zero there
  /// count.
  std::optional<ImageView> mask{};

  /// Says that `focal_length` is only what the camera recorded. A crop or a digital zoom lengthens
  /// it, so a longer one that the picture clearly shows is then taken instead.
  bool focal_length_is_nominal = false;
};

/// Whether these options solve in float rather than double.
inline bool in_float(const Options& options) {
  return options.precision == Precision::automatic ? options.method == Method::fast
                                                   : options.precision == Precision::float32;
}

/// Throws `Error` if an option is out of range. Every solve calls it.
TILT_API void validate(const Options& options);

/// The names that the command line and JSON use, such as "ladmap-vws".
TILT_API const char* to_string(Model model);
TILT_API const char* to_string(Method method);
TILT_API const char* to_string(Subject subject);

}  // namespace tilt
