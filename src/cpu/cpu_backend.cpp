#include "cpu/cpu_backend.hpp"

#include <algorithm>
#include <cmath>

#include "cpu/column_passes.hpp"
#include "cpu/dense.hpp"
#include "cpu/linearise.hpp"
#include "cpu/local_passes.hpp"
#include "cpu/mesh_rows.hpp"
#include "cpu/passes.hpp"
#include "cpu/tiles.hpp"

namespace tilt::detail {
namespace {

/// Passes take turns, so that each begins with what the last has left in the cache.
enum class Way { forwards, backwards };

template <class T>
class CpuBackend final : public Backend<T> {
 public:
  explicit CpuBackend(Workers& workers) : workers_(workers), dense_(workers) {}

  void allow_system_svd(bool allowed) override { dense_.allow_system_svd(allowed); }

  void reserve(int rows, int cols, Factorisations needed) override {
    dense_.reserve(rows, cols, needed);
    shares_.reserve(Stretches(static_cast<std::size_t>(rows) * cols).shares());
  }

  InnerStatus read_status() override { return status_; }

  void begin(const Iterate<T>& x, double mu, bool project_multiplier) override {
    status_ = {};
    status_.mu = status_.last_mu = mu;
    set_coefficients(run(passes_.project_residual, x, Way::forwards));
    const Sums of_multiplier =
        project_multiplier ? run(passes_.project_multiplier, x, Way::backwards) : Sums{};
    sum_over(x, Way::forwards, [&](Stretch rows, Sums& sums) {
      if (project_multiplier) {
        passes_.subtract_from_multiplier(x, of_multiplier.projection.data(), rows);
      }
      passes_.write_target(x, {}, status_, rows, sums);
    });
  }

  void update_low_rank(const Iterate<T>& x, const StepRule& rule) override {
    const Sums sums = run(passes_.update_low_rank, x, Way::backwards, rule);
    status_.low_rank_change2 = sums.first;
    if (rule.refit) {
      set_coefficients(sums);
    }
  }

  void update_sparse(const Iterate<T>& x, const StepRule& rule) override {
    const Sums sums = run(passes_.update_sparse, x, Way::forwards, rule);
    status_.sparse_change2 = sums.first;
    status_.sparse_norm = sums.second;
    set_coefficients(sums);
    advance_penalty(status_, status_.mu, rule);
  }

  void update_multiplier(const Iterate<T>& x) override {
    const Sums sums = run(passes_.update_multiplier, x, Way::backwards);
    status_.residual2 = sums.first;
    status_.target_change2 = sums.second;
  }

  void update_all(const Iterate<T>& x, const StepRule& rule) override {
    const Sums sums = run(passes_.update_all, x, Way::backwards, rule);
    advance_penalty(status_, status_.last_mu, rule);
    status_.residual2 = sums.first;
    status_.sparse_change2 = sums.second;
  }

  Tally for_each_entry(int rows, int cols, const EntryJob<T>& job) override {
    return run_in_tiles(workers_, rows, cols, job);
  }

  void project_locally(const LocalBasis<T>& basis, const ProjectedTerms<T>& terms) override {
    project_runs(workers_, basis, terms, static_cast<T>(1 / status_.last_mu));
  }

  void add_locally(const LocalBasis<T>& basis, Ref<T> start, T sign, Ref<T> out) override {
    add_runs(workers_, basis, start, sign, out);
  }

  void multiply(T alpha, Ref<T> a, Op op_a, Ref<T> b, Op op_b, T beta, Ref<T> out) override {
    dense_.multiply(alpha, a, op_a, b, op_b, beta, out);
  }

  void add_scaled(T alpha, Ref<T> x, T beta, Ref<T> y) override {
    for (std::size_t i = 0; i < y.size(); ++i) {
      y.data[i] = alpha * x.data[i] + (beta == 0 ? T(0) : beta * y.data[i]);
    }
  }

  void gram(Ref<T> a, Ref<T> out) override { dense_.gram(a, out); }

  void svd(Ref<T> a, Ref<T> u, Ref<T> sigma, Ref<T> v) override {
    note(dense_.svd(a, u, sigma, v));
  }

  void singular_values(Ref<T> a, Ref<T> sigma) override { note(dense_.svd(a, {}, sigma, {})); }

  void eigen(Ref<T> symmetric, Ref<T> values) override { note(dense_.eigen(symmetric, values)); }

