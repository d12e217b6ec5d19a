// Uses the API as release 0.1 declares it. Structs are filled by position and functions are called
// without their namespace, since those are what a new field or overload breaks first.

#include <cmath>
#include <cstdlib>
#include <functional>
#include <iostream>
#include <sstream>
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

const Window window{30, 20, 60, 50};

Image tiles() {
  Image image(120, 90, format_of(PixelLayout{1, 1, false}));
  for (int y = 0; y < image.height(); ++y) {
    for (int x = 0; x < image.width(); ++x) {
      const double wave = std::sin((x + 0.2 * y) / 3) * std::sin((y - 0.2 * x) / 3);
      image.row(y)[x] = std::lround(128 + 100 * std::tanh(4 * wave));
    }
  }
  return image;
}

bool is_right(const Result& result) {
  return result.reliable && std::abs(result.rotation_degrees - 11.31) < 0.3;
}

// A function of the program's own, with a name that a later release took.
Result deskew(const ImageView& image) { return rectify(image, Options{Model::euclidean}); }

void rectifying(const Image& image) {
  const ImageView view{image.row(0), 120, 90, std::size_t{120}, PixelFormat::gray8, Memory::host};
  int steps = 0;
  const Options options{
      Model::homography,
      Method::fast,
      Start::search,
      Precision::automatic,
      SvdStep::scaled,
      full_resolution,
      1,
      50,
      identity_transform,
      500.0,
      Point{60, 45},
      true,
      Limits{1'000'000, 100},
      [&](const Progress& progress) { return (steps = progress.outer_iterations) > 0; }};
  validate(options);
  const Result watched = rectify(view, window, options);
  CHECK(steps > 0 && in_float(options) && watched.low_rank.width() == watched.solved_size.width);
  CHECK(watched.sparse.format() == PixelFormat::gray32f && watched.focal_length == 500.0);

  Solver solver{Device::cpu("as a test")};
  const Result result = solver.rectify(image, {30, 20, 60, 50});
  CHECK(is_right(result) && is_right(rectify(image, {30, 20, 60, 50}, {})) &&
        is_right(deskew(view)));
  CHECK(is_right(solver.find_planes(image, 2).at(0)) && is_right(find_planes(image, 1, {}).at(0)));
  CHECK(result.status == Status::converged && result.doubt == Doubt::none);
  CHECK(result.rank > 0 && result.objective > 0 && result.inner_iterations > 0 &&
        result.seconds > 0);
  CHECK(result.device == solver.device().name() && !solver.device().fallback_reason().empty());
  CHECK(to_string(result.model) + std::string(to_string(result.method)) == "homographyfast");
  CHECK(to_string(result.status) + std::string(to_string(result.doubt)) == "convergednone");
  CHECK(std::abs(map_point(compose(result.transform, identity_transform), {0, 0}).x -
                 result.corners[0].x) < 1e-9);

  const Frame valid = full_frame(result, {120, 90}, {false, Crop::valid, 4, Limits{}});
  CHECK(warp(image, valid, Limits{}).width() == valid.size.width);
  CHECK(std::invoke(warp, image, valid, Limits{}).width() == valid.size.width);
  CHECK(warp(image, patch_frame(result)).height() == window.height);
  CHECK(warp(image, Frame{invert(identity_transform), Size{200, 9}}).row(0)[199] == 0);
  CHECK(layout_of(draw_overlay(image, {result}).format()).has_color());

  Batch batch({Device::cpu()}, 2);
  std::future<Result> given = batch.rectify(view, window, {});
  std::future<Result> found = batch.rectify(tiles(), std::nullopt);
  CHECK(is_right(given.get()) && is_right(found.get()) && batch.workers() == 2);
  CHECK(!batch.submit([](Solver& own) { return own.device().is_gpu(); }).get());
  try {
    rectify(image, Window{0, 0, min_window_side - 1, 9});
    CHECK(false);
  } catch (const Error& error) {
    CHECK(error.code() == ErrorCode::invalid_argument);
  }
}

void inner_problem() {
  Matrix<double> data(12, 10);
  data.values.assign(120, 1);
  data(3, 4) = 9;
  const InnerProblem<double> problem{
      MatrixView<double>::row_major(data.values.data(), 12, 10), {}, {}, 0.3};
  Solver solver;
  for (const Method method :
       {Method::fast, Method::adm, Method::ladmap, Method::ladmap_vws, Method::ladmap_vws_svdws}) {
    const InnerOptions options{
        method,   SvdStep::scaled,
        1e-3,     std::nullopt,
        1000,     1,
        Limits{}, [](int /*iterations*/, double /*residual*/) { return true; }};
    const InnerResult<double> cold = solver.solve(problem, options);
    const InnerResult<double> warm = solver.solve(problem, options, &cold);
    CHECK(std::abs(warm.sparse(3, 4) - 8) < 0.1 && std::abs(warm.low_rank(3, 4) - 1) < 0.1);
    CHECK(warm.converged && warm.delta_tau.empty() && warm.multiplier.rows == 12);
    CHECK(warm.duality_gap < 0.01 * warm.objective);
  }
}

void files(const Image& image) {
  const io::Metadata metadata{io::Density{300, 300}, {}, 500.0};
  for (const io::Format format :
       {io::Format::jpeg, io::Format::png, io::Format::tiff, io::Format::webp}) {
    const std::string name = std::string("release-0.1.") + to_string(format);
    io::write_picture(name, image, metadata, {90});
    const io::Picture picture = io::read_picture(name, {1, Limits{}});
    CHECK(picture.format == io::format_for(name) && picture.page_count == 1);
    CHECK(picture.metadata.dpi->x == 300 && picture.metadata.icc_profile.empty());
    const io::Bytes bytes = io::encode_picture(picture.image, format, picture.metadata, {});
    CHECK(io::decode_picture(bytes.data(), bytes.size()).image.width() == 120);
    io::write_file(name, {});
    CHECK(!io::write_new_file(name, bytes) && std::filesystem::remove(name));
  }
  std::istringstream list("image,x,y,width,height,model,page,note\na.png,1,2,30,40,affine,2,\n");
  io::JobReader reader(list, "folder", {"UTF-8"});
  const io::Job job = reader.next().value();
  CHECK(job.row == 2 && job.name == "a.png" && job.path == "folder/a.png" && job.error.empty());
  CHECK(job.window->height == 40 && job.model == Model::affine && job.page == 2);
  CHECK(reader.ignored_columns().size() == 1 && !reader.next());
}

#ifdef WITH_CUDA
void gpus(const Image& image) {
  const cuda::DeviceOptions options{0, std::nullopt};
  Solver solver{cuda::device_or_cpu(options)};
  CHECK(is_right(solver.rectify(image, window)) && !cuda::devices_or_cpu().empty());
  CHECK(cuda::device_image(nullptr, 1, 1, 1, PixelFormat::gray8).memory == Memory::device);
  if (solver.device().is_gpu()) {
    CHECK(cuda::device(options).name() == cuda::devices().at(0).name());
    CHECK(cuda::list_gpus().at(0).memory_bytes > 0);
  }
}
#endif

}  // namespace

int main() {
  try {
    const Image image = tiles();
    rectifying(image);
    inner_problem();
    files(image);
#ifdef WITH_CUDA
    gpus(image);
#endif
    std::cout << "release 0.1's program runs on tilt " << version() << '\n';
    return EXIT_SUCCESS;
  } catch (const std::exception& error) {
    std::cerr << "failed: " << error.what() << '\n';
    return EXIT_FAILURE;
  }
}
