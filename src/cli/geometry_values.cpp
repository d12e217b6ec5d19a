#include "cli/geometry_values.hpp"

#include "cli/section.hpp"

namespace tilt::cli {
namespace {

/// Empty unless every part between the commas is one.
template <class Parser>
auto numbers_in(const std::string& text, const Parser& parse) {
  std::vector<typename decltype(parse(text))::value_type> numbers;
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(text.find(',', start), text.size());
    start = std::min(text.find_first_not_of(' ', start), end);
    const auto number = parse(text.substr(start, end - start));
    if (!number) {
      numbers.clear();
      break;
    }
    numbers.push_back(*number);
    start = end + 1;
  }
  return numbers;
}

}  // namespace

std::optional<Window> to_window(const std::string& text) {
  if (text == "all") {
    return std::nullopt;
  }
  const std::vector<int> numbers = numbers_in(text, to_number<int>);
  if (numbers.size() != 4) {
    refuse("--window", text, "X,Y,W,H in whole pixels, or all");
  }
  return Window{numbers[0], numbers[1], numbers[2], numbers[3]};
}

Window to_box(const std::string& text) {
  const std::vector<double> box = numbers_in(text, detail::parse_decimal);
  const auto is_huge = [](double number) { return !(std::abs(number) < 1e9); };
  if (box.size() != 4 || std::any_of(box.begin(), box.end(), is_huge)) {
    refuse("--box", text, "X,Y,W,H in pixels");
  }
  const auto first = [&](int axis) { return static_cast<int>(std::floor(box[axis])); };
  const auto side = [&](int axis) {
    return static_cast<int>(std::ceil(box[axis] + box[2 + axis])) - first(axis);
  };
  return Window{first(0), first(1), side(0), side(1)};
}

Size to_size(const std::string& text) {
  const std::size_t mark = std::min(text.find('x'), text.size());
  const auto side = [](const std::string& part) {
    const int length = to_number<int>(part).value_or(0);
    return part.empty() || length > 0 ? length : -1;
  };
  const Size size = mark < text.size()
                        ? Size{side(text.substr(0, mark)), side(text.substr(mark + 1))}
                        : Size{-1, -1};
  if (text != "true" && (size.width < 0 || size.height < 0 || text == "x")) {
    refuse("--size", text, "WxH in whole pixels, Wx, xH or true");
  }
  return text == "true" ? Size{} : size;
}

std::array<Point, 4> to_corners(const std::string& text) {
  const std::vector<double> at = numbers_in(text, detail::parse_decimal);
  if (at.size() != 8) {
    refuse("--corners", text, "X,Y,X,Y,X,Y,X,Y");
  }
  return {{{at[0], at[1]}, {at[2], at[3]}, {at[4], at[5]}, {at[6], at[7]}}};
}

}  // namespace tilt::cli