  bool is_positive_definite(Ref<T> symmetric) override {
    return dense_.is_positive_definite(symmetric);
  }

  void divide(Ref<T> x, Ref<T> system) override { note(dense_.divide(x, system)); }

  int shrink_columns(Ref<T> u, Ref<T> sigma, Ref<T> out) override {
    status_.nuclear_norm = status_.svd_residual2 = 0;
    status_.rank = 0;
    int live = 1;
    for (int j = 0; j < u.cols; ++j) {
      const T kept = shrink(sigma.data[j], static_cast<T>(1 / status_.mu));
      add_scaled(kept, u.columns(j, 1), 0, out.columns(j, 1));
      status_.nuclear_norm += std::abs(kept);
      status_.rank += kept != 0 ? 1 : 0;
      live = kept != 0 ? j + 1 : live;
    }
    return live;
  }

  void divide_by_ridge(Ref<T> x, Ref<T> gram) override {
    for (int j = 0; j < gram.cols; ++j) {
      gram.columns(j, 1).data[j] += static_cast<T>(1 / status_.mu);
    }
    note(dense_.divide_by_positive(x, gram));
  }

  void measure_factors(Ref<T> left, Ref<T> right) override {
    status_.nuclear_norm = (columns_.sum_of_squares(left.data, left.size()) +
                            columns_.sum_of_squares(right.data, right.size())) /
                           2;
  }

  void count_rank(Ref<T> values) override {
    status_.rank = std::count_if(values.data, values.data + values.size(),
                                 [&](T value) { return value > live_share / status_.mu; });
  }

  void add_noise(Ref<T> x, double energy, std::uint32_t seed) override {
    const T scale = static_cast<T>(std::sqrt(energy / (status_.mu * x.rows)));
    for (std::size_t i = 0; i < x.size(); ++i) {
      x.data[i] += scale * noise(seed + static_cast<std::uint32_t>(i));
    }
  }

  void cayley_generators(const CayleyTerms<T>& terms, SvdStep kind) override {
    for_each_pair(terms.n, [&](int i, int j) { write_generators(terms, kind, i, j); });
  }

  void cayley_step_size(const CayleyTerms<T>& terms) override {
    double slope = 0;
    double curvature = 0;
    for_each_pair(terms.n, [&](int i, int j) { add_derivatives(terms, i, j, slope, curvature); });
    status_.slope = slope;
    status_.curvature = curvature;
    status_.step = taylor_step(slope, curvature);
  }

  void cayley_systems(const CayleyTerms<T>& terms) override {
    const T step = static_cast<T>(status_.step);
    for_each_pair(terms.n, [&](int i, int j) { write_systems(terms, step, i, j); });
  }

  void cayley_numerator(Ref<T> u, Ref<T> weights, Ref<T> outside) override {
    for (int j = 0; j < u.cols; ++j) {
      const T factor = static_cast<T>(status_.step) * weights.data[j];
      add_scaled(2, u.columns(j, 1), factor, outside.columns(j, 1));
    }
  }

  void measure_svd_residual(Ref<T> mv, Ref<T> u, Ref<T> sigma) override {
    double sum = 0;
    for (int j = 0; j < u.cols; ++j) {
      for (int i = 0; i < u.rows; ++i) {
        const double error = mv.columns(j, 1).data[i] - u.columns(j, 1).data[i] * sigma.data[j];
        sum += error * error;
      }
    }
    status_.svd_residual2 = sum;
  }

  void differentiate_along(Ref<float> bordered, const Mesh& flows, Ref<T> out) override {
    write_weights_and_levels(workers_, bordered, out);
    const MeshRows rows(flows, bordered.rows, bordered.cols);
    const int width = bordered.rows - 2;
    workers_.for_each(flows.fields / 2, [&](int j) {
      std::vector<float> along_u;
      std::vector<float> along_v;
      for (int v = 1; v + 1 < bordered.cols; ++v) {
        rows.read(2 * j, v, along_u);
        rows.read(2 * j + 1, v, along_v);
        const float* middle = bordered.columns(v, 1).data;
        const T* weight = out.data + std::ptrdiff_t{v - 1} * width;
        T* derivative = out.columns(2 + j, 1).data + std::ptrdiff_t{v - 1} * width;
#pragma omp simd
        for (int u = 1; u <= width; ++u) {
          const float change =
              (middle[u + 1] - middle[u - 1]) / 2 * along_u[u] +
              (middle[u + bordered.rows] - middle[u - bordered.rows]) / 2 * along_v[u];
          derivative[u - 1] = weight[u - 1] > 0 ? change : 0.0F;
        }
      }
    });
  }

