#include "cpu/linearise.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <type_traits>

#include "base/geometry.hpp"
#include "cpu/column_passes.hpp"
#include "cpu/patch_passes.hpp"

namespace tilt::detail {
namespace {

int samples_in(Ref<float> bordered) { return (bordered.rows - 2) * (bordered.cols - 2); }

int count_shares(Ref<float> bordered) { return Stretches(samples_in(bordered)).shares(); }

template <class Visit>
void for_each_share(Workers& workers, Ref<float> bordered, const Visit& visit) {
  const std::int64_t lines = bordered.cols - 2;
  const int shares = count_shares(bordered);
  workers.for_each(shares, [&](int share) {
    visit(share, PatchLines{bordered, static_cast<int>(lines * share / shares),
                            static_cast<int>(lines * (share + 1) / shares)});
  });
}

template <class T>
void write(Workers& workers, Ref<float> bordered, const std::vector<Blend>& blends,
           const std::vector<T*>& columns) {
  for_each_share(workers, bordered, [&](int /*share*/, PatchLines lines) {
    patch_passes<T>().write(lines, blends, columns);
  });
}

/// [W, I, ∂I₁ … ∂Iₚ].
std::vector<Blend> raw_columns(const std::vector<Flow>& flows) {
  std::vector<Blend> columns{{1, 0}, {0, 1}};
  for (const Flow& flow : flows) {
    columns.push_back({0, 0, flow});
  }
  return columns;
}

/// Summed in T a few hundred samples at a time.
template <class T>
std::vector<double> gram_of(Workers& workers, Ref<float> bordered,
                            const std::vector<Blend>& columns) {
  const std::size_t size = columns.size() * columns.size();
  std::vector<double> parts(count_shares(bordered) * size);
  for_each_share(workers, bordered, [&](int share, PatchLines lines) {
    patch_passes<T>().add_gram(lines, columns, &parts[share * size]);
  });
  return gram_of_parts(parts, static_cast<int>(columns.size()));
}

/// Whether sums in float leave B orthonormal to a thousandth: neither the patch's mean nor its
/// stiffest direction may be much larger than what is left beside them.
bool survives_float(const Normalisation& found, const std::vector<double>& gram, int freedom) {
  constexpr double most_cancelled = 1e4;
  constexpr double least_norm = 1e-12;  // Squares of smaller levels underflow.
  const int columns = 2 + freedom;
  const double norm2 = squared(found.norm);
  double stiffness = 0;
  double looseness = 0;
  for (int j = 0; j < freedom; ++j) {
    const double* direction = found.to_pose[j];
    stiffness += gram[(2 + j) * (columns + 1)] / norm2;
    looseness += std::inner_product(direction, direction + freedom, direction, 0.0);
  }
  return found.has_texture && found.norm > least_norm &&
         gram[columns + 1] / norm2 + stiffness * looseness < most_cancelled;  // False for NaN.
}

}  // namespace

template <class T>
void write_weights_and_levels(Workers& workers, Ref<float> bordered, Ref<T> out) {
  write<T>(workers, bordered, raw_columns({}), {out.data, out.columns(1, 1).data});
}

template <class T>
Normalisation find_patch_form(Workers& workers, Ref<float> bordered, const std::vector<Flow>& flows,
                              PatchForm& out) {
  const int samples = samples_in(bordered);
  const std::vector<Blend> unmixed = raw_columns(flows);
  const auto freedom = static_cast<int>(flows.size());
  Normalisation found{};
  const std::vector<double> gram = gram_of<T>(workers, bordered, unmixed);
  normalise_on_host(gram, samples, freedom, found);
  if (std::is_same_v<T, float> && !survives_float(found, gram, freedom)) {
    normalise_on_host(gram_of<double>(workers, bordered, unmixed), samples, freedom, found);
  }
  const auto column = [&](int j) {
    Blend sum;
    for (int k = 0; k < 2 + freedom; ++k) {
      sum.add(found.mix[j][k], unmixed[k]);
    }
    return sum;
  };
  out = {bordered, column(0), {}};
  for (int j = 1; j <= freedom; ++j) {
    out.basis.push_back(column(j));
  }
  return found;
}

template <class T>
void write_patch(Workers& workers, const PatchForm& form, Ref<T> raw, Ref<T> out) {
  std::vector<Blend> blends = raw_columns({});
  blends.push_back(form.data);
  blends.insert(blends.end(), form.basis.begin(), form.basis.end());
  std::vector<T*> columns{raw.data, raw.columns(1, 1).data};
  for (int j = 0; j < out.cols; ++j) {
    columns.push_back(out.columns(j, 1).data);
  }
  write(workers, form.bordered, blends, columns);
}

template void write_weights_and_levels(Workers&, Ref<float>, Ref<float>);
template void write_weights_and_levels(Workers&, Ref<float>, Ref<double>);
template Normalisation find_patch_form<float>(Workers&, Ref<float>, const std::vector<Flow>&,
                                              PatchForm&);
template Normalisation find_patch_form<double>(Workers&, Ref<float>, const std::vector<Flow>&,
                                               PatchForm&);
template void write_patch(Workers&, const PatchForm&, Ref<float>, Ref<float>);
template void write_patch(Workers&, const PatchForm&, Ref<double>, Ref<double>);

}  // namespace tilt::detail
