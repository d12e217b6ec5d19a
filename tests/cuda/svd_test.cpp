// Which route a full SVD takes, and that a quick one is never believed unchecked.

#include <cmath>

#include "cuda/emulated_test.hpp"
#include "support/tuned.hpp"

namespace tilt::testing {
namespace {

using detail::Op;

class SvdRoutes : public EmulatedTest {
 protected:
  /// Factorises a matrix whose singular values fall evenly, in digits, from 1 to `least`.
  template <class T = double>
  static emulated::Counts factorise(double least, int n = 50) {  // Too wide for our own `eigen`.
    const double allowed = std::is_same_v<T, float> ? 1e-5 : 1e-11;
    const int m = n + 10;
    const double pi = std::acos(-1.0);
    // Two bases of the discrete sine transform.
    const auto wave = [&](int size, int i, int k) {
      return std::sqrt(2.0 / (size + 1)) * std::sin(pi * (i + 1) * (k + 1) / (size + 1));
    };
    std::vector<double> spectrum(n);
    std::vector<double> entries(m * n);
    for (int k = 0; k < n; ++k) {
      spectrum[k] = std::pow(least, k / (n - 1.0));
      for (int i = 0; i < m * n; ++i) {
        entries[i] += wave(m, i % m, k) * spectrum[k] * wave(n, i / m, k);
      }
    }
    Side side(cuda::device());
    detail::Backend<T>& backend = side.backend<T>();
    const Ref<T> u = side.blank<T>({m, n});
    const Ref<T> sigma = side.blank<T>({n, 1});
    const Ref<T> v = side.blank<T>({n, n});
    const Ref<T> av = side.blank<T>({m, n});
    const Ref<T> overlaps = side.blank<T>({n, n});
    const Ref<T> a = side.matrix({m, n}, std::vector<T>(entries.begin(), entries.end()));
    const emulated::Counts before = emulated::counts();
    backend.svd(a, u, sigma, v);
    backend.multiply(1, a, Op::plain, v, Op::plain, 0, av);
    backend.measure_svd_residual(av, u, sigma);
    backend.multiply(1, u, Op::transposed, u, Op::plain, 0, overlaps);
    const detail::InnerStatus status = backend.read_status();
    EXPECT_EQ(status.failed, 0);
    EXPECT_LT(std::sqrt(status.svd_residual2), allowed);
    expect_agreement({"sigma", spectrum, 1}, side.download(sigma), allowed);
    std::vector<double> identity(n * n);
    for (int k = 0; k < n; ++k) {
      identity[k * (n + 1)] = 1;
    }
    expect_agreement({"U'U", identity, 1}, side.download(overlaps), allowed);
    return emulated::counts().since(before);
  }
};

TEST_F(SvdRoutes, AQuickOneServesUnlessTheMatrixIsTooIllConditionedForIt) {
  for (const auto& [route, routine] : {std::pair{"svd=gram", "syevd"}, {"svd=polar", "gesvdp"}}) {
    SCOPED_TRACE(route);
    const test::Tuned tuned(route);
    const emulated::Counts benign = factorise(1e-4);
    EXPECT_EQ(benign.calls_of(routine), 1);
    EXPECT_EQ(benign.calls_of("gesvd"), 0);
    EXPECT_EQ(factorise(1e-14).calls_of("gesvd"), 1);
  }
}

TEST_F(SvdRoutes, FloatsNeedQrOnlyNearSingularity) {
  EXPECT_EQ(factorise<float>(3e-5, 24).library_calls(), 0);
  EXPECT_EQ(factorise<float>(3e-5).calls_of("geqrf"), 0);
  EXPECT_EQ(factorise<float>(1e-5, 24).calls_of("geqrf"), 1);
  EXPECT_EQ(factorise<float>(1e-9, 24).calls_of("geqrf"), 1);
}

// An H100 moved a matrix of rank 2 by so little that the factors passed their test.
TEST_F(SvdRoutes, APolarOneThatHasMovedTheMatrixIsRefused) {
  const test::Tuned tuned("svd=polar");
  emulated::settings().perturbation = 1e-13;
  EXPECT_EQ(factorise(1e-14).calls_of("gesvd"), 1);
}

TEST_F(SvdRoutes, AFailureOrASilentErrorOnTheWayLeadsToGesvd) {
  for (const char* routine : {"syevd", "geqrf", "orgqr"}) {
    SCOPED_TRACE(routine);
    emulated::settings().failing_routine = routine;
    EXPECT_EQ(factorise(0.01).calls_of("gesvd"), 1);
    emulated::settings() = {};
    emulated::settings().erring_routine = routine;
    EXPECT_EQ(factorise(0.01).calls_of("gesvd"), 1);
    emulated::settings() = {};
  }
}

TEST_F(SvdRoutes, TexturesSeldomNeedGesvd) {
  emulated::settings().checks_races = false;
  Solver solver(cuda::device());
  for (const Precision precision : {Precision::float32, Precision::float64}) {
    Options options = scenes::with_model(Model::homography, Method::ladmap_vws);
    options.precision = precision;
    const emulated::Counts before = emulated::counts();
    for (const auto& [name, texture] : scenes::regular_textures(9)) {
      const auto wall = scenes::photograph(texture, scenes::camera(20, -12, 8, 150), {80, 80});
      solver.rectify(wall.image, window, options);
    }
    const emulated::Counts used = emulated::counts().since(before);
    EXPECT_LT(10 * used.calls_of("gesvd"), used.calls_of("orgqr"));
  }
}

}  // namespace
}  // namespace tilt::testing
