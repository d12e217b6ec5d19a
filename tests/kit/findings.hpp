#pragma once

// What a part of the kit has found, and how that is read from the programs' output.

#include <nlohmann/json.hpp>

#include "kit/process.hpp"

namespace tilt::kit {

using Json = nlohmann::ordered_json;
/// Objects. Neighbours with the same keys form a table.
using Rows = std::vector<Json>;

struct Findings {
  std::string title;
  double seconds = 0;
  bool was_left_out = false;  ///< Only a part that needs a tool beyond the kit can be.
  Words problems;
  Words notes;
  Rows rows;
  std::string log;  ///< What the programs that failed have written.
};

/// The lines that are JSON objects. A killed program may have left half of one.
Rows rows_of(const std::string& output);

/// Any row that names a device must name a GPU.
void expect_gpu(const Rows& rows, Findings& findings);

/// Adds a row from GoogleTest's output. Every test must have passed, and there must be some.
void read_tests(const std::string& suite, const std::string& output, Findings& findings);

/// Adds a row for each line that `tilt batch` printed on the CPU, with the GPU's beside it.
void compare_photographs(const Rows& on_cpu, const Rows& on_gpu, Findings& findings);

/// One row for each value of `keys`, with the seconds of each run in a column of the run's name.
Rows side_by_side(const Words& keys, const std::vector<std::pair<std::string, Rows>>& runs);

}  // namespace tilt::kit
