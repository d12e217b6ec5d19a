// A real decoder reads codes at least as often after rectifying as before.

#include <gtest/gtest.h>
#include <qrencode.h>
#include <zbar.h>

#include <cmath>
#include <iostream>
#include <memory>
#include <random>

#include "support/scenes.hpp"

namespace tilt::scenes {
namespace {

constexpr const char* digits = "4006381333931";

Texture qr_code(double module) {
  const std::shared_ptr<QRcode> code(QRcode_encodeString8bit(digits, 3, QR_ECLEVEL_L), QRcode_free);
  return [=](double x, double y) {
    const auto column = static_cast<int>(std::floor(x / module + code->width / 2.0));
    const auto row = static_cast<int>(std::floor(y / module + code->width / 2.0));
    const bool is_inside = std::min(column, row) >= 0 && std::max(column, row) < code->width;
    return is_inside && (code->data[row * code->width + column] & 1) != 0 ? 30 : 225;
  };
}

Texture ean13(double module) {
  const std::string bars =
      "10100011010100111010111101111010001001011001101010100001010000101000010111010010000101100110"
      "101";
  return [=](double x, double y) {
    const auto index = static_cast<std::size_t>(std::lround(x / module + 47));
    return index < bars.size() && std::abs(y) < 25 * module && bars[index] == '1' ? 30 : 225;
  };
}

bool is_read(const Image& picture) {
  zbar::ImageScanner scanner;
  scanner.set_config(zbar::ZBAR_NONE, zbar::ZBAR_CFG_ENABLE, 1);
  zbar::Image image(picture.width(), picture.height(), "Y800", picture.row(0),
                    picture.stride() * picture.height());
  return scanner.scan(image) > 0 && image.symbol_begin()->get_data() == digits;
}

TEST(Decoder, ReadsCodesAtLeastAsOftenAfterRectifying) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> unit(-1, 1);
  constexpr int trials = 200;  // The finest codes are read or lost by a hundredth of a degree.
  for (const bool is_qr : {true, false}) {
    int before = 0;
    int after = 0;
    for (int trial = 0; trial < trials; ++trial) {
      // So few pixels for a module that a soft filter loses the code.
      const double module = (is_qr ? 3 : 1.8) * (1 + 0.25 * unit(random));
      const double yaw = (is_qr ? 45 : 15) * unit(random);
      const double pitch = (is_qr ? 35 : 15) * unit(random);
      const Scene scene = photograph(is_qr ? qr_code(module) : ean13(module),
                                     camera(yaw, pitch, 40 * unit(random), 500), {300, 260});
      Options options;
      options.model = is_qr ? Model::homography : Model::euclidean;
      Frame frame = full_frame(rectify(scene.image, options), {300, 260});
      frame.fill.kind = Fill::Kind::automatic;
      before += is_read(scene.image) ? 1 : 0;
      after += is_read(warp(scene.image, frame)) ? 1 : 0;
    }
    std::cout << (is_qr ? "QR: " : "EAN-13: ") << before << " before, " << after << " after\n";
    EXPECT_GE(after, before);
    EXPECT_GT(after, trials / 2);
  }
}

}  // namespace
}  // namespace tilt::scenes
