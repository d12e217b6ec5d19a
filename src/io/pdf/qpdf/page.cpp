#include "io/pdf/qpdf/page.hpp"

#include <algorithm>
#include <cmath>

#include "base/geometry.hpp"
#include "io/files/text.hpp"

namespace tilt::io::pdf {
namespace {

using detail::scale_and_shift;

constexpr double covering = 0.9;  // Of the page.
const Transform upside_down = scale_and_shift({1, -1}, {0, 1});

class Surveyor {
 public:
  /// `matrix` leads to the page's unit square.
  void read(const Bytes& stream, const Object& resources, const Transform& matrix, int depth) {
    const Content content = read_content(as_text(stream));
    Marks counted;
    const auto count_up_to = [&](Marks marks) {
      survey.on_top.text += marks.text - counted.text;
      survey.on_top.paths += marks.paths - counted.paths;
      counted = marks;
    };
    for (const Content::Use& use : content.uses) {
      count_up_to(use.before);
      const Object object = resources["/XObject"][use.name];
      const Transform place = compose(matrix, use.matrix);
      if (use.name.empty() || (object.is_stream() && object["/Subtype"].name() == "/Image")) {
        survey.images.push_back({object, compose(place, upside_down)});
        survey.on_top = survey.images.back().share() > covering ? Marks{} : survey.on_top;
      } else if (object.is_stream() && depth > 0 && --forms_left_ > 0) {
        read(object.decoded().value_or(Bytes{}),
             object["/Resources"].is_null() ? resources : object["/Resources"],
             compose(place, matrix_of(object)), depth - 1);
      }
    }
    count_up_to(content.visible);
    survey.text += content.visible.text + content.hidden_text;
  }

  Survey survey;

 private:
  int forms_left_ = 200;  // Forms may use themselves.
};

}  // namespace

Box box_around(const Transform& map) {
  Box box{HUGE_VAL, HUGE_VAL, -HUGE_VAL, -HUGE_VAL};
  for (const Point corner : {Point{0, 0}, Point{1, 0}, Point{0, 1}, Point{1, 1}}) {
    const auto [x, y] = map_point(map, corner);
    box = {std::min(box[0], x), std::min(box[1], y), std::max(box[2], x), std::max(box[3], y)};
  }
  return box;
}

Transform onto(const Box& box) {
  return scale_and_shift({box[2] - box[0], box[3] - box[1]}, {box[0], box[1]});
}

Transform matrix_of(const Object& form) {
  const std::vector<double> numbers = form["/Matrix"].numbers();
  return numbers.size() == 6 ? matrix_from(numbers.data()) : identity_transform;
}

int quarter_turns_of(const Object& page) {
  return (static_cast<int>(std::fmod(page["/Rotate"].number(), 360)) / 90 + 4) % 4;
}

Transform shown_area_of(const Object& page) {
  const auto box_of = [&](const char* key, const Box& fallback) {
    const Box given = page[key].numbers();
    return given.size() == 4 ? box_around(onto(given)) : fallback;
  };
  const Box media = box_of("/MediaBox", {0, 0, 612, 792});
  const Box crop = box_of("/CropBox", media);
  const Box shown{std::max(media[0], crop[0]), std::max(media[1], crop[1]),
                  std::min(media[2], crop[2]), std::min(media[3], crop[3])};
  Transform area =
      compose(onto(shown[0] < shown[2] && shown[1] < shown[3] ? shown : media), upside_down);
  for (int turn = 0; turn < quarter_turns_of(page); ++turn) {
    area = compose(area, {{{0, 1, 0}, {-1, 0, 1}, {0, 0, 1}}});
  }
  return area;
}

Transform to_unit_square(Size picture) {
  const Point step{1.0 / picture.width, 1.0 / picture.height};
  return scale_and_shift(step, {step.x / 2, step.y / 2});
}

double PlacedImage::share() const {
  return std::abs(place[0][0] * place[1][1] - place[0][1] * place[1][0]);
}

bool Survey::is_scan() const {
  constexpr std::size_t a_stamp = 120;  // Such as a number in a file, or a scanner's name.
  constexpr double least_share = 0.1;   // Of a page that has nothing else, as with a receipt.
  double share = 0;
  for (const PlacedImage& image : images) {
    share += image.share();
  }
  constexpr std::size_t some_redactions = 200;
  const bool is_bare = on_top.text == 0 && on_top.paths <= 1;  // One may be the white ground.
  return on_top.text <= a_stamp && on_top.paths <= some_redactions &&
         share > (is_bare ? least_share : 0.5);
}

Survey survey_of(const Object& page) {
  Surveyor surveyor;
  surveyor.read(page.contents(), page["/Resources"], invert(shown_area_of(page)), 8);
  return std::move(surveyor.survey);
}

}  // namespace tilt::io::pdf
