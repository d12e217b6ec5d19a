// The CPU's own products and triangular factors, on every instruction set that can run here.

#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "core/reference.hpp"
#include "cpu/triangular.hpp"

namespace tilt::detail {
namespace {

template <class T>
class OwnProducts : public ::testing::Test {
 protected:
  /// Calls `check` with sizes around the edges of tiles, panels and blocks.
  template <class Check>
  void for_each_case(const Check& check) {
    test::for_each_instruction_set([&] {
      for (int round = 0; round < 12; ++round) {
        const auto size = [&](int place) { return up_to(round % 4 == place ? 600 : 50); };
        matrices_.clear();
        check(size(0), size(1), size(2));
      }
    });
  }

  /// With no spare entry, so that a sanitizer sees an overrun.
  Strided<T> random(int rows, int cols) {
    std::vector<T>& values = matrices_.emplace_back(rows * cols);
    for (T& value : values) {
      value = std::uniform_real_distribution<T>(-1, 1)(random_);
    }
    return up_to(2) == 1 ? strided(Ref<T>{values.data(), rows, cols})
                         : strided(Ref<T>{values.data(), cols, rows}, Op::transposed);
  }

  Strided<T> product(Strided<T> a, Strided<T> b) {
    const Strided<T> out = random(a.rows, b.cols);
    for (int i = 0; i < out.rows * out.cols; ++i) {
      double sum = 0;
      for (int k = 0; k < a.cols; ++k) {
        sum += 1.0 * a(i % out.rows, k) * b(k, i / out.rows);
      }
      out(i % out.rows, i / out.rows) = static_cast<T>(sum);
    }
    return out;
  }

  static void expect_equal(Strided<T> found, Strided<T> expected, int terms,
                           Wanted wanted = Wanted::all) {
    for (int j = 0; j < found.cols; ++j) {
      for (int i = wanted == Wanted::all ? 0 : j; i < found.rows; ++i) {
        ASSERT_NEAR(found(i, j), expected(i, j), 8 * terms * std::numeric_limits<T>::epsilon())
            << i << ", " << j << " of " << found.rows << " x " << found.cols;
      }
    }
  }

 private:
  int up_to(int most) { return 1 + static_cast<int>(random_() % most); }

  std::mt19937 random_;
  std::vector<std::vector<T>> matrices_;
};

using Precisions = ::testing::Types<float, double>;
TYPED_TEST_SUITE(OwnProducts, Precisions, );

TYPED_TEST(OwnProducts, MatchThePlainSums) {
  using T = TypeParam;
  this->for_each_case([&](int rows, int cols, int depth) {
    const Strided<T> a = this->random(rows, depth);
    const Strided<T> b = this->random(depth, cols);
    const Strided<T> out = this->random(rows, cols);
    out(0, 0) = out(rows - 1, cols - 1) = NAN;
    products<T>().multiply(4, a, b, 0, out, Wanted::all);
    products<T>().multiply(-1, a, b, 0.5, out, Wanted::all);
    const Strided<T> expected = this->product(a, b);
    this->expect_equal(out, expected, depth);
    out(0, 0) = out(rows - 1, cols - 1) = NAN;
    products<T>().multiply(1, a, b, 0, out, Wanted::all);  // Stored without scaling.
    this->expect_equal(out, expected, depth);

    const Strided<T> tall = a.band(0, std::min(rows, 250));
    const Strided<T> gram = this->random(tall.rows, tall.rows);
    products<T>().multiply(1, tall, tall.transposed(), 0, gram, Wanted::lower_triangle);
    this->expect_equal(gram, this->product(tall, tall.transposed()), depth, Wanted::lower_triangle);
  });
}

TYPED_TEST(OwnProducts, FactorsUndoAProduct) {
  using T = TypeParam;
  this->for_each_case([&](int rows, int cols, int /*depth*/) {
    const int n = cols / 4 + cols % 40 + 1;
    const Strided<T> x = this->random(rows, n);
    for (const bool symmetric : {true, false}) {
      const Strided<T> root = this->random(n, n);
      const Strided<T> system = symmetric ? this->product(root, root.transposed()) : root;
      for (int i = 0; i < n; ++i) {
        system(i, i) += static_cast<T>(n + 1);
      }
      const Strided<T> quotient = this->product(x, system);
      ASSERT_TRUE(symmetric ? factor_cholesky(system) : factor_lu(system));
      divide_by_factors(quotient, symmetric ? system.transposed() : system, system,
                        symmetric ? Diagonal::given : Diagonal::ones);
      this->expect_equal(quotient, x, n);
    }
  });
}

}  // namespace
}  // namespace tilt::detail
