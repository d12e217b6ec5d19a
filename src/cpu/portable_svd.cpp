#include "cpu/portable_svd.hpp"

#include <Eigen/SVD>

namespace tilt::detail {
namespace {

template <class T>
auto mapped(Ref<T> a) {
  return Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>::Map(a.data, a.rows, a.cols);
}

}  // namespace

// In double for both types: Eigen's divide and conquer loses small values in float.
template <class T>
bool portable_svd(Ref<T> a, Ref<T> u, Ref<T> sigma, Ref<T> v) {
  const Eigen::MatrixXd matrix = mapped(a).template cast<double>();
  const unsigned wanted = u.empty() ? 0 : Eigen::ComputeThinU | Eigen::ComputeThinV;
  const auto take = [&](const auto& svd) {
    mapped(sigma) = svd.singularValues().template cast<T>();
    if (!u.empty()) {
      mapped(u) = svd.matrixU().template cast<T>();
      mapped(v) = svd.matrixV().template cast<T>();
    }
    return mapped(sigma).allFinite() && mapped(u).allFinite() && mapped(v).allFinite();
  };
  return take(Eigen::BDCSVD<Eigen::MatrixXd>(matrix, wanted)) ||
         take(Eigen::JacobiSVD<Eigen::MatrixXd>(matrix, wanted));
}

template bool portable_svd(Ref<float>, Ref<float>, Ref<float>, Ref<float>);
template bool portable_svd(Ref<double>, Ref<double>, Ref<double>, Ref<double>);

}  // namespace tilt::detail
