#include "kit/report.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <iomanip>
#include <sstream>

namespace tilt::kit {
namespace {

const char* status_of(const Findings& findings) {
  return !findings.problems.empty() ? "failed" : findings.was_left_out ? "left out" : "passed";
}

const char* verdict_of(const Report& report) {
  return !report.is_complete ? "unfinished" : report.has_passed() ? "passed" : "failed";
}

bool is_gpu_time(const std::string& column) {
  return column.rfind("gpu_", 0) == 0 && column != "gpu_confidence";
}

std::string text_of(const Json& value) {
  if (!value.is_number_float()) {
    return value.is_string() ? value.get<std::string>() : value.is_null() ? "-" : value.dump();
  }
  std::ostringstream text;
  text << std::setprecision(3) << value.get<double>();
  return text.str();
}

Words keys_of(const Json& row) {
  Words keys;
  for (const auto& field : row.items()) {
    keys.push_back(field.key());
  }
  return keys;
}

void print_table(std::ostream& out, Rows::const_iterator first, Rows::const_iterator last) {
  std::vector<Words> lines{keys_of(*first)};
  for (auto row = first; row != last; ++row) {
    Words& cells = lines.emplace_back();
    std::transform(row->begin(), row->end(), std::back_inserter(cells), text_of);
  }
  std::vector<std::size_t> widths(first->size());
  for (const Words& cells : lines) {
    for (std::size_t i = 0; i < cells.size(); ++i) {
      widths[i] = std::max(widths[i], cells[i].size());
    }
  }
  out << '\n';
  for (Words& cells : lines) {
    for (std::size_t i = 0; i + 1 < cells.size(); ++i) {
      cells[i].resize(widths[i], ' ');
    }
    out << joined(cells, "  ") << '\n';
  }
}

void print_part(std::ostream& out, const Findings& part) {
  out << "\n\n" << part.title << '\n' << std::string(part.title.size(), '=') << '\n';
  for (const std::string& note : part.notes) {
    out << note << '\n';
  }
  for (auto first = part.rows.begin(); first != part.rows.end();) {
    const auto last = std::find_if(
        first, part.rows.end(), [&](const Json& row) { return keys_of(row) != keys_of(*first); });
    print_table(out, first, last);
    first = last;
  }
  out << (part.problems.empty() ? "" : "\n");
  for (const std::string& problem : part.problems) {
    out << "Problem: " << problem << '\n';
  }
}

/// The start of a long log has the first fault, and its end the last words of a crash.
std::string abridged(const std::string& log) {
  constexpr std::size_t kept = 20'000;
  return log.size() <= 2 * kept ? log
                                : log.substr(0, kept) + "\n[...]\n" + log.substr(log.size() - kept);
}

}  // namespace

std::string summary_of(const Findings& findings) {
  std::ostringstream line;
  line << std::left << std::setw(8) << status_of(findings) << std::right << std::setw(5)
       << std::lround(findings.seconds) << " s  " << findings.title;
  return line.str();
}

void Report::add(Findings findings) {
  for (Json& row : findings.rows) {
    for (const auto& field : row.items()) {
      if (is_rehearsal && is_gpu_time(field.key())) {
        field.value() = nullptr;
      }
    }
  }
  parts.push_back(std::move(findings));
}

bool Report::has_passed() const {
  return is_complete && std::all_of(parts.begin(), parts.end(),
                                    [](const Findings& part) { return part.problems.empty(); });
}

std::string Report::text() const {
  std::ostringstream out;
  out << "tilt's GPU kit: " << verdict_of(*this) << "\n\n";
  if (is_rehearsal) {
    out << "This was a rehearsal. The CPU ran in the GPU's place, so no GPU time is given.\n\n";
  }
  if (is_quick) {
    out << "This was a quick run, with small sizes and only a few of the tests.\n\n";
  }
  for (const Findings& part : parts) {
    out << summary_of(part) << '\n';
  }
  for (const Findings& part : parts) {
    print_part(out, part);
  }
  for (const Findings& part : parts) {
    if (!part.log.empty()) {
      out << "\n\n--- What the failed programs wrote: " << part.title << "\n" << abridged(part.log);
    }
  }
  return out.str();
}

Json Report::json() const {
  Json all{{"verdict", verdict_of(*this)},
           {"rehearsal", is_rehearsal},
           {"quick", is_quick},
           {"parts", Json::array()}};
  for (const Findings& part : parts) {
    all["parts"].push_back({{"title", part.title},
                            {"status", status_of(part)},
                            {"seconds", part.seconds},
                            {"problems", part.problems},
                            {"notes", part.notes},
                            {"rows", part.rows},
                            {"log", part.log}});
  }
  return all;
}

void Report::write(const std::filesystem::path& folder) const {
  std::filesystem::create_directories(folder);
  const std::string as_json = json().dump(1, ' ', false, Json::error_handler_t::replace) + '\n';
  for (const auto& [name, contents] : {std::pair{"report.txt", text()}, {"report.json", as_json}}) {
    if (!(std::ofstream(folder / name) << contents << std::flush)) {
      throw std::runtime_error("cannot write " + (folder / name).string());
    }
  }
}

}  // namespace tilt::kit
