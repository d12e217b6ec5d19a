// Uses what release 0.2 added to the API, as that release declares it; 0.1's program has the rest.
// Structs are filled by position and functions are called without their namespace, since those are
// what a new field or overload breaks first.

#include <cmath>
#include <cstdlib>
#include <functional>
#include <iostream>
#include <string>
#include <tilt/io.hpp>
#include <tilt/tilt.hpp>
#include <vector>

#ifdef WITH_CUDA
#include <tilt/cuda.hpp>
#endif

#pragma GCC diagnostic ignored "-Wmissing-field-initializers"

using namespace tilt;

namespace {

#define CHECK(condition) check((condition), #condition)

void check(bool holds, const char* what) {
  if (!holds) {
    throw std::logic_error(what);
  }
}

constexpr double turn = 11.31;
const Window window{30, 20, 60, 50};

Image tiles(int shift = 0) {
  Image image(120, 90, PixelFormat::gray8);
  for (int y = 0; y < image.height(); ++y) {
    for (int x = 0; x < image.width(); ++x) {
      const double wave = std::sin((x + shift + 0.2 * y) / 3) * std::sin((y - 0.2 * x) / 3);
      image.row(y)[x] = std::lround(128 + 100 * std::tanh(4 * wave));
    }
  }
  return image;
}

bool is_right(const Result& result) {
  return result.reliable && std::abs(result.rotation_degrees - turn) < 0.3;
}

bool is_near(Point a, Point b) { return std::hypot(a.x - b.x, a.y - b.y) < 1e-3; }

void rectifying(const Image& image) {
  const Options options{Model::homography,
                        Method::adm,
                        Start::search,
                        Precision::float64,
                        SvdStep::scaled,
                        30,
                        1,
                        50,
                        std::nullopt,
                        std::nullopt,
                        Point{60, 45},
                        false,
                        Limits{},
                        nullptr,
                        0.1,
                        [] { return false; }};
  Solver solver;
  const std::vector<Result> results =
      solver.rectify_all(image, {window, {20, 20, 50, 50}}, options);
  const Result& result = results.at(0);
  CHECK(is_right(result) && is_right(results.at(1)) && solver.rectify_all(image, {}).empty());
  CHECK(!result.outline && !result.curve && result.mesh.empty() && !result.suggested_model);
  CHECK(result.full_factorisations > 0 && result.principal_point->x == 60);
  CHECK(result.assumed_aspect_ratio.value_or(1) > 0 && result.assumed_focal_length.value_or(1) > 0);
  CHECK(is_near(point_in_image(result, {0, 0}), result.corners[0]));
  CHECK(is_near(point_in_patch(result, result.corners[0]), {0, 0}));

  for (const Crop crop : {Crop::outline, Crop::same}) {
    const FrameOptions framing{false, crop, 4, Limits{}, fill_named("white"), true, 0.5};
    const Frame frame = full_frame(result, {120, 90}, framing);
    CHECK(warp_on_threads(image, frame, Limits{}, 1).width() == frame.size.width);
    CHECK(is_near(point_in_frame(frame, point_in_image(frame, {3, 4})), {3, 4}));
  }
  const Frame wider{identity_transform, {200, 9}, Fill{Fill::Kind::color, {9, 9, 9}}, std::nullopt};
  CHECK(warp(image, wider).row(0)[199] == 9 && warp_bilevel(image, wider, {}, 1).height() == 9);
}

void curves(const Image& image) {
  Options options{Model::lens};
  options.focal_length = 200;
  const Result lens = rectify(image, window, options);
  CHECK(is_right(lens) && std::abs(*lens.distortion) < 0.1 && lens.mesh.size() == 17);
  CHECK((*lens.camera_matrix)[0][0] == 200 && lens.distortion_coefficients->size() == 5);
  const Result page = rectify(image, window, Options{Model::cylinder});
  const Curve& found = page.curve.value();
  const Curve copy{found.to_surface, found.to_image, found.bend, found.distortion, found.centre};
  CHECK(
      is_near(point_in_image(Frame{page.transform, {60, 50}, {}, copy}, {0, 0}), page.corners[0]));
  CHECK(found.bend.size() == Curve::bend_terms && to_string(page.model) == std::string("cylinder"));
}

void levelling(const Image& image) {
  Solver solver;
  const DeskewOptions options{20, false, Fill{Fill::Kind::automatic}, 1, Options{}};
  const Skew skew = find_skew(solver, image, options);
  CHECK(skew.action == Levelling::turned && std::abs(skew.rotation_degrees - turn) < 0.3);
  CHECK(skew.confidence > 0.5 && skew.frame.size.width == 120);
  const Deskewed level = deskew(solver, image, options);
  CHECK(level.image.height() == 90 && to_string(level.skew.action) == std::string("turned"));
  CHECK(deskew(image, {5}).skew.action == Levelling::too_steep);
}

void tracking() {
  Tracker tracker(window, Options{Model::affine}, Device::cpu());
  const Tracked first = tracker.track(tiles());
  const Tracked second = tracker.track(tiles(1));
  CHECK(first.tracking == Tracking::found && is_right(first.result) && is_right(second.result));
  CHECK(to_string(second.tracking) == std::string("followed"));
}

void inner_problem() {
  Matrix<float> data(12, 10);
  data.values.assign(120, 1);
  const InnerOptions options{Method::fast, SvdStep::scaled, std::nullopt, std::nullopt, 1000, 1,
                             Limits{},     nullptr,         false};
  const InnerResult<float> result = Solver().solve({data, {}, {}, {}}, options);
  CHECK(result.duality_gap == result.objective && result.factor.rows == 10);
}

void files(const Image& image) {
  const io::Metadata metadata{io::Density{300, 300},      {},   std::nullopt, {}, "", {},
                              io::JpegCoding{80, {2, 2}}, false};
  const io::WriteOptions writing{90, true, Size{1, 1}, true};
  const io::Spool spool = io::spool_picture(image, io::Format::pgm, metadata, writing);
  std::size_t bytes = 0;
  spool.for_each_part([&](const io::Bytes& part) { bytes += part.size(); });
  char magic[2];
  CHECK(bytes == spool.size() && spool.read(0, magic, 2) == 2 && magic[1] == '5');
  const std::string name = "release-0.2.pgm";
  spool.save(name);
  CHECK(!spool.save_as_new(name) && io::writable(io::Format::heic) == io::Format::jpeg);

  const io::Picture picture = io::read_picture(name);
  CHECK(picture.format == io::Format::pnm && !picture.metadata.bilevel);
  CHECK(io::warp_picture(picture, {identity_transform, {9, 9}}, io::Format::png, {}, 1).width() ==
        9);
  Solver solver;
  int pages = 0;
  const io::DeskewFileOptions options{
      DeskewOptions{}, 1,
      false,           io::Format::tiff,
      writing,         [&](const Skew& /*skew*/, int page, int /*page_count*/) { pages = page; }};
  const io::DeskewedFile level = io::deskew_file(solver, name, options);
  CHECK(pages == 1 && level.page_count == 1 && level.pages.at(0).action == Levelling::turned);
  CHECK(level.format == io::Format::tiff && level.file.size() > 0 && std::filesystem::remove(name));
}

#ifdef WITH_CUDA
void gpus(const Image& image) {
  CHECK(is_right(Solver(cuda::automatic({0, std::nullopt})).rectify(image, window)));
  try {
    char out[81];
    cuda::warp(image, {identity_transform, {9, 9}}, out, 9, {0});
    CHECK(false);  // Neither is in device memory.
  } catch (const Error& error) {
    CHECK(error.code() == ErrorCode::invalid_argument ||
          error.code() == ErrorCode::device_unavailable);
  }
}
#endif

}  // namespace

int main() {
  try {
    const Image image = tiles();
    rectifying(image);
    curves(image);
    levelling(image);
    tracking();
    inner_problem();
    files(image);
#ifdef WITH_CUDA
    gpus(image);
#endif
    std::cout << "release 0.2's program runs on tilt " << version() << '\n';
    return EXIT_SUCCESS;
  } catch (const std::exception& error) {
    std::cerr << "failed: " << error.what() << '\n';
    return EXIT_FAILURE;
  }
}
