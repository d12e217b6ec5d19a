// Each operation of `Backend`, against the CPU's.

#include <cmath>

#include "cuda/comparison.hpp"
#include "kernels/steps.hpp"
#include "support/tuned.hpp"

namespace tilt::testing {
namespace {

using detail::InnerStatus;
using detail::Iterate;
using detail::Op;

constexpr Shape odd{37, 37};
constexpr Shape tall{211, 13};
constexpr Shape wide{9, 131};
/// Too much for one block, and too little for cuBLAS.
constexpr Shape middling{523, 48};
constexpr Shape large{1000, 1000};
constexpr double mu = 2.5;

template <class T>
class Operations : public GpuTest {
 protected:
  /// For sums of up to a million terms, which both sides add in short runs.
  static double tolerance() { return roundings<T>(sizeof(T) == sizeof(float) ? 64 : 1024); }

  static void for_shapes(std::initializer_list<Shape> shapes, double allowed,
                         const std::function<void(Side&, detail::Backend<T>&, Shape)>& work) {
    for (const Shape shape : shapes) {
      SCOPED_TRACE(std::to_string(shape.rows) + " x " + std::to_string(shape.cols));
      compare(
          [&](Side& side) {
            detail::Backend<T>& backend = side.backend<T>();
            backend.begin(iterate(side, {1, 1}, 0, false), mu, false);
            work(side, backend, shape);
          },
          allowed);
    }
  }

  static Iterate<T> iterate(Side& side, Shape shape, int parameters, bool weighted) {
    const int size = shape.rows * shape.cols;
    Iterate<T> x;
    for (Ref<T>* part : {&x.data, &x.shrunk, &x.low_rank, &x.sparse, &x.multiplier}) {
      *part = side.random<T>(shape);
    }
    x.target = side.blank<T>(shape);
    x.basis = side.random<T>({size, parameters}, std::sqrt(3.0 / size));
    if (weighted) {
      std::vector<T> weights = side.draw<T>(size);
      for (T& weight : weights) {
        weight = weight < -0.6 ? 0 : 1;
      }
      x.weights = side.matrix(shape, weights);
    }
    return x;
  }

  static void compare_passes(std::initializer_list<Shape> shapes, int parameters, bool weighted,
                             const detail::StepRule& rule) {
    for_shapes(shapes, tolerance(), [&](Side& side, detail::Backend<T>& backend, Shape shape) {
      const Iterate<T> x = iterate(side, shape, parameters, weighted);
      const auto report_coefficients = [&](const std::string& when) {
        const InnerStatus status = backend.read_status();
        // Each is a sum of terms of either sign whose squares add up to about 1.
        side.report("c after " + when, {status.coefficients, status.coefficients + parameters}, 4);
      };
      backend.begin(x, mu, rule.refit);
      report_coefficients("begin");
      side.report("the first M", x.target);
      backend.update_low_rank(x, rule);
      report_coefficients("A");
      backend.update_sparse(x, rule);
      report_coefficients("E");
      backend.update_multiplier(x);
      side.report("A", x.low_rank);
      side.report("E", x.sparse);
      side.report("Y", x.multiplier);
      side.report("M", x.target);
      const InnerStatus status = backend.read_status();
      side.report("mu", {status.mu, status.last_mu});
      side.report("change of A", {status.low_rank_change2});
      side.report("change of E", {status.sparse_change2});
      side.report("change of M", {status.target_change2});
      side.report("residual", {status.residual2});
      side.report("norm of E", {status.sparse_norm});
    });
  }

  static Ref<T> product(Side& side, Ref<T> a, Op op_a, Ref<T> b, Op op_b) {
    const Ref<T> out =
        side.blank<T>({op_a == Op::plain ? a.rows : a.cols, op_b == Op::plain ? b.cols : b.rows});
    side.backend<T>().multiply(1, a, op_a, b, op_b, 0, out);
    return out;
  }

  static Ref<T> diagonal(Side& side, const std::vector<double>& values) {
    const int n = static_cast<int>(values.size());
    std::vector<T> entries(values.size() * n);
    for (int i = 0; i < n; ++i) {
      entries[i + i * n] = static_cast<T>(values[i]);
    }
    return side.matrix({n, n}, entries);
  }

