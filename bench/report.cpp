#include "report.hpp"

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <iostream>
#include <nlohmann/json.hpp>
#include <sstream>

namespace tilt::bench {
namespace {

constexpr const char* clear_line = "\r\033[K";

bool on_terminal() { return isatty(STDERR_FILENO) != 0; }

std::string text_of(const Value& value) {
  if (const auto* number = std::get_if<double>(&value); number && !std::isfinite(*number)) {
    return "-";
  }
  std::ostringstream text;
  std::visit([&](const auto& held) { text << std::setprecision(5) << held; }, value);
  return text.str();
}

void print_line(const Row& row, bool heading) {
  for (const auto& [name, value] : row) {
    const bool is_text = std::holds_alternative<std::string>(value);
    const std::size_t least = name == "setting"                    ? 26
                              : name == "method" || name == "case" ? 17
                              : is_text                            ? 8
                                                                   : 10;
    std::cout << (is_text ? std::left : std::right)
              << std::setw(static_cast<int>(std::max(least, name.size())))
              << (heading ? name : text_of(value)) << "  ";
  }
  std::cout << std::endl;
}

}  // namespace

void Report::progress(const std::string& what) const {
  if (on_terminal()) {
    std::cerr << clear_line << what << " ..." << std::flush;
  } else if (json_) {  // A table is its own progress report.
    std::cerr << what << '\n';
  }
}

void Report::add(const Row& row) {
  if (on_terminal()) {
    std::cerr << clear_line << std::flush;
  }
  if (json_) {
    nlohmann::ordered_json line;
    for (const auto& field : row) {
      std::visit([&](const auto& held) { line[field.first] = held; }, field.second);
    }
    std::cout << line.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace) << std::endl;
    return;
  }
  if (!std::exchange(has_heading_, true)) {
    print_line(row, true);
  }
  print_line(row, false);
}

}  // namespace tilt::bench
