#include "io/pdf/qpdf/markup.hpp"

#include <algorithm>
#include <set>

#include "base/geometry.hpp"
#include "io/pictures/pdf_writer.hpp"

namespace tilt::io::pdf {
namespace {

using namespace detail;

/// The one that takes the point nearest to the middle of its page.
const Move& move_for(Point point, const std::vector<Move>& moves) {
  const auto off_middle = [&](const Move& move) {
    const Point at = map_point(compose(invert(shown_area_of(move.page)), move.matrix), point);
    return std::max(std::abs(at.x - 0.5), std::abs(at.y - 0.5));
  };
  return *std::min_element(moves.begin(), moves.end(), [&](const Move& a, const Move& b) {
    return off_middle(a) < off_middle(b);
  });
}

class Mover {
 public:
  Mover(const Document& document, const Moves& moves) : document_(document), moves_(moves) {}

  void move_annotations(const std::vector<Move>& moves) const {
    std::vector<std::vector<Object>> dealt(moves.size());
    for (const Object& annotation : moves.front().page["/Annots"].items()) {
      const Box box = annotation["/Rect"].numbers();
      const Move& move =
          box.size() == 4 ? move_for(map_point(onto(box), {0.5, 0.5}), moves) : moves.front();
      if (box.size() == 4) {
        move_annotation(annotation, box, move);
      }
      dealt[&move - moves.data()].push_back(annotation);
    }
    for (std::size_t k = 0; k < moves.size(); ++k) {
      dealt[k].empty() ? moves[k].page.erase("/Annots")
                       : moves[k].page.set("/Annots", document_.array(dealt[k]));
    }
  }

  /// Such as [page /XYZ left top zoom]. Anything else is left alone.
  void move_destination(const Object& destination) const {
    const std::vector<Object> items = destination.items();
    const auto moves = items.size() > 2 ? moves_.find(items[0].id()) : moves_.end();
    if (moves == moves_.end() || items[1].name().empty()) {
      return;
    }
    const char last = items[1].name().back();  // /FitH and /FitBH have a top, and the Vs a left.
    const std::size_t count = std::min<std::size_t>(items.size() - 2, last == 'R' ? 4 : 2);
    const Point middle = map_point(shown_area_of(items[0]), {0.5, 0.5});
    const auto point_at = [&](std::size_t k) {
      const double first = items[2 + k].number(last == 'H' ? middle.y : middle.x);
      return last == 'H' ? Point{middle.x, first}
                         : Point{first, k + 1 < count ? items[3 + k].number(middle.y) : middle.y};
    };
    const Move& move = move_for(point_at(0), moves->second);
    destination.set(0, move.page);
    for (std::size_t k = 0; k < count; ++k) {
      const Point moved = map_point(move.matrix, point_at(k - k % 2));
      if (items[2 + k].is_number()) {
        destination.set(static_cast<int>(2 + k),
                        document_.parse(pdf_number(k % 2 == 1 || last == 'H' ? moved.y : moved.x)));
      }
    }
  }

 private:
  Object moved(const Object& points, const Transform& matrix) const {
    std::vector<double> numbers = points.numbers();
    for (std::size_t k = 0; k + 1 < numbers.size(); k += 2) {
      const auto [x, y] = map_point(matrix, {numbers[k], numbers[k + 1]});
      numbers[k] = x;
      numbers[k + 1] = y;
    }
    return document_.array(numbers);
  }

  /// A copy, since annotations may share one. It is a form, or a dictionary of them.
  Object turned(const Object& appearance, Transform matrix, int depth = 2) const {
    if (!appearance.is_stream() && !(appearance.is_dictionary() && depth > 0)) {
      return appearance;
    }
    const Object copy = document_.copy(appearance);
    if (appearance.is_stream()) {
      const Transform m = compose(matrix, matrix_of(appearance));
      copy.set("/Matrix",
               document_.array(std::vector{m[0][0], m[1][0], m[0][1], m[1][1], 0.0, 0.0}));
      return copy;
    }
    for (const std::string& key : appearance.keys()) {
      copy.set(key, turned(appearance[key], matrix, depth - 1));
    }
    return copy;
  }

  void move_annotation(const Object& annotation, const Box& box, const Move& move) const {
    const std::string kind = annotation["/Subtype"].name();
    const Point middle = map_point(onto(box), {0.5, 0.5});
    // Viewers draw these themselves, and upright.
    const bool keeps_shape =
        kind == "/Widget" || kind == "/Text" || kind == "/Popup" || kind == "/FileAttachment";
    const Transform matrix = keeps_shape
                                 ? scale_and_shift({1, 1}, map_point(move.matrix, middle) - middle)
                                 : move.matrix;
    annotation.set("/Rect", document_.array(box_around(compose(matrix, onto(box)))));
    for (const char* key : {"/QuadPoints", "/L", "/Vertices", "/CL"}) {
      if (annotation[key].is_array()) {
        annotation.set(key, moved(annotation[key], matrix));
      }
    }
    if (std::vector<Object> strokes = annotation["/InkList"].items(); !strokes.empty()) {
      for (Object& stroke : strokes) {
        stroke = moved(stroke, matrix);
      }
      annotation.set("/InkList", document_.array(strokes));
    }
    if (!keeps_shape && !annotation["/AP"].is_null()) {
      annotation.set("/AP", turned(annotation["/AP"], matrix));
    }
    if (!annotation["/P"].is_null()) {
      annotation.set("/P", move.page);
    }
  }

  const Document& document_;
  const Moves& moves_;
};

}  // namespace

void walk(const Object& start, const std::vector<std::string>& keys,
          const std::function<void(const Object&)>& visit) {
  std::set<int> seen;
  for (std::vector<Object> open{start}; !open.empty();) {
    const Object next = open.back();
    open.pop_back();
    if (!(next.is_array() || next.is_dictionary()) ||
        (next.id() != 0 && !seen.insert(next.id()).second)) {
      continue;
    }
    visit(next);
    const std::vector<Object> items = next.items();
    open.insert(open.end(), items.begin(), items.end());
    for (std::size_t k = 0; k < keys.size() && next.is_dictionary(); ++k) {
      open.push_back(next[keys[k]]);
    }
  }
}

void move_markup(const Document& document, const Moves& moves) {
  const Mover mover(document, moves);
  for (const auto& entry : moves) {
    mover.move_annotations(entry.second);
  }
  const Object root = document.root();
  std::vector<Object> starts{root["/Outlines"], root["/OpenAction"], root["/Names"]["/Dests"],
                             root["/Pages"]};
  for (const std::string& name : root["/Dests"].keys()) {
    starts.push_back(root["/Dests"][name]);
  }
  walk(document.array(starts),
       {"/Kids", "/Annots", "/Names", "/First", "/Next", "/Dest", "/A", "/D"},
       [&](const Object& object) { mover.move_destination(object); });
}

}  // namespace tilt::io::pdf
