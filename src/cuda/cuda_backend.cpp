// Each operation becomes steps of the fused kernel or, where it is large, calls of a library.

#include "cuda/cuda_backend.hpp"

#include <cstring>

#include "cuda/algebra.hpp"
#include "cuda/svd.hpp"

namespace tilt::cuda {
namespace {

using detail::Buffer;
using detail::CayleyTerms;
using detail::Factorisations;
using detail::Flow;
using detail::InnerStatus;
using detail::Iterate;
using detail::Normalisation;
using detail::StepRule;

template <class T>
std::size_t gram_bytes(Ref<T> a) {
  return sizeof(double) * a.cols * a.cols;
}

template <class T>
class CudaBackend final : public detail::Backend<T> {
 public:
  CudaBackend(Libraries& libraries, detail::MemorySpace& memory, Scheduler& scheduler)
      : memory_(memory),
        scheduler_(scheduler),
        algebra_(libraries, memory, scheduler),
        svd_(algebra_, memory, scheduler) {}

  void reserve(int rows, int cols, Factorisations needed) override {
    if (needed == Factorisations::svd || needed == Factorisations::right_vectors) {
      svd_.reserve(rows, cols, needed == Factorisations::svd);
    } else if (needed == Factorisations::cayley) {
      scheduler_.call_first([=] { algebra_.dense().reserve_for_divide(cols); });
    } else {
      algebra_.reserve_for_eigen(cols);
      algebra_.reserve_for_ridge(rows, cols);
    }
  }

  InnerStatus read_status() override {
    return memory_.download(Ref<InnerStatus>{scheduler_.status(), 1, 1}).front();
  }

  void begin(const Iterate<T>& x, double mu, bool project_multiplier) override {
    add(kernels::Project<T>{x, mu, project_multiplier}, x.basis.cols > 0 ? x.data.size() : 0);
    add(kernels::WriteTarget<T>{x, project_multiplier}, x.data.size());
  }

  void update_low_rank(const Iterate<T>& x, const StepRule& rule) override {
    add(kernels::UpdateLowRank<T>{x, rule}, x.data.size());
  }

  void update_sparse(const Iterate<T>& x, const StepRule& rule) override {
    add(kernels::UpdateSparse<T>{x, rule}, x.data.size());
  }

  void update_multiplier(const Iterate<T>& x) override {
    add(kernels::UpdateMultiplier<T>{x}, x.data.size());
  }

  void update_all(const Iterate<T>& x, const StepRule& rule) override {
    add(kernels::UpdateAll<T>{x, rule}, x.data.size());
  }

  detail::Tally for_each_entry(int rows, int cols, const detail::EntryJob<T>& job) override {
    detail::Tally tally{};
    kernels::EachEntry<T> step{
        rows, cols, scheduler_.expect(&tally, sizeof(tally)), job.index(), {}};
    std::visit([&](const auto& one) { std::memcpy(step.job, &one, sizeof(one)); }, job);
    add(step, std::size_t{1} * rows * cols);
    scheduler_.wait();
    return tally;
  }

  void project_locally(const detail::LocalBasis<T>& basis,
                       const detail::ProjectedTerms<T>& terms) override {
    constexpr int warps = kernels::threads_per_block / 32;  // Each takes a coefficient at a time.
    const int useful = (basis.columns.cols + warps - 1) / warps;
    scheduler_.add(kernels::ProjectLocally<T>{basis, terms},
                   {std::min(useful, scheduler_.blocks_for(basis.columns.size()))});
  }

  void add_locally(const detail::LocalBasis<T>& basis, Ref<T> start, T sign, Ref<T> out) override {
    add(kernels::AddLocally<T>{basis, start, sign, out}, out.size());
  }

  void multiply(T alpha, Ref<T> a, Op op_a, Ref<T> b, Op op_b, T beta, Ref<T> out) override {
    algebra_.multiply(alpha, a, op_a, b, op_b, beta, out);
  }

  void add_scaled(T alpha, Ref<T> x, T beta, Ref<T> y) override {
    add(kernels::AddScaled<T>{alpha, x, beta, y}, y.size());
  }

  void gram(Ref<T> a, Ref<T> out) override { algebra_.gram(a, out); }

  void svd(Ref<T> a, Ref<T> u, Ref<T> sigma, Ref<T> v) override {
    svd_.factorise(a, {u, sigma, v});
  }

  void singular_values(Ref<T> a, Ref<T> sigma) override { svd(a, {}, sigma, {}); }

  void eigen(Ref<T> symmetric, Ref<T> values) override {
    algebra_.eigen(symmetric, values, &scheduler_.status()->failed);
  }

  // A refusal is an answer, so it goes to a flag of its own and not into the status.
  bool is_positive_definite(Ref<T> symmetric) override {
    const Ref<int> refused = refused_.shape(1, 1);
    memory_.zero(refused);
    algebra_.call(refused.data, [=](Dense<T>& dense) { dense.factor_cholesky(symmetric); });
    return memory_.download(refused).front() == 0;
  }

