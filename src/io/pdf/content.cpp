#include "io/pdf/content.hpp"

#include <algorithm>
#include <charconv>

#include "base/decimal.hpp"

namespace tilt::io {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view blanks = " \t\r\n\f\0"sv;
constexpr std::string_view token_ends = " \t\r\n\f\0()<>[]{}/%"sv;
constexpr std::size_t most_kept = 10000;  // Of uses and of saved states. No scan has more.

constexpr std::array paints{"f"sv, "F"sv,  "f*"sv, "S"sv,  "s"sv,
                            "B"sv, "B*"sv, "b"sv,  "b*"sv, "sh"sv};

bool is_blank(char letter) { return blanks.find(letter) != std::string_view::npos; }

/// With each #xx as the byte that it stands for.
std::string unescaped(std::string_view name) {
  std::string plain;
  for (std::size_t at = 0; at < name.size(); ++at) {
    unsigned char byte = name[at];
    const char* digits = name.data() + at + 1;
    if (byte == '#' && at + 2 < name.size() &&
        std::from_chars(digits, digits + 2, byte, 16).ptr == digits + 2) {
      at += 2;
    }
    plain += static_cast<char>(byte);
  }
  return plain;
}

class Interpreter {
 public:
  explicit Interpreter(std::string_view stream) : rest_(stream) {}

  Content run() && {
    while (!rest_.empty()) {
      step();
    }
    return std::move(content_);
  }

 private:
  struct State {
    Transform matrix = identity_transform;
    bool hides_text = false;
  };

  std::string_view take(std::size_t count) {
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(taken.size());
    return taken;
  }

  void step() {
    const char first = rest_.front();
    if (first == '%') {
      take(rest_.find_first_of("\r\n"));
    } else if (first == '(') {
      string_bytes_ += take(literal_length()).size() - 1;
    } else if (rest_.substr(0, 2) == "<<") {
      take(2);
    } else if (first == '<') {
      string_bytes_ += take(rest_.find('>')).size() / 2;
    } else if (first == '/') {
      name_ = take(rest_.find_first_of(token_ends, 1));
    } else if (token_ends.find(first) != std::string_view::npos) {
      take(1);
    } else if (const std::string_view word = take(rest_.find_first_of(token_ends));
               "+-.0123456789"sv.find(first) != std::string_view::npos) {
      std::rotate(numbers_.begin(), numbers_.begin() + 1, numbers_.end());
      numbers_.back() = word;
    } else {
      perform(word);
      string_bytes_ = 0;
    }
  }

  std::size_t literal_length() const {
    std::size_t at = 1;
    for (std::size_t depth = 1; depth > 0 && at < rest_.size(); at += rest_[at] == '\\' ? 2 : 1) {
      depth = rest_[at] == '(' ? depth + 1 : rest_[at] == ')' ? depth - 1 : depth;
    }
    return at;
  }

  double number(std::size_t index) const {
    const std::string_view word = numbers_.at(index);
    return detail::parse_decimal(std::string(word.substr(word.substr(0, 1) == "+" ? 1 : 0)))
        .value_or(0);
  }

  void perform(std::string_view operation) {
    if (operation == "q") {
      saved_.resize(std::min<std::size_t>(++content_.open_saves, most_kept), state_);
    } else if (operation == "Q" && content_.open_saves == 0) {
      ++content_.spare_restores;
    } else if (operation == "Q") {
      state_ = saved_.back();
      saved_.resize(std::min<std::size_t>(--content_.open_saves, most_kept));
    } else if (operation == "cm") {
      const std::array matrix{number(0), number(1), number(2), number(3), number(4), number(5)};
      state_.matrix = compose(state_.matrix, matrix_from(matrix.data()));
    } else if (operation == "Tr") {
      state_.hides_text = number(5) == 3 || number(5) == 7;
    } else if (operation == "Tj" || operation == "TJ" || operation == "'" || operation == "\"") {
      (state_.hides_text ? content_.hidden_text : content_.visible.text) += string_bytes_;
    } else if (std::find(paints.begin(), paints.end(), operation) != paints.end()) {
      ++content_.visible.paths;
    } else if (operation == "Do") {
      use(unescaped(name_));
    } else if (operation == "ID") {
      use({});
      skip_inline_data();
    }
  }

  void use(std::string name) {
    if (content_.uses.size() < most_kept) {
      content_.uses.push_back({std::move(name), state_.matrix, content_.visible});
    }
  }

  void skip_inline_data() {
    std::size_t at = rest_.find("EI", 1);
    while (at != std::string_view::npos &&
           !(is_blank(rest_[at - 1]) && (at + 2 == rest_.size() || is_blank(rest_[at + 2])))) {
      at = rest_.find("EI", at + 1);
    }
    take(at);
  }

  std::string_view rest_;
  Content content_;
  State state_;
  std::vector<State> saved_;
  // The operands so far.
  std::array<std::string_view, 6> numbers_{};
  std::string_view name_;
  std::size_t string_bytes_ = 0;
};

}  // namespace

Content read_content(std::string_view stream) { return Interpreter(stream).run(); }

}  // namespace tilt::io
