#include "matrices.hpp"

#include <map>

#include "arrays.hpp"
#include "keywords.hpp"
#include "released.hpp"

namespace tilt::python {
namespace {

using Table = nb::ndarray<nb::ro>;

/// Python's masks are of bool, which has the same bytes as ours.
template <class T>
nb::dlpack::dtype python_type() {
  return nb::dtype<std::conditional_t<std::is_same_v<T, std::uint8_t>, bool, T>>();
}

int side_of(std::int64_t length) {
  if (length > INT32_MAX) {
    throw Error(ErrorCode::limit_exceeded, "a matrix has too many rows or columns");
  }
  return static_cast<int>(length);
}

/// Keeps the arrays whose views it gives. A DLPack capsule can be opened only once.
class Lender {
 public:
  explicit Lender(const nb::dict& arrays) {
    for (const auto& [name, array] : arrays) {
      tables_.emplace(nb::cast<std::string>(name), nb::cast<Table>(array, false));
    }
  }

  template <class T>
  bool holds(const std::string& name) const {
    return tables_.at(name).dtype() == python_type<T>();
  }

  /// Empty if there is no such array.
  template <class T>
  MatrixView<T> view(const std::string& name) const {
    if (tables_.count(name) == 0) {
      return {};
    }
    const Table& table = tables_.at(name);
    if (!holds<T>(name) || table.ndim() != 2) {
      throw nb::type_error((name + " is not of the right type: on a GPU a mask must be of bool, "
                                   "and the other matrices all of float32 or all of float64")
                               .c_str());
    }
    return {static_cast<const T*>(table.data()),
            side_of(static_cast<std::int64_t>(table.shape(0))),
            side_of(static_cast<std::int64_t>(table.shape(1))),
            table.stride(0),
            table.stride(1),
            memory_of(table)};
  }

  int device_of(const std::string& name) const { return tables_.at(name).device_id(); }

 private:
  std::map<std::string, Table> tables_;
};

/// Those that a warm start takes up.
template <class T, class Visit>
void for_each_state(InnerResult<T>& inner, const Visit& visit) {
  visit("low_rank", inner.low_rank, inner.on_device.low_rank);
  visit("sparse", inner.sparse, inner.on_device.sparse);
  visit("multiplier", inner.multiplier, inner.on_device.multiplier);
  visit("factor", inner.factor, inner.on_device.factor);
}

template <class T, class Visit>
void for_each_figure(InnerResult<T>& inner, const Visit& visit) {
  visit("delta_tau", inner.delta_tau);
  visit("objective", inner.objective);
  visit("duality_gap", inner.duality_gap);
  visit("rank", inner.rank);
  visit("iterations", inner.iterations);
  visit("full_factorisations", inner.full_factorisations);
  visit("converged", inner.converged);
  visit("seconds", inner.seconds);
}

/// Arrays on the host are packed, rows first.
template <class T>
InnerResult<T> warm_start_from(nb::handle earlier, const Lender& arrays) {
  InnerResult<T> start;
  for_each_state(start, [&](const char* name, Matrix<T>& on_host, MatrixView<T>& on_device) {
    const MatrixView<T> view = arrays.view<T>(name);
    if (view.memory == Memory::device) {
      on_device = view;
    } else {
      on_host = Matrix<T>(view.rows, view.cols);
      std::copy_n(view.data, on_host.values.size(), on_host.values.begin());
    }
  });
  for_each_figure(
      start, [&](const char* name, auto& field) { from_python(earlier.attr(name), name, field); });
  return start;
}

template <class T>
nb::dict fields_of(InnerResult<T> solved, int gpu) {
  nb::dict fields;
  const auto hand_over = [&](const char* name, auto& on_host, const auto& on_device) {
    const nb::dlpack::dtype type = python_type<std::decay_t<decltype(*on_device.data)>>();
    if (on_device.memory == Memory::device) {
      const auto rows = static_cast<std::size_t>(on_device.rows);
      fields[name] = nb::ndarray<nb::array_api>(
          const_cast<void*>(static_cast<const void*>(on_device.data)),
          {rows, static_cast<std::size_t>(on_device.cols)}, on_heap(on_device.owner).first, {},
          type, nb::device::cuda::value, gpu);
      return;
    }
    const auto [owner, held] = on_heap(std::move(on_host));
    fields[name] = nb::ndarray<nb::numpy>(
        held->values.data(),
        {static_cast<std::size_t>(held->rows), static_cast<std::size_t>(held->cols)}, owner, {},
        type);
  };
  for_each_state(solved, hand_over);
  hand_over("u", solved.u, solved.on_device.u);
  hand_over("v", solved.v, solved.on_device.v);
  hand_over("outliers", solved.outliers, solved.on_device.outliers);
  for_each_figure(solved, [&](const char* name, auto& field) { fields[name] = to_python(field); });
  fields["singular_values"] = to_python(solved.singular_values);
  return fields;
}

template <class T>
nb::dict solve_in(Solver& solver, const Lender& arrays, const nb::object& earlier,
                  const nb::dict& given) {
  InnerProblem<T> problem{arrays.view<T>("data"), arrays.view<T>("jacobian"),
                          arrays.view<T>("constraints"), std::nullopt,
                          arrays.view<std::uint8_t>("observed")};
  Keywords keywords(given);
  InnerOptions options = keywords.inner_options();
  keywords.take("lam", problem.lambda);
  keywords.finish();
  const bool is_warm = !earlier.is_none();
  const InnerResult<T> start = is_warm ? warm_start_from<T>(earlier, arrays) : InnerResult<T>();

  Released released;
  options.on_iteration = [&, own = options.on_iteration](int iterations, double residual) {
    return !released.should_stop() && (!own || own(iterations, residual));
  };
  return fields_of(
      released.run([&] { return solver.solve(problem, options, is_warm ? &start : nullptr); }),
      arrays.device_of("data"));
}

}  // namespace

nb::dict solve_matrices(Solver& solver, const nb::dict& matrices, const nb::object& earlier,
                        const nb::dict& given) {
  const Lender arrays(matrices);
  return (arrays.holds<float>("data") ? solve_in<float> : solve_in<double>)(solver, arrays, earlier,
                                                                            given);
}

void check_matrix_size(std::int64_t rows, std::int64_t cols, const nb::dict& given) {
  validate_size(side_of(rows), side_of(cols), Keywords(given).inner_options().limits);
}

}  // namespace tilt::python
