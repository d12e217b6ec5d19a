#include "cpu/cpu_imaging.hpp"

#include <algorithm>
#include <cmath>

#include "backend/formulas.hpp"
#include "base/checks.hpp"
#include "cpu/column_passes.hpp"
#include "cpu/mesh_rows.hpp"

namespace tilt::detail {

template <class Visit>
void CpuImaging::for_each_row(Plane out, double cost_per_pixel, const Visit& visit) {
  constexpr double cost_per_band = 1e6;  // In pixels read: enough to repay waking a thread.
  const int rows = static_cast<int>(std::ceil(cost_per_band / (cost_per_pixel * out.rows)));
  workers_.for_each((out.cols + rows - 1) / rows, [&](int band) {
    for (int y = band * rows; y < std::min(out.cols, (band + 1) * rows); ++y) {
      visit(y);
    }
  });
}

ImageView CpuImaging::import(const ImageView& image) {
  check_host_view(image);
  return image;
}

bool CpuImaging::all_finite(const ImageView& image) {
  const std::size_t samples = std::size_t{1} * image.width * layout_of(image.format).channels;
  for (int y = 0; y < image.height; ++y) {
    const auto* row = image.row<float>(y);
    if (!std::all_of(row, row + samples, [](float value) { return std::isfinite(value); })) {
      return false;
    }
  }
  return true;
}

void CpuImaging::reduce(const ImageView& image, Channel channel, int factor, Plane out) {
  const PixelLayout layout = layout_of(image.format);
  for_each_row(out, 1.0 * factor * factor,
               [&](int y) { passes_.reduce(image, layout, channel, factor, y, out); });
}

// A lone thread goes band by band, so that the first pass's rows stay in the cache for the second.
void CpuImaging::blur(Plane in, double sigma, Plane scratch, Plane out) {
  constexpr int band_pixels = 1 << 15;
  const BlurTaps taps(sigma);
  const int radius = taps.radius();
  const int band =
      workers_.threads() > 1 ? in.cols : std::max(8 * radius, band_pixels / in.rows) + 1;
  const double cost = 2.0 * (radius + 1);
  int top = 0;  // `scratch` has the rows from here to `bottom`.
  int bottom = 0;
  for (int first = 0; first < in.cols; first += band) {
    const int count = std::min(band, in.cols - first);
    if (const int dropped = first - radius - top; dropped > 0) {
      top += dropped;
      const Plane kept = scratch.columns(dropped, bottom - top);
      std::copy(kept.data, kept.data + kept.size(), scratch.data);
    }
    const Plane fresh = in.columns(bottom, std::min(in.cols, first + count + radius) - bottom);
    const Plane blurred = scratch.columns(bottom - top, fresh.cols);
    for_each_row(fresh, cost, [&](int y) { passes_.blur_along_x(fresh, taps, y, blurred); });
    bottom += fresh.cols;
    for_each_row(out.columns(first, count), cost, [&](int y) {
      passes_.blur_along_y(scratch.columns(0, bottom - top), taps, first + y - top,
                           out.columns(top, bottom - top));
    });
  }
}

void CpuImaging::subtract(Plane in, Plane background, float limit, Plane out) {
  std::transform(in.data, in.data + in.size(), background.data, out.data,
                 [=](float a, float b) { return clip(a - b, limit); });
}

void CpuImaging::sample(Plane in, const Transform& transform, Plane out) {
  for_each_row(out, 16, [&](int y) { passes_.sample(in, transform, y, out); });
}

void CpuImaging::sample_at(Plane in, const Mesh& places, Plane out) {
  const MeshRows rows(places, out.rows, out.cols);
  for_each_row(out, 16, [&](int v) {
    std::vector<float> x;
    std::vector<float> y;
    rows.read(0, v, x);
    rows.read(1, v, y);
    std::transform(
        x.begin(), x.end(), y.begin(), out.columns(v, 1).data,
        [&](float right, float down) { return level_at(in.data, in.rows, in.cols, right, down); });
  });
}

std::vector<double> CpuImaging::concentrations(Plane in, int rows, int cols,
                                               const std::vector<Probe>& probes) {
  std::vector<double> found;
  found.reserve(probes.size());
  for (const Probe& probe : probes) {
    found.push_back(concentration(in, rows, cols, probe));
  }
  return found;
}

double CpuImaging::concentration(Plane in, int rows, int cols, const Probe& probe) {
  const Plane bordered = bordered_.shape(rows + 2, cols + 2);
  sample(in, probe.to_plane, bordered);
  const Ref<float> x = raw_.shape(rows, cols);
  for (int v = 0; v < cols; ++v) {
    passes_.read_probe(bordered, probe.of, v, x);
  }
  constexpr double safe_range = 1e20;  // Of sums in float.
  double norm2 = column_passes<float>().sum_of_squares(x.data, x.size());
  if (!(norm2 > 1 / safe_range && norm2 < safe_range)) {
    norm2 = backend_.exact_gram(x.reshaped(rows * cols, 1)).front();
  }
  if (!(norm2 > 0)) {
    return 0;
  }
  // At unit norm, so that the product stays within float's range whatever the grey levels are.
  std::transform(
      x.data, x.data + x.size(), x.data,
      [scale = static_cast<float>(1 / std::sqrt(norm2))](float value) { return scale * value; });
  const Ref<float> gram = bordered.reshaped(cols, cols);
  backend_.gram(x, gram);
  for (int j = 0; j < cols; ++j) {  // The lower triangle counts twice.
    std::fill_n(gram.columns(j, 1).data, j, 0.0F);
    gram.columns(j, 1).data[j] *= std::sqrt(0.5F);
  }
  return 2 * column_passes<float>().sum_of_squares(gram.data, gram.size());
}

}  // namespace tilt::detail
