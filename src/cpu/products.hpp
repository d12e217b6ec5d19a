#pragma once

// Matrix products for the instruction set that the processor reports. A BLAS chooses by the
// processor's name, and is several times as slow on one that is newer than itself.

#include "backend/strided.hpp"

namespace tilt::detail {

enum class Wanted { all, lower_triangle };
enum class Diagonal { given, ones };

template <class T>
struct Products {
  /// out = α·a·b + β·out. With β = 0 it is not read. An entry that is not wanted may be written.
  void (*multiply)(T alpha, Strided<T> a, Strided<T> b, T beta, Strided<T> out, Wanted wanted);
  /// x ← x·U⁻¹, where U is the upper triangle of `upper`.
  void (*divide_by_upper)(Strided<T> x, Strided<T> upper, Diagonal diagonal);
};

template <class T>
const Products<T>& products();

template <>
const Products<float>& products();
template <>
const Products<double>& products();

}  // namespace tilt::detail
