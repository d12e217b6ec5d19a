#pragma once

// Options that are checked as they are parsed, with refusals in plain words.

#include <CLI/App.hpp>
#include <algorithm>
#include <charconv>
#include <cmath>
#include <functional>
#include <limits>
#include <string_view>
#include <utility>

#include "base/decimal.hpp"
#include "cli/commands.hpp"

namespace tilt::cli {

using Parse = std::function<void(const std::string&)>;

template <class Value>
using Choices = std::vector<std::pair<std::string, Value>>;

[[noreturn]] inline void refuse(const std::string& option, const std::string& text,
                                const std::string& expected) {
  throw UsageError(option + " must be " + expected + ", not \"" + text + "\"");
}

/// A whole number, strictly decimal: CLI11's own conversion reads 010 as 8.
template <class Number>
std::optional<Number> to_number(std::string_view text) {
  Number value{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size() ? std::optional(value)
                                                                  : std::nullopt;
}

/// Adds options under one heading of a subcommand's help.
class Section {
 public:
  Section(CLI::App& app, std::string heading) : app_(app), heading_(std::move(heading)) {}

  CLI::Option* value(const std::string& name, const std::string& kind, const std::string& help,
                     const Parse& parse) const {
    return app_.add_option_function<std::string>(name, parse, help)
        ->type_name(kind)
        ->group(heading_);
  }

  CLI::Option* flag(const std::string& name, bool& target, const std::string& help) const {
    return app_.add_flag(name, target, help)->group(heading_);
  }

  CLI::Option* path(const std::string& name, const std::string& kind, std::filesystem::path& target,
                    const std::string& help) const {
    return value(name, kind, help, [name, &target](const std::string& text) {
      if (text.empty()) {
        refuse(name, text, "a name");
      }
      target = text;
    });
  }

  template <class Number>
  CLI::Option* count(const std::string& name, Number& target, const std::string& help,
                     Number least = 1, Number most = std::numeric_limits<Number>::max()) const {
    return value(name, "N", help, [=, &target](const std::string& text) {
      const std::optional<Number> number = to_number<Number>(text);
      if (!number || *number < least || *number > most) {
        const bool bounded = most < std::numeric_limits<Number>::max();
        refuse(name, text,
               "a whole number from " + std::to_string(least) +
                   (bounded ? " to " + std::to_string(most) : " up"));
      }
      target = *number;
    });
  }

  /// `expected` says in words what `is_valid` takes.
  template <class Target, class IsValid>
  CLI::Option* number(const std::string& name, const std::string& kind, Target& target,
                      const std::string& help, const std::string& expected,
                      IsValid is_valid) const {
    return value(name, kind, help, [=, &target](const std::string& text) {
      const double number = detail::parse_decimal(text).value_or(NAN);
      if (std::isnan(number) || !is_valid(number)) {
        refuse(name, text, expected);
      }
      target = number;
    });
  }

  /// The help is the list of choices, so the default comes first.
  template <class Value>
  CLI::Option* choice(const std::string& name, Value& target, const Choices<Value>& choices,
                      const std::string& purpose = {}) const {
    std::string names = choices.front().first;
    for (std::size_t index = 1; index < choices.size(); ++index) {
      names += (index + 1 == choices.size() ? " or " : ", ") + choices[index].first;
    }
    return value(name, "NAME", purpose + names, [=, &target](const std::string& text) {
      const auto found = std::find_if(choices.begin(), choices.end(),
                                      [&](const auto& choice) { return choice.first == text; });
      if (found == choices.end()) {
        refuse(name, text, names);
      }
      target = found->second;
    });
  }

 private:
  CLI::App& app_;
  std::string heading_;
};

}  // namespace tilt::cli