  /// Vectors have arbitrary signs, so this reports what they must multiply to.
  static void report_factors(Side& side, Ref<T> u, Ref<T> values, Ref<T> v) {
    const Ref<T> scaled =
        product(side, u, Op::plain, diagonal(side, side.download(values)), Op::plain);
    side.report("values", values);
    side.report("U D V'", product(side, scaled, Op::plain, v, Op::transposed));
    side.report("U'U", product(side, u, Op::transposed, u, Op::plain));
    side.report("V'V", product(side, v, Op::transposed, v, Op::plain));
    EXPECT_EQ(side.backend<T>().read_status().failed, 0);
  }

  static void compare_svd(Side& side, detail::Backend<T>& backend, Ref<T> a) {
    const Ref<T> u = side.blank<T>({a.rows, a.cols});
    const Ref<T> sigma = side.blank<T>({a.cols, 1});
    const Ref<T> v = side.blank<T>({a.cols, a.cols});
    backend.singular_values(a, sigma);
    side.report("values alone", sigma);
    backend.svd(a, {}, sigma, v);
    const Ref<T> turned = product(side, a, Op::plain, v, Op::plain);
    side.report("(AV)'AV", product(side, turned, Op::transposed, turned, Op::plain));
    backend.svd(a, u, sigma, v);
    side.report("the input", a);
    report_factors(side, u, sigma, v);
  }
};

TYPED_TEST_SUITE(Operations, Precisions, );

constexpr detail::StepRule relaxed{0.4, 1.6, true, 1.5, 1e9, 1e9};
constexpr detail::StepRule plain{0.4, 1, false, 1.5, 0, 1e9};

TYPED_TEST(Operations, Passes) {
  for (const int parameters : {0, 3, 8, 9, max_parameters}) {
    SCOPED_TRACE(std::to_string(parameters) + " parameters");
    this->compare_passes({odd, tall}, parameters, true, relaxed);
    this->compare_passes({odd, {41, 1}}, parameters, false, plain);
  }
}

TYPED_TEST(Operations, PassesByATeamInTheFusedKernelAndInLeanOnes) {
  for (const char* settings : {"lean_above=1e9", "lean_above=0"}) {
    SCOPED_TRACE(settings);
    const test::Tuned tuned(settings);
    this->compare_passes({odd, middling}, 9, true, relaxed);
    this->compare_passes({middling}, 0, false, plain);
  }
}

TYPED_TEST(Operations, PassesOverAMillionEntries) {
  this->compare_passes({large}, 4, true, relaxed);
  const test::Tuned fused("lean_above=1e9");
  this->compare_passes({{523, 601}}, 4, true, relaxed);
}

TYPED_TEST(Operations, PassesInOne) {
  using T = TypeParam;
  const auto work = [](Side& side, detail::Backend<T>& backend, Shape shape) {
    Iterate<T> x = TestFixture::iterate(side, shape, 0, shape.cols % 2 == 1);
    x.target = side.random<T>(shape);
    detail::StepRule rule = relaxed;
    rule.noise_level = 0.1;
    for (const double growth_below : {1e9, 0.0}) {
      rule.growth_below = growth_below;
      backend.update_all(x, rule);
      const InnerStatus status = backend.read_status();
      side.report("M", x.target);
      side.report("Y", x.multiplier);
      side.report("mu", {status.mu, status.last_mu});
      side.report("residual and change", {status.residual2, status.sparse_change2});
    }
  };
  for (const char* settings : {"lean_above=1e9", "lean_above=0"}) {
    const test::Tuned tuned(settings);
    this->for_shapes({odd, middling}, this->tolerance(), work);
  }
}

TYPED_TEST(Operations, EntryJobs) {
  using T = TypeParam;
  using namespace detail;
  const auto work = [](Side& side, Backend<T>& backend, Shape shape) {
    const auto [m, n] = std::pair(shape.rows, shape.cols);
    constexpr int parameters = 7;
    const auto any = [&] { return strided(side.random<T>(shape)); };
    const auto across = strided(side.random<T>({n, m}), Op::transposed);
    const Ref<T> out = side.random<T>(shape);
    std::vector<std::uint8_t> known(out.size(), 1);
    known[3] = known[out.size() - 1] = 0;
    const bool is_plain = m == odd.rows;
    const Mask mask = is_plain ? Mask{} : strided(side.matrix(shape, known)).read_only();
    const Ref<std::uint8_t> flags = side.matrix(shape, known);
    const auto other = side.random<OtherPrecision<T>>(shape);
    const Ref<T> jacobian = side.random<T>({m, parameters * n});
    const MovedData<T> moved{across.read_only(), mask, strided(jacobian.columns(0, n)).read_only(),
                             m * n, side.random<T>({parameters, 1})};
    const auto run = [&](int rows, int cols, const EntryJob<T>& job) {
      const Tally tally = backend.for_each_entry(rows, cols, job);
      // The CPU adds these in one run, and a term can reach 16.
      side.report("sums", {tally.sums, tally.sums + Tally::count}, 16.0 * out.size());
      side.report("largest", {tally.largest});
      side.report("written", out);
    };
    run(m, n,
        Load<T>{across.read_only(), strided(out), 2, 1.5, mask, is_plain ? Strided<T>{} : any()});
    run(m, n, Copy<T>{across, strided(out), 2, 1.5});
    run(m, n, Convert<T>{across, strided(other)});
    run(m, 1, Draw<T>{across.read_only(), mask, out.data});
    run(m, n, ScaleColumns<T>{any(), strided(out), side.random<T>({n, 1}).data, !is_plain});
    run(m, n, Complement<T>{any(), strided(out), 3});
    run(m, n, Drift<T>{moved, any().read_only(), any().read_only(), 2, 3});
    run(m, n, GapTerms<T>{moved, any(), any(), 2, 1, 0.4, is_plain ? 0 : 0.5});
    run(m, n, Split<T>{moved, any().read_only(), strided(out), strided(flags), 0.1, 0.5});
    side.report("converted", other);
    side.report("outliers", flags);
  };
  this->for_shapes({odd, middling}, this->tolerance(), work);
}

TYPED_TEST(Operations, LocalBases) {
  using T = TypeParam;
  using detail::Projected;
  const auto work = [&](Side& side, detail::Backend<T>& backend, Shape shape) {
    const Iterate<T> x = this->iterate(side, shape, 0, false);
    // A run is a column, or half of one.
    for (const auto& [count, parts] : {std::pair{3, 1}, {8, 2}}) {
      const int length = shape.rows / parts;
      const int runs = shape.cols * parts;
      const detail::LocalBasis<T> basis{
          side.random<T>({length, count * runs}, std::sqrt(3.0 / length)),
          side.blank<T>({count, runs})};
      for (const Projected what :
           {Projected::misfit, Projected::pulled_misfit, Projected::multiplier}) {
        backend.project_locally(
            basis, {what, x.data.data, x.low_rank.data, x.sparse.data, x.multiplier.data});
        side.report("c", side.download(basis.coefficients), 4);
      }
      backend.add_locally(basis, x.data, 1, x.target);
      backend.add_locally(basis, x.sparse, -1, x.sparse);
      side.report("D + Bc", x.target);
      side.report("in place", x.sparse);
    }
  };
  this->for_shapes({{38, 5}, {522, 20}}, this->tolerance(), work);
}

TYPED_TEST(Operations, JobsOfAStack) {
  using T = TypeParam;
  const auto work = [&](Side& side, detail::Backend<T>& backend, Shape shape) {
    const Ref<float> plane = side.random<float>(shape);
    backend.for_each_entry(shape.rows, shape.cols,
                           detail::LocalContrast{plane, side.random<float>(shape), 0.1F});
    side.report("contrast", plane);
    // The second pose takes some of the points out of the picture.
    const Ref<detail::PosedPlane> poses = side.matrix<detail::PosedPlane>(
        {2, 1}, {{plane, {{9, 1, 18}, {-1, 9, 17}, {0, 0, 1}}},
                 {plane, {{20, 0, 8}, {2, 20, 25}, {0.1F, -0.2F, 1}}}});
    const Ref<float> points = side.random<float>({2, 150});
    for (const int freedom : {3, detail::max_stack_freedom}) {
      const Ref<T> raw = side.blank<T>({points.cols, 2 * (2 + freedom)});
      backend.for_each_entry(points.cols, 2,
                             detail::SampleStack<T>{poses.data, points, freedom, raw});
      side.report("samples", raw);
    }
  };
  this->for_shapes({odd}, roundings<float>(256), work);
}

TYPED_TEST(Operations, PositiveDefiniteness) {
  using T = TypeParam;
  this->for_shapes({odd}, 0, [](Side& side, detail::Backend<T>& backend, Shape shape) {
    std::vector<double> values(shape.cols, 1);
    for (const double last : {-1e-3, 1e-3}) {
      values.back() = last;
      EXPECT_EQ(backend.is_positive_definite(TestFixture::diagonal(side, values)), last > 0);
    }
    side.report("failed", {1.0 * backend.read_status().failed});
  });
}

TYPED_TEST(Operations, ReductionsRepeatExactly) {
  using T = TypeParam;
  const auto run = [&] {
    Side side(cuda::device());
    const Iterate<T> x = this->iterate(side, {523, 301}, 4, false);
    side.backend<T>().begin(x, mu, true);
    side.backend<T>().update_sparse(x, relaxed);
    const InnerStatus status = side.backend<T>().read_status();
    return std::vector{status.sparse_change2, status.sparse_norm, status.coefficients[3]};
  };
  EXPECT_EQ(run(), run());
}

TYPED_TEST(Operations, Products) {
  using T = TypeParam;
  const auto work = [](Side& side, detail::Backend<T>& backend, Shape shape) {
    const auto [m, n] = shape;
    const int k = 29;
    for (const Op op_a : {Op::plain, Op::transposed}) {
      for (const Op op_b : {Op::plain, Op::transposed}) {
        const Ref<T> a = side.random<T>(op_a == Op::plain ? Shape{m, k} : Shape{k, m});
        const Ref<T> b = side.random<T>(op_b == Op::plain ? Shape{k, n} : Shape{n, k});
        const Ref<T> out = side.blank<T>(shape);
        backend.multiply(2, a, op_a, b, op_b, 0, out);
        backend.multiply(-0.5, a, op_a, b, op_b, 3, out);
        side.report("product", out);
      }
    }
    const Ref<T> sum = side.blank<T>(shape);
    backend.add_scaled(2, side.random<T>(shape), 0, sum);
    backend.add_scaled(-1, side.random<T>(shape), 0.5, sum);
    side.report("sum", sum);
  };
  this->for_shapes({odd, tall, wide, {1, 1}, {260, 131}, {523, 301}}, this->tolerance(), work);
}

TYPED_TEST(Operations, ProductsWhoseDepthIsSharedOut) {
  using T = TypeParam;
  for (const int depth : {257, 1000, 4099}) {
    SCOPED_TRACE(std::to_string(depth) + " terms");
    const auto work = [depth](Side& side, detail::Backend<T>& backend, Shape shape) {
      const auto [m, n] = shape;
      const Ref<T> out = side.blank<T>(shape);
      backend.multiply(2, side.random<T>({depth, m}), Op::transposed, side.random<T>({depth, n}),
                       Op::plain, 0, out);
      backend.multiply(-1, side.random<T>({m, depth}), Op::plain, side.random<T>({n, depth}),
                       Op::transposed, 3, out);
      backend.multiply(1, side.random<T>({m, depth}), Op::plain, {nullptr, depth, 0}, Op::plain, 0,
                       out.columns(0, 0));
      side.report("product", out);
    };
    this->for_shapes({{8, 1}, {23, 23}, {70, 9}}, this->tolerance(), work);
  }
}

// Floats are widened in bands of 2²³ entries.
TYPED_TEST(Operations, SvdOfNineMillionEntries) {
  using T = TypeParam;
  this->for_shapes({{1100000, 8}}, roundings<T>(16 * tall.rows),
                   [](Side& side, auto& backend, Shape shape) {
                     const Ref<T> u = side.blank<T>(shape);
                     const Ref<T> sigma = side.blank<T>({shape.cols, 1});
                     const Ref<T> v = side.blank<T>({shape.cols, shape.cols});
                     backend.svd(side.random<T>(shape), u, sigma, v);
                     TestFixture::report_factors(side, u, sigma, v);
                   });
}

// Their squares would leave the type's range.
TYPED_TEST(Operations, EigenvectorsOfTinyAndHugeMatrices) {
  using T = TypeParam;
  for (const double scale : {sizeof(T) == sizeof(float) ? 1e-14 : 1e-90, 1e11}) {
    this->for_shapes({{30, 17}}, roundings<T>(16 * 17),
                     [=](Side& side, auto& backend, Shape shape) {
                       const Ref<T> gram = side.blank<T>({shape.cols, shape.cols});
                       const Ref<T> values = side.blank<T>({shape.cols, 1});
                       backend.gram(side.random<T>(shape, scale), gram);
                       backend.eigen(gram, values);
                       side.report("values", values);
                     });
  }
}

TYPED_TEST(Operations, SingularValueDecomposition) {
  using T = TypeParam;
  // The error bounds of QR iteration grow with the size.
  const double allowed = roundings<T>(16 * tall.rows);
  const auto work = [](Side& side, auto& backend, Shape shape) {
    TestFixture::compare_svd(side, backend, side.random<T>(shape));
    const Ref<T> left = side.random<T>({shape.rows, 2});
    const Ref<T> right = side.random<T>({2, shape.cols});
    TestFixture::compare_svd(side, backend,
                             TestFixture::product(side, left, Op::plain, right, Op::plain));
    TestFixture::compare_svd(side, backend, side.random<T>(shape, 0));
  };
  for (const char* route : {"svd=gram", "svd=polar", "svd=gesvd"}) {
    SCOPED_TRACE(route);
    const test::Tuned tuned(route);
    this->for_shapes({odd, tall, {5, 1}, {76800, 4}}, allowed, work);
  }
}

TYPED_TEST(Operations, GramAndEigenvectors) {
  using T = TypeParam;
  // A wide matrix has a singular Gram matrix.
  const double allowed = roundings<T>(16 * wide.cols);
  constexpr int fullest = cuda::kernels::Diagonalise<T>::max_order;
  const std::initializer_list<Shape> shapes{
      odd, tall, wide, {3, 1}, {90, fullest}, {90, fullest + 1}, {300, 131}};
  this->for_shapes(shapes, allowed, [](Side& side, auto& backend, Shape shape) {
    const Ref<T> gram = side.blank<T>({shape.cols, shape.cols});
    const Ref<T> values = side.blank<T>({shape.cols, 1});
    backend.gram(side.random<T>(shape), gram);
    backend.eigen(gram, values);
    TestFixture::report_factors(side, gram, values, gram);
  });
}

TYPED_TEST(Operations, Divisions) {
  using T = TypeParam;
  const double allowed = roundings<T>(16 * wide.cols);
  constexpr int fullest = cuda::kernels::DivideByRidge<T>::max_order;
  const std::initializer_list<Shape> shapes{
      odd, tall, wide, middling, {3, 1}, {90, fullest}, {90, fullest + 1}};
  this->for_shapes(shapes, allowed, [](Side& side, auto& backend, Shape shape) {
    const int n = shape.cols;
    const Ref<T> x = side.random<T>(shape);
    const Ref<T> system = side.random<T>({n, n}, 0.5 / std::sqrt(n));
    backend.add_scaled(1, TestFixture::diagonal(side, std::vector<double>(n, 1)), 1, system);
    backend.divide(x, system);
    side.report("quotient", x);

    const Ref<T> gram = side.blank<T>({n, n});
    backend.gram(side.random<T>(shape, 0.2), gram);
    backend.divide_by_ridge(x, gram);
    side.report("quotient by the ridge", x);
    EXPECT_EQ(backend.read_status().failed, 0);
  });
}

TYPED_TEST(Operations, FailedFactorisationsSetTheStatus) {
  using T = TypeParam;
  const auto identity_but = [](Side& side, int n, double third) {
    std::vector<double> values(n, 1);
    values[2] = third;
    return TestFixture::diagonal(side, values);
  };
  const std::vector<std::function<void(Side&, detail::Backend<T>&, int)>> failures{
      [](Side& side, auto& backend, int n) {
        backend.singular_values(side.blank<T>({n, n}), side.blank<T>({n, 1}));
      },
      [](Side& side, auto& backend, int n) {
        backend.eigen(side.blank<T>({n, n}), side.blank<T>({n, 1}));
      },
      [&](Side& side, auto& backend, int n) {
        backend.divide(side.random<T>({n, n}), identity_but(side, n, 0));
      },
      [&](Side& side, auto& backend, int n) {
        backend.divide_by_ridge(side.random<T>({n, n}), identity_but(side, n, -9));
      }};
  for (const auto& fail : failures) {
    // By our kernels, and by cuSOLVER.
    this->for_shapes({{5, 5}, {131, 131}}, 0, [&](Side& side, auto& backend, Shape shape) {
      fail(side, backend, shape.cols);
      backend.singular_values(side.random<T>(shape), side.blank<T>({shape.cols, 1}));
      EXPECT_NE(backend.read_status().failed, 0) << "a later success hid the failure";
      backend.begin(TestFixture::iterate(side, shape, 0, false), mu, false);
      side.report("failed after begin", {1.0 * backend.read_status().failed});
    });
  }
}

TYPED_TEST(Operations, ShrinkageAndFactors) {
  using T = TypeParam;
  const auto work = [](Side& side, detail::Backend<T>& backend, Shape shape) {
    const Ref<T> u = side.random<T>(shape);
    const Ref<T> sigma = side.random<T>({shape.cols, 1});
    const Ref<T> out = side.blank<T>(shape);
    backend.measure_svd_residual(side.random<T>(shape), u, sigma);
    side.report("SVD residual", {backend.read_status().svd_residual2});
    backend.shrink_columns(u, sigma, out);
    const InnerStatus shrunk = backend.read_status();
    side.report("shrunk columns", out);
    side.report("their norm and rank", {shrunk.nuclear_norm, 1.0 * shrunk.rank});
    EXPECT_EQ(shrunk.svd_residual2, 0);

    backend.add_noise(u, 30, 0xFFFFFF00U);
    backend.measure_factors(u, side.random<T>({17, shape.cols}));
    backend.count_rank(sigma);
    const InnerStatus factored = backend.read_status();
    side.report("with noise", u);
    side.report("norm of factors", {factored.nuclear_norm});
    side.report("rank of factors", {1.0 * factored.rank});
  };
  this->for_shapes({odd, tall, large}, this->tolerance(), work);
}

TYPED_TEST(Operations, CayleyUpdate) {
  using T = TypeParam;
  for (const SvdStep kind : {SvdStep::scaled, SvdStep::gradient}) {
    const auto work = [&](Side& side, detail::Backend<T>& backend, Shape shape) {
      const int n = shape.cols;
      const Shape square{n, n};
      // R is nearly Σ, whose entries stand well apart, so that the ratios are well conditioned.
      std::vector<double> spectrum(n);
      for (int i = 0; i < n; ++i) {
        spectrum[i] = 2 - 1.0 * i / n;
      }
      const Ref<T> sigma = side.matrix({n, 1}, std::vector<T>(spectrum.begin(), spectrum.end()));
      const Ref<T> rotated = side.random<T>(square, 0.1 / n);
      backend.add_scaled(1, TestFixture::diagonal(side, spectrum), 1, rotated);
      const Ref<T> left = side.blank<T>(square);
      const Ref<T> right = side.blank<T>(square);
      const Ref<T> change = side.blank<T>(square);
      const Ref<T> weights = side.blank<T>({n, 1});
      T* outside = shape.rows > n ? side.random<T>(square, 1e-3 / n).data : nullptr;
      T* bend = side.random<T>(square, 1e-3 / n).data;
      const detail::CayleyTerms<T> terms{n,          sigma.data,   rotated.data, outside, left.data,
                                         right.data, weights.data, change.data,  bend};
      backend.cayley_generators(terms, kind);
      side.report("K", left);
      side.report("L", right);
      side.report("w", weights);
      // F is a small difference of terms as large as Σ and K.
      side.report("F", side.download(change), 1);

      backend.cayley_step_size(terms);
      const InnerStatus status = backend.read_status();
      EXPECT_GT(status.step, 0);
      side.report("slope", {status.slope});
      side.report("curvature", {status.curvature});
      side.report("step", {status.step});

      const Ref<T> numerator = side.random<T>(shape);
      backend.cayley_systems(terms);
      backend.cayley_numerator(side.random<T>(shape), weights, numerator);
      side.report("U's system", left);
      side.report("V's system", right);
      side.report("sigma", sigma);
      side.report("numerator", numerator);
    };
    this->for_shapes({odd, tall, {523, 401}}, this->tolerance(), work);
  }
}

/// With missing samples.
Ref<float> bordered_patch(Side& side, Shape shape) {
  const Shape bordered{shape.rows + 2, shape.cols + 2};
  std::vector<float> levels = side.draw<float>(bordered.rows * bordered.cols);
  for (std::size_t i = 5; i < levels.size(); i += 47) {
    levels[i] = NAN;
  }
  return side.matrix(bordered, levels);
}

/// Every term moves the patch's far corner about as much, so the flows are far from parallel.
std::vector<detail::Flow> random_flows(Side& side, Shape shape, int count) {
  const double extents[] = {1.0 * shape.rows, 1.0 * shape.cols, 1};
  std::vector<detail::Flow> flows(count);
  for (detail::Flow& flow : flows) {
    std::copy_n(side.draw<double>(9).begin(), 9, flow.g);
    for (int i = 0; i < 9; ++i) {
      flow.g[i] *= extents[i / 3] / extents[i % 3];
    }
  }
  return flows;
}

TYPED_TEST(Operations, WeightsAndLevels) {
  using T = TypeParam;
  const auto work = [](Side& side, detail::Backend<T>& backend, Shape shape) {
    for (const int count : {1, 4}) {
      const Ref<T> out = side.blank<T>({shape.rows * shape.cols, 2 + count});
      const Ref<float> patch = bordered_patch(side, shape);
      backend.linearise(patch, random_flows(side, shape, count), out,
                        side.matrix({1, 1}, std::vector<detail::Normalisation>(1)),
                        side.blank<T>({out.rows, 1 + count}));
      side.report("W and I", out.columns(0, 2));
    }
  };
  this->for_shapes({odd, tall, wide, middling}, this->tolerance(), work);
}

TYPED_TEST(Operations, JacobianAlongAMesh) {
  using T = TypeParam;
  const auto work = [](Side& side, detail::Backend<T>& backend, Shape shape) {
    for (const auto& [nodes, count] : {std::pair{2, 0}, {5, 1}, {21, detail::max_curved_freedom}}) {
      const Ref<T> out = side.blank<T>({shape.rows * shape.cols, 2 + count});
      const Ref<float> flows = side.random<float>({nodes * nodes, 2 * count + 1});
      backend.differentiate_along(bordered_patch(side, shape), {flows.data, nodes, 2 * count}, out);
      side.report("W, I and J", out);
    }
  };
  this->for_shapes({odd, tall, wide}, roundings<float>(32), work);  // Both work in float.
}

TYPED_TEST(Operations, Linearisation) {
  using T = TypeParam;
  using detail::Normalisation;
  const auto work = [](Side& side, detail::Backend<T>& backend, Shape shape) {
    const int size = shape.rows * shape.cols;
    const auto linearise = [&](Ref<float> patch, int count) {
      const Ref<T> out = side.blank<T>({size, 1 + count});
      const auto found = side.matrix({1, 1}, std::vector<Normalisation>(1));
      backend.linearise(patch, random_flows(side, shape, count), side.blank<T>({size, 2 + count}),
                        found, out);
      const Normalisation normalised = side.memory().download(found).front();
      side.report("mean and norm", {normalised.mean, normalised.norm});
      side.report("D and B", out);
      return normalised.has_texture;
    };
    EXPECT_TRUE(linearise(bordered_patch(side, shape), 4));
    if (size < large.rows * large.cols) {
      for (int count = 0; count < 4; ++count) {
        EXPECT_TRUE(linearise(bordered_patch(side, shape), count));
      }
      EXPECT_FALSE(linearise(side.random<float>({shape.rows + 2, shape.cols + 2}, 0), 2));
    }
  };
  // B is made of eigenvectors, whose rounding grows as their eigenvalues draw together.
  this->for_shapes({odd, tall, wide, middling, large}, 16 * this->tolerance(), work);
}

TYPED_TEST(Operations, ExactGram) {
  using T = TypeParam;
  // Summed in double, whatever T is.
  this->for_shapes({{1, 1}, {129, 6}, {1369, max_parameters + 2}, {1000000, 3}},
                   roundings<double>(1024), [](Side& side, auto& backend, Shape shape) {
                     side.report("Gram matrix", backend.exact_gram(side.random<T>(shape)));
                   });
}

TYPED_TEST(Operations, Combine) {
  using T = TypeParam;
  this->for_shapes({{1369, 6}, {1000000, 3}}, this->tolerance(),
                   [](Side& side, auto& backend, Shape shape) {
                     const Ref<T> a = side.random<T>(shape);
                     const Ref<T> out = side.blank<T>({shape.rows, 2});
                     backend.combine(a, side.draw<double>(2 * shape.cols), out);
                     side.report("combination", out);
                   });
}

}  // namespace
}  // namespace tilt::testing
