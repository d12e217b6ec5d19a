#include "render/canvas.hpp"

#include "base/checks.hpp"

namespace tilt::detail {
namespace {

constexpr double farthest = 4;  // Times the subject's distance. Beyond it, all is a smear.

// A frame takes in more of the picture for as long as it keeps to these.
constexpr double least_filled = 0.7;
constexpr double usual_growth = 1.6;  // Times the image's pixels.

// In a crop with no gaps, losing a tenth of the subject is as bad as losing half of the picture.
constexpr double subject_power = 6;

}  // namespace

Canvas::Canvas(const Transform& to_image, const Result& result, const Polygon& picture,
               Size image_size)
    : to_image_(to_image),
      image_{0, 0, image_size.width - 1.0, image_size.height - 1.0},
      picture_(from_image(picture)),
      all_pixels_(area_of(picture)),
      is_scene_(result.subject == Subject::facade) {
  const Box patch{0, 0, result.window.width - 1.0, result.window.height - 1.0};
  const Polygon subject = result.outline ? Polygon(result.outline->begin(), result.outline->end())
                                         : mapped(result.transform, patch.corners());
  subject_ = bounding_box(from_image(clipped(subject, bounding_box(picture))));
  require(subject_.area() > 0, "the result does not belong to this image");
}

Polygon Canvas::from_image(const Polygon& polygon) const {
  const Transform to_canvas = invert(to_image_);
  const auto [a, b, c] = to_canvas[2];  // Nearness, which is 1 at the subject.
  return mapped(to_canvas, clipped(polygon, a, b, c - 1 / farthest));
}

double Canvas::pixels_shown(const Box& box) const {
  return area_of(mapped(to_image_, clipped(picture_, box)));
}

// Each side moves out from the subject while a pixel of canvas shows `price` pixels of the image.
// So empty corners and stretched sky are the first to go.
Box Canvas::worth_its_pixels(double price) const {
  constexpr int steps = 48;
  constexpr int rounds = 3;  // The sides have settled by then.
  const Box whole = bounding_box(picture_);
  const auto worth = [&](const Box& box) { return pixels_shown(box) - price * box.area(); };
  Box best = subject_;
  double most = worth(best);
  for (int round = 0; round < rounds; ++round) {
    for (double Box::*side : {&Box::left, &Box::right, &Box::top, &Box::bottom}) {
      Box box = best;
      for (int step = 0; step <= steps; ++step) {
        box.*side = subject_.*side + (whole.*side - subject_.*side) * step / steps;
        if (const double next = worth(box); next > most) {
          most = next;
          best = box;
        }
      }
    }
  }
  return best;
}

Box Canvas::around_subject() const {
  const auto is_modest = [&](const Box& box) {
    return area_of(clipped(picture_, box)) >= least_filled * box.area() &&
           box.area() <= usual_growth * image_.area();
  };
  Box box = bounding_box(picture_);
  for (const double price : {0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7}) {
    if (has_perspective() && !is_modest(box)) {  // A page that is only turned loses nothing.
      box = worth_its_pixels(price);
    }
  }
  return box;
}

std::optional<Box> Canvas::without_gaps(bool keeps_proportions) const {
  const Polygon allowed = clipped(picture_, around_subject());
  const auto [a, b, c] = to_image_[2];  // The distance, which is 1 at the subject.
  double subject_ends = 0;
  for (const Point corner : subject_.corners()) {
    subject_ends = std::max(subject_ends, a * corner.x + b * corner.y + c);
  }
  for (const double distance : {farthest, 2.0, 1.6, 1.3}) {
    const Box box = best_within(clipped(allowed, -a, -b, std::max(distance, subject_ends) - c),
                                keeps_proportions, subject_power);
    if (box.area() > 0 && is_presentable(box)) {
      return box;
    }
  }
  return std::nullopt;
}

// Every run of chords is tried, each with the breadth that they all have.
Box Canvas::best_within(const Polygon& allowed, bool keeps_proportions, double power) const {
  constexpr int steps = 256;
  const Box bounds = bounding_box(allowed);
  std::vector<Box> chords;
  for (int i = 0; i <= steps; ++i) {
    constexpr double inset = 1e-9;  // Along its very top or bottom, a polygon has no inside.
    const double share = std::clamp(1.0 * i / steps, inset, 1 - inset);
    chords.push_back(chord(allowed, bounds.top + bounds.height() * share, subject_));
  }
  Box best;
  double most = 0;
  for (int upper = 0; upper < steps; ++upper) {
    Box run = chords[upper];
    for (int lower = upper + 1; lower <= steps; ++lower) {
      const Box& next = chords[lower];
      run = {std::max(run.left, next.left), run.top, std::min(run.right, next.right), next.top};
      if (!(run.width() > 0)) {
        break;
      }
      Box box = run;
      if (keeps_proportions) {
        const double width = (run.height() + 1) * (image_.width() + 1) / (image_.height() + 1) - 1;
        if (!(width <= run.width())) {
          break;
        }
        box.left = std::max(run.left, std::min(subject_.centre().x - width / 2, run.right - width));
        box.right = box.left + width;
      }
      const double kept = std::pow(overlap(box, subject_).area() / subject_.area(), power);
      if (kept * image_.area() > most) {
        const double score = kept * area_of(mapped(to_image_, box.corners()));
        best = score > most ? box : best;
        most = std::max(most, score);
      }
    }
  }
  return best;
}

bool Canvas::is_presentable(const Box& box) const {
  constexpr double most_elongation = 1.5;  // Times the image's.
  constexpr double least_shown = 0.35;     // Of the image.
  constexpr double whole_subject = 0.85;  // With this much of a sign or a sheet, any shape will do.
  constexpr double smear = 2.5;           // Output pixels for one of the image, in any direction.
  constexpr double most_smeared = 0.15;
  constexpr int side = 12;
  if (!has_perspective()) {
    return true;
  }
  const auto elongation = [](const Box& any) {
    return std::max(any.width(), any.height()) / std::min(any.width(), any.height());
  };
  const bool is_sliver =
      (is_scene_ || overlap(box, subject_).area() < whole_subject * subject_.area()) &&
      !(elongation(box) < most_elongation * elongation(image_) &&
        pixels_shown(box) > least_shown * all_pixels_);
  int smeared = 0;
  for (int k = 0; k < side * side && !is_sliver; ++k) {
    const int row = k / side;
    const Point at{box.left + box.width() * (k % side + 0.5) / side,
                   box.top + box.height() * (row + 0.5) / side};
    const Point across = map_point(to_image_, at + Point{1, 0}) - map_point(to_image_, at);
    const Point down = map_point(to_image_, at + Point{0, 1}) - map_point(to_image_, at);
    const double least_singular_value =
        std::abs(length_of({across.x + down.y, across.y - down.x}) -
                 length_of({across.x - down.y, across.y + down.x})) /
        2;
    smeared += smear * least_singular_value < 1 ? 1 : 0;
  }
  return !is_sliver && smeared <= most_smeared * side * side;
}

Box Canvas::within(const Quad& outline, bool is_square) const {
  const Polygon corners = from_image({outline.begin(), outline.end()});
  if (!is_square || corners.size() != outline.size()) {
    return bounding_box(corners);
  }
  Polygon middles;  // Of the sides, which run between pixels.
  for (std::size_t i = 0; i < corners.size(); ++i) {
    middles.push_back(0.5 * (corners[i] + corners[(i + 1) % corners.size()]));
  }
  const Box box = bounding_box(middles);
  return {box.left + 0.5, box.top + 0.5, box.right - 0.5, box.bottom - 0.5};
}

Box Canvas::like_image() const {
  Point half = 0.5 * Point{image_.width(), image_.height()};
  Point centre = map_point(invert(to_image_), image_.centre());
  if (has_perspective()) {
    half = std::max({1.0, subject_.width() / image_.width(), subject_.height() / image_.height()}) *
           half;
    const Point wanted = around_subject().centre();
    centre = {std::max(std::min(wanted.x, subject_.left + half.x), subject_.right - half.x),
              std::max(std::min(wanted.y, subject_.top + half.y), subject_.bottom - half.y)};
  }
  return {centre.x - half.x, centre.y - half.y, centre.x + half.x, centre.y + half.y};
}

}  // namespace tilt::detail