  void divide(Ref<T> x, Ref<T> system) override {
    algebra_.call([=](Dense<T>& dense) { dense.divide(x, system); });
  }

  int shrink_columns(Ref<T> u, Ref<T> sigma, Ref<T> out) override {
    add(kernels::ShrinkColumns<T>{u, sigma, out}, u.size());
    return u.cols;  // To know better would cost a wait.
  }

  void divide_by_ridge(Ref<T> x, Ref<T> gram) override { algebra_.divide_by_ridge(x, gram); }

  void measure_factors(Ref<T> left, Ref<T> right) override {
    add(kernels::MeasureFactors<T>{left, right}, left.size());
  }

  void count_rank(Ref<T> values) override { add(kernels::CountRank<T>{values}, values.size()); }

  void add_noise(Ref<T> x, double energy, std::uint32_t seed) override {
    add(kernels::AddNoise<T>{x, energy, seed}, x.size());
  }

  void cayley_generators(const CayleyTerms<T>& terms, SvdStep kind) override {
    add(kernels::CayleyGenerators<T>{terms, kind}, std::size_t{1} * terms.n * terms.n);
  }

  void cayley_step_size(const CayleyTerms<T>& terms) override {
    add(kernels::CayleyStepSize<T>{terms}, std::size_t{1} * terms.n * terms.n);
  }

  void cayley_systems(const CayleyTerms<T>& terms) override {
    add(kernels::CayleySystems<T>{terms}, std::size_t{1} * terms.n * terms.n);
  }

  void cayley_numerator(Ref<T> u, Ref<T> weights, Ref<T> outside) override {
    add(kernels::CayleyNumerator<T>{u, weights, outside}, u.size());
  }

  void measure_svd_residual(Ref<T> mv, Ref<T> u, Ref<T> sigma) override {
    add(kernels::MeasureSvdResidual<T>{mv, u, sigma}, u.size());
  }

  void differentiate_along(Ref<float> bordered, const detail::Mesh& flows, Ref<T> out) override {
    add(kernels::DifferentiateAlong<T>{bordered, flows, out}, out.rows);
  }

  void linearise(Ref<float> bordered, const std::vector<Flow>& flows, Ref<T> raw,
                 Ref<Normalisation> found, Ref<T> out) override {
    scheduler_.add_pass(differentiation(bordered, flows, raw, found.data), raw.rows,
                        gram_bytes(raw));
    add(kernels::Mix<T>{raw, found.data, out}, out.rows);
  }

  std::vector<double> exact_gram(Ref<T> a) override {
    std::vector<double> gram(std::size_t{1} * a.cols * a.cols);
    const std::size_t offset = scheduler_.expect(gram.data(), gram.size() * sizeof(double));
    scheduler_.add_pass(kernels::ExactGram<T>{a, offset}, a.rows, gram_bytes(a));
    scheduler_.wait();
    return gram;
  }

  void combine(Ref<T> a, const std::vector<double>& mix, Ref<T> out) override {
    if (out.empty()) {
      return;
    }
    const Ref<T> on_device = mix_.shape(a.cols, out.cols);
    memory_.upload(std::vector<T>(mix.begin(), mix.end()), on_device);
    algebra_.call(
        [=](Dense<T>& dense) { dense.multiply(1, a, Op::plain, on_device, Op::plain, 0, out); });
  }

 private:
  template <class Step>
  void add(const Step& step, std::size_t entries) {
    scheduler_.add_pass(step, entries);
  }

  static kernels::Differentiate<T> differentiation(Ref<float> bordered,
                                                   const std::vector<Flow>& flows, Ref<T> out,
                                                   Normalisation* found) {
    if (flows.size() > detail::max_freedom) {
      throw Error(ErrorCode::invalid_argument, "too many parameters for the Jacobian kernel");
    }
    kernels::Differentiate<T> step{bordered, {}, out, found};
    for (std::size_t j = 0; j < flows.size(); ++j) {
      std::copy_n(flows[j].g, 9, step.flows[j]);
    }
    return step;
  }

  detail::MemorySpace& memory_;
  Scheduler& scheduler_;
  Algebra<T> algebra_;
  Svd<T> svd_;
  Buffer<T> mix_{memory_};
  Buffer<int> refused_{memory_};
};

}  // namespace

template <class T>
std::unique_ptr<detail::Backend<T>> make_cuda_backend(Libraries& libraries,
                                                      detail::MemorySpace& memory,
                                                      Scheduler& scheduler) {
  return std::make_unique<CudaBackend<T>>(libraries, memory, scheduler);
}

template std::unique_ptr<detail::Backend<float>> make_cuda_backend(Libraries&, detail::MemorySpace&,
                                                                   Scheduler&);
template std::unique_ptr<detail::Backend<double>> make_cuda_backend(Libraries&,
                                                                    detail::MemorySpace&,
                                                                    Scheduler&);

}  // namespace tilt::cuda
