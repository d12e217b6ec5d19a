#include "scan/spread.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <vector>

#include "render/channels.hpp"

namespace tilt::detail {

std::optional<double> gutter_of(const ImageView& spread, Shadow shadow) {
  constexpr double least_aspect = 1.1;
  constexpr int bins = 100;
  constexpr int most_off_middle = 10;
  constexpr float print_step = 0.1F;  // Between rows. The gutter's shadow runs down, and has none.
  constexpr float blank_below = 0.15F;   // Of the emptier page's print.
  constexpr float least_shadow = 0.97F;  // A page of two columns has none.
  if (spread.width < std::max<double>(bins, least_aspect * spread.height)) {
    return std::nullopt;
  }
  Eigen::ArrayXf print = Eigen::ArrayXf::Zero(spread.width);
  Eigen::ArrayXf light = print;
  Eigen::ArrayXf above = print;
  Eigen::ArrayXf row = print;
  for (int y = spread.height / 10; y < spread.height * 9 / 10;
       y += std::max(2, spread.height / 400)) {
    read_channel(spread, y, 1, above.data());
    read_channel(spread, std::min(y + 2, spread.height - 1), 1, row.data());
    print += ((row - above).abs() > print_step * (row + above)).cast<float>();
    light += row.isNaN().select(0, row);
  }
  const auto mean_of = [&](const Eigen::ArrayXf& profile, int first, int count) {
    return profile
        .segment(Eigen::Index{first} * spread.width / bins,
                 Eigen::Index{count} * spread.width / bins)
        .mean();
  };
  const float emptier = std::min(mean_of(print, 10, 30), mean_of(print, 60, 30));
  std::optional<int> darkest;
  float lightest = 0;
  std::vector<int> blanks;
  for (int bin = bins / 2 - most_off_middle; bin < bins / 2 + most_off_middle; ++bin) {
    if (mean_of(print, bin - 1, 3) < blank_below * emptier) {
      blanks.push_back(bin);
      lightest = std::max(lightest, mean_of(light, bin, 1));
      darkest = darkest && mean_of(light, *darkest, 1) <= mean_of(light, bin, 1) ? darkest : bin;
    }
  }
  const bool is_fold = darkest && mean_of(light, *darkest, 1) < least_shadow * lightest;
  if (is_fold) {
    return (*darkest + 0.5) / bins;
  }
  return shadow == Shadow::optional && darkest
             ? std::optional((blanks[blanks.size() / 2] + 0.5) / bins)
             : std::nullopt;
}

}  // namespace tilt::detail
