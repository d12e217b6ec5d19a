#pragma once

// The Fortran entry points that every BLAS and LAPACK has, picked by element type: for the
// stand-ins of NVIDIA's libraries, and for the benchmark's comparison.

#include <cstddef>

namespace tilt::lapack {

using Flag = const char*;
using Int = const int*;
using Length = std::size_t;  // Fortran passes each flag's length after the other arguments.

template <class T>
using Gemm = void(Flag, Flag, Int, Int, Int, const T*, const T*, Int, const T*, Int, const T*, T*,
                  Int, Length, Length);
template <class T>
using Trsm = void(Flag, Flag, Flag, Flag, Int, Int, const T*, const T*, Int, T*, Int, Length,
                  Length, Length, Length);
template <class T>
using Gesdd = void(Flag, Int, Int, T*, Int, T*, T*, Int, T*, Int, T*, Int, int*, int*, Length);
template <class T>
using Gesvd = void(Flag, Flag, Int, Int, T*, Int, T*, T*, Int, T*, Int, T*, Int, int*, Length,
                   Length);
template <class T>
using Syevd = void(Flag, Flag, Int, T*, Int, T*, T*, Int, int*, Int, int*, Length, Length);
template <class T>
using Potrf = void(Flag, Int, T*, Int, int*, Length);
template <class T>
using Geqrf = void(Int, Int, T*, Int, T*, T*, Int, int*);
template <class T>
using Orgqr = void(Int, Int, Int, T*, Int, const T*, T*, Int, int*);

extern "C" {
Gemm<float> sgemm_;
Gemm<double> dgemm_;
Trsm<float> strsm_;
Trsm<double> dtrsm_;
Gesdd<float> sgesdd_;
Gesdd<double> dgesdd_;
Gesvd<float> sgesvd_;
Gesvd<double> dgesvd_;
Syevd<float> ssyevd_;
Syevd<double> dsyevd_;
Potrf<float> spotrf_;
Potrf<double> dpotrf_;
Geqrf<float> sgeqrf_;
Geqrf<double> dgeqrf_;
Orgqr<float> sorgqr_;
Orgqr<double> dorgqr_;
}

template <class T, class Single, class Double>
constexpr auto pick(Single* in_float, Double* in_double) {
  if constexpr (sizeof(T) == sizeof(float)) {
    return in_float;
  } else {
    return in_double;
  }
}

template <class T>
inline constexpr auto gemm = pick<T>(sgemm_, dgemm_);
template <class T>
inline constexpr auto trsm = pick<T>(strsm_, dtrsm_);
template <class T>
inline constexpr auto gesdd = pick<T>(sgesdd_, dgesdd_);
template <class T>
inline constexpr auto gesvd = pick<T>(sgesvd_, dgesvd_);
template <class T>
inline constexpr auto syevd = pick<T>(ssyevd_, dsyevd_);
template <class T>
inline constexpr auto potrf = pick<T>(spotrf_, dpotrf_);
template <class T>
inline constexpr auto geqrf = pick<T>(sgeqrf_, dgeqrf_);
template <class T>
inline constexpr auto orgqr = pick<T>(sorgqr_, dorgqr_);

}  // namespace tilt::lapack
