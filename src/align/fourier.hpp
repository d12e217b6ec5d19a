#pragma once

// The discrete Fourier transform of a real patch, by Eigen's.

#include <complex>
#include <memory>
#include <vector>

#include "rectify/pyramid.hpp"

namespace tilt::detail {

class Fourier {
 public:
  /// The half that the other mirrors.
  using Spectrum = std::vector<std::complex<float>>;

  /// For patches of this size or less, which are padded with zeros to one that is quick.
  explicit Fourier(Size least);
  ~Fourier();

  Spectrum forward(const HostPatch& patch);
  /// out(d) = Σ a(p)·b(p + d), where p + d wraps round.
  HostPatch correlation(const Spectrum& a, const Spectrum& b);

 private:
  struct Plans;

  Size size_;
  std::unique_ptr<Plans> plans_;
};

}  // namespace tilt::detail