  void linearise(Ref<float> bordered, const std::vector<Flow>& flows, Ref<T> raw,
                 Ref<Normalisation> found, Ref<T> out) override {
    PatchForm form;
    *found.data = find_patch_form<T>(workers_, bordered, flows, form);
    write_patch(workers_, form, raw, out);
  }

  bool find_form(Ref<float> bordered, const std::vector<Flow>& flows, Ref<Normalisation> found,
                 PatchForm& out) override {
    // Below this, the matrices come from the caches faster than they can be worked out.
    constexpr std::size_t fewest_samples = std::size_t{400} * 400;
    if (bordered.size() < fewest_samples) {
      return false;
    }
    *found.data = find_patch_form<T>(workers_, bordered, flows, out);
    return true;
  }

  std::vector<double> exact_gram(Ref<T> a) override {
    const int size = a.cols * a.cols;
    const Stretches all(a.rows);
    std::vector<double> parts(static_cast<std::size_t>(all.shares()) * size);
    for_each_stretch(all, [&](int share, Stretch rows) {
      columns_.add_gram(a, rows, parts.data() + share * size);
    });
    return gram_of_parts(parts, a.cols);
  }

  void combine(Ref<T> a, const std::vector<double>& mix, Ref<T> out) override {
    for_each_stretch(Stretches(a.rows), [&](int /*share*/, Stretch rows) {
      columns_.combine(a, mix.data(), rows, out);
    });
  }

 private:
  template <class Visit>
  static void for_each_pair(int n, const Visit& visit) {
    for (int j = 0; j < n; ++j) {
      for (int i = 0; i < n; ++i) {
        visit(i, j);
      }
    }
  }

  template <class Visit>
  void for_each_stretch(Stretches all, const Visit& visit, Way way = Way::forwards) {
    const auto in_turn = [=](int i, int count) { return way == Way::forwards ? i : count - 1 - i; };
    const int shares = all.shares();
    workers_.for_each(shares, [&](int turn) {
      const int share = in_turn(turn, shares);
      const int count = all.count_in(share);
      // Beyond the second cache, the prefetcher gains more from long runs forwards.
      for (int i = 0; i < count; ++i) {
        visit(share, all.at(share, shares > 1 ? i : in_turn(i, count)));
      }
    });
  }

  Sums run(typename Passes<T>::Pass pass, const Iterate<T>& x, Way way, const StepRule& rule = {}) {
    return sum_over(x, way, [&](Stretch rows, Sums& sums) { pass(x, rule, status_, rows, sums); });
  }

  template <class Visit>
  Sums sum_over(const Iterate<T>& x, Way way, const Visit& visit) {
    const Stretches all(x.data.size(), x.form != nullptr ? x.data.rows : Stretch::max_size);
    shares_.assign(all.shares(), Sums{});
    for_each_stretch(
        all, [&](int share, Stretch rows) { visit(rows, shares_[share]); }, way);
    Sums total;
    for (const Sums& share : shares_) {
      for (int j = 0; j < x.basis.cols; ++j) {
        total.projection[j] += share.projection[j];
      }
      total.first += share.first;
      total.second += share.second;
    }
    return total;
  }

  void set_coefficients(const Sums& sums) {
    std::copy(sums.projection.begin(), sums.projection.end(), status_.coefficients);
  }

  void note(bool succeeded) { status_.failed |= succeeded ? 0 : 1; }

  Workers& workers_;
  Dense<T> dense_;
  const Passes<T>& passes_ = passes<T>();
  const ColumnPasses<T>& columns_ = column_passes<T>();
  std::vector<Sums> shares_;
  InnerStatus status_{};
};

}  // namespace

template <class T>
std::unique_ptr<Backend<T>> make_cpu_backend(Workers& workers) {
  return std::make_unique<CpuBackend<T>>(workers);
}

template std::unique_ptr<Backend<float>> make_cpu_backend(Workers&);
template std::unique_ptr<Backend<double>> make_cpu_backend(Workers&);

}  // namespace tilt::detail
