#include "io/jobs/job_cells.hpp"

#include <algorithm>
#include <climits>
#include <cmath>
#include <optional>
#include <set>

#include "base/decimal.hpp"
#include "base/guarded.hpp"
#include "io/files/failure.hpp"
#include "io/files/text.hpp"

namespace tilt::io {
namespace {

namespace fs = std::filesystem;

constexpr const char* code_pages[] = {"CP1252", "CP1250", "CP1251", "CP1253", "CP1254",   "CP1255",
                                      "CP1256", "CP1257", "CP1258", "CP874",  "CP932",    "CP936",
                                      "CP949",  "CP950",  "CP437",  "CP850",  "MACINTOSH"};

bool is_digits(std::string_view text) {
  return !text.empty() && text.find_first_not_of("0123456789") == std::string_view::npos;
}

/// Removes the spaces and apostrophes that group thousands.
std::string ungrouped(std::string number) {
  for (const std::string_view separator : {" ", "'", "\u00A0", "\u202F", "\u2019", "\xA0"}) {
    for (std::size_t at; (at = number.find(separator)) != std::string::npos;) {
      const std::size_t group = at + separator.size();
      if (std::min(number.find_first_not_of("0123456789", group), number.size()) != group + 3) {
        break;
      }
      number.erase(at, separator.size());
    }
  }
  return number;
}

/// Whether the one point or comma could as well be grouping thousands.
bool is_ambiguous(std::string_view number) {
  const std::size_t mark = number.find_first_of(".,");
  return mark <= 3 && number.size() == mark + 4 && number[0] != '0' &&
         is_digits(number.substr(0, mark)) && is_digits(number.substr(mark + 1));
}

std::optional<std::string> existing_spelling(const std::string& name, const fs::path& folder) {
  std::string tidied(trim(name));
  std::replace(tidied.begin(), tidied.end(), '\\', '/');
  for (const std::string& spelling : {name, tidied, normalised(tidied, Accents::composed),
                                      normalised(tidied, Accents::decomposed)}) {
    if (std::error_code ignored; fs::exists(folder / spelling, ignored)) {
      return spelling;
    }
  }
  return std::nullopt;
}

}  // namespace

double parse_number(std::string_view cell, std::string_view column, bool expects_decimals) {
  const auto refuse = [&](const char* fault) {
    fail(std::string(column) + " is " + quote(cell) + ", which " + fault);
  };
  const bool has_plus = starts_with(cell, "+") && is_digits(cell.substr(1, 1));
  std::string number = ungrouped(std::string(cell.substr(has_plus ? 1 : 0)));
  if (is_ambiguous(number) && !(expects_decimals && number.find('.') != std::string::npos)) {
    refuse("may hold decimals or thousands; write it with digits only");
  }
  std::replace(number.begin(), number.end(), ',', '.');
  const detail::DefaultArithmetic arithmetic;
  const std::optional<double> parsed = detail::parse_decimal(number);
  if (!parsed) {
    refuse("is not a number");
  }
  const double value = parsed.value_or(0);
  if (std::abs(value) > INT_MAX) {
    refuse("is too large");
  }
  // A formula's result may be off in its last digits.
  return std::abs(value - std::round(value)) > 1e-6 ? value : std::round(value);
}

int parse_whole_number(std::string_view cell, std::string_view column) {
  const double value = parse_number(cell, column, false);
  if (value != std::round(value)) {
    fail(std::string(column) + " is " + quote(cell) + ", which is not a whole number");
  }
  return static_cast<int>(value);
}

Model parse_model(std::string_view cell) {
  for (const Model model : {Model::homography, Model::affine, Model::euclidean, Model::lens,
                            Model::cylinder, Model::surface, Model::automatic}) {
    if (lower_case(cell) == to_string(model)) {
      return model;
    }
  }
  fail("model is " + quote(cell) +
       ", which is not homography, affine, euclidean, lens, cylinder, surface or auto");
}

std::string resolve_name(const std::string& cell, const fs::path& folder) {
  if (cell.find('\0') != std::string::npos) {
    fail("the image's name holds a NUL character");
  }
  if (std::optional<std::string> name = existing_spelling(cell, folder)) {
    return *name;
  }
  if (is_utf8(cell)) {
    return cell;
  }
  std::set<std::string> found;
  for (const char* code_page : code_pages) {
    if (const std::optional<std::string> decoded = to_utf8(cell, code_page)) {
      if (std::optional<std::string> name = existing_spelling(*decoded, folder)) {
        found.insert(*name);
      }
    }
  }
  if (found.size() != 1) {
    fail("the name " + quote(cell) + " is not UTF-8, and " +
         (found.empty() ? "no file matches it in the usual code pages"
                        : "different files match it in different code pages") +
         "; state the list's encoding, or save it as UTF-8");
  }
  return *found.begin();
}

}  // namespace tilt::io
