#pragma once

// Drawn photographs of printed sheets on a desk.

#include "support/curved_scenes.hpp"

namespace tilt::scenes {

inline constexpr Size a4_page{336, 475};

/// Print with a margin, on a dark desk. Its middle is the origin.
inline Texture letter_on_desk(Size sheet = a4_page) {
  return framed(framed(print(14), {sheet.width - 60, sheet.height - 70}, plain(235)), sheet,
                plain(70));
}

/// Its right part lifts off the desk.
inline CurvedScene curled_letter() {
  const auto slope = [](double along) { return along > 0 ? along * along / 600 : 0; };
  return photograph(letter_on_desk(), {slope, 260, 12, 5, 520}, {480, 640}, 1);
}

}  // namespace tilt::scenes
