#pragma once

#include <filesystem>

#include "kit/findings.hpp"

namespace tilt::kit {

struct Report {
  std::vector<Findings> parts;
  bool is_complete = false;
  bool is_quick = false;
  /// The CPU ran in the GPU's place, so `add` leaves out every column of a GPU's times.
  bool is_rehearsal = false;

  void add(Findings findings);
  bool has_passed() const;

  std::string text() const;
  Json json() const;
  /// As report.txt and report.json. Throws if it cannot.
  void write(const std::filesystem::path& folder) const;
};

/// Such as "passed      3 s  Real photographs".
std::string summary_of(const Findings& findings);

}  // namespace tilt::kit
