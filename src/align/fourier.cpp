#include "align/fourier.hpp"

#include <algorithm>
#include <unsupported/Eigen/FFT>

namespace tilt::detail {
namespace {

/// The next multiple of `unit` with no prime factor above 5.
int quick_length(int least, int unit) {
  for (int length = (least + unit - 1) / unit * unit;; length += unit) {
    int rest = length;
    for (const int prime : {2, 3, 5}) {
      while (rest % prime == 0) {
        rest /= prime;
      }
    }
    if (rest == 1) {
      return length;
    }
  }
}

}  // namespace

struct Fourier::Plans : Eigen::FFT<float> {
  Plans() { SetFlag(HalfSpectrum); }
};

// Eigen has its quick way with real rows only for multiples of four.
Fourier::Fourier(Size least)
    : size_{quick_length(least.width, 4), quick_length(least.height, 2)},
      plans_(std::make_unique<Plans>()) {}

Fourier::~Fourier() = default;

// A spectrum lies columns first.
Fourier::Spectrum Fourier::forward(const HostPatch& patch) {
  const std::size_t columns = size_.width / 2 + 1;
  const std::size_t height = size_.height;
  Spectrum of_rows(columns * height);
  Spectrum line(columns);
  std::vector<float> row(size_.width);
  for (int y = 0; y < patch.size.height; ++y) {
    std::copy_n(patch.row(y), patch.size.width, row.begin());
    plans_->fwd(line.data(), row.data(), size_.width);
    for (std::size_t x = 0; x < columns; ++x) {
      of_rows[x * height + y] = line[x];
    }
  }
  Spectrum spectrum(of_rows.size());
  for (std::size_t x = 0; x < columns; ++x) {
    plans_->fwd(&spectrum[x * height], &of_rows[x * height], size_.height);
  }
  return spectrum;
}

HostPatch Fourier::correlation(const Spectrum& a, const Spectrum& b) {
  const std::size_t columns = size_.width / 2 + 1;
  const std::size_t height = size_.height;
  Spectrum product(a.size());
  std::transform(a.begin(), a.end(), b.begin(), product.begin(),
                 [](auto first, auto second) { return std::conj(first) * second; });
  Spectrum of_rows(a.size());
  for (std::size_t x = 0; x < columns; ++x) {
    plans_->inv(&of_rows[x * height], &product[x * height], size_.height);
  }
  HostPatch out{size_, Unfilled<float>(height * size_.width)};
  Spectrum line(columns);
  for (std::size_t y = 0; y < height; ++y) {
    for (std::size_t x = 0; x < columns; ++x) {
      line[x] = of_rows[x * height + y];
    }
    plans_->inv(&out.values[y * size_.width], line.data(), size_.width);
  }
  return out;
}

}  // namespace tilt::detail
