#include "kit/findings.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>

namespace tilt::kit {
namespace {

// The two sides differ by rounding, and so may stop a step apart. This is a fifth of the error that
// the benchmarks allow on a real photograph.
constexpr double most_degrees_apart = 0.3;

bool starts_with(const std::string& text, const std::string& start) {
  return text.compare(0, start.size(), start) == 0;
}

using Table = std::vector<std::vector<double>>;

std::array<double, 2> side_of(const Table& corners, int side) {
  const auto& from = corners.at(side);
  const auto& to = corners.at((side + 1) % 4);
  return {to[0] - from[0], to[1] - from[1]};
}

/// The largest angle between a side of one result's patch and the line to the other's vanishing
/// point. Unlike a distance between corners, it allows the two to have found different windows. A
/// curved patch has no vanishing points, so its window is given and the sides are compared.
double degrees_apart(const Json& found, const Json& expected) {
  const auto h = expected.at("transform").get<Table>();
  const auto corners = found.at("corners").get<Table>();
  double worst = 0;
  for (int side = 0; side < 4; ++side) {
    const int axis = side % 2;
    const auto [x, y] = expected.contains("mesh")
                            ? side_of(expected.at("corners").get<Table>(), side)
                            : std::array{h[0][axis] - corners[side][0] * h[2][axis],
                                         h[1][axis] - corners[side][1] * h[2][axis]};
    const auto [dx, dy] = side_of(corners, side);
    worst = std::max(worst, std::atan2(std::abs(x * dy - y * dx), std::abs(x * dx + y * dy)));
  }
  return worst * 180 / std::acos(-1.0);
}

}  // namespace

Rows rows_of(const std::string& output) {
  Rows rows;
  for (const std::string& line : lines_of(output)) {
    if (Json row = Json::parse(line, nullptr, false); row.is_object()) {
      rows.push_back(std::move(row));
    }
  }
  return rows;
}

void expect_gpu(const Rows& rows, Findings& findings) {
  const auto count = std::count_if(rows.begin(), rows.end(), [](const Json& row) {
    return !starts_with(row.value("device", "cuda"), "cuda");
  });
  if (count > 0) {
    findings.problems.push_back(std::to_string(count) + " of the GPU's results came from the CPU");
  }
}

void read_tests(const std::string& suite, const std::string& output, Findings& findings) {
  int passed = 0;
  int failed = 0;
  int skipped = 0;
  for (const std::string& line : lines_of(output)) {
    // The closing summary names the tests again, but without their times.
    if (line.find(" ms)") != std::string::npos) {
      passed += starts_with(line, "[       OK ]") ? 1 : 0;
      failed += starts_with(line, "[  FAILED  ]") ? 1 : 0;
      skipped += starts_with(line, "[  SKIPPED ]") ? 1 : 0;
    }
  }
  findings.rows.push_back(
      {{"tests", suite}, {"passed", passed}, {"failed", failed}, {"skipped", skipped}});
  if (failed + skipped > 0) {
    findings.problems.push_back(suite + ": " + std::to_string(failed) + " tests failed, and " +
                                std::to_string(skipped) + " were skipped");
  } else if (passed == 0) {
    findings.problems.push_back(suite + ": no test ran");
  }
}

void compare_photographs(const Rows& on_cpu, const Rows& on_gpu, Findings& findings) {
  for (std::size_t i = 0; i < on_cpu.size(); ++i) {
    const Json& cpu = on_cpu[i];
    const Json gpu = i < on_gpu.size() ? on_gpu[i] : Json::object();
    const std::string name = std::filesystem::path(cpu.value("image", "")).filename();
    const bool both = cpu.contains("corners") && gpu.contains("corners");
    const double apart = both ? degrees_apart(gpu, cpu) : NAN;
    findings.rows.push_back({{"photograph", name},
                             {"model", cpu.value("model", "")},
                             {"cpu_confidence", cpu.value("confidence", Json())},
                             {"gpu_confidence", gpu.value("confidence", Json())},
                             {"degrees_apart", both ? Json(apart) : Json()},
                             {"cpu_seconds", cpu.value("seconds", Json())},
                             {"gpu_seconds", gpu.value("seconds", Json())}});
    if (!cpu.value("reliable", false)) {
      findings.problems.push_back(name + " was not rectified on the CPU. " +
                                  cpu.value("message", ""));
    } else if (!gpu.empty() && !gpu.value("reliable", false)) {
      findings.problems.push_back(name + " was not rectified on the GPU. " +
                                  gpu.value("message", ""));
    } else if (both && !(apart <= most_degrees_apart)) {
      findings.problems.push_back(name + " was rectified differently on the two");
    }
  }
  if (on_gpu.size() != on_cpu.size()) {
    findings.problems.push_back("the CPU answered for " + std::to_string(on_cpu.size()) +
                                " photographs, and the GPU for " + std::to_string(on_gpu.size()));
  }
}

Rows side_by_side(const Words& keys, const std::vector<std::pair<std::string, Rows>>& runs) {
  Rows table;
  for (const auto& [column, rows] : runs) {
    for (const Json& row : rows) {
      const auto is_same_work = [&](const Json& other) {
        return std::all_of(keys.begin(), keys.end(),
                           [&](const std::string& key) { return other.at(key) == row.at(key); });
      };
      auto line = std::find_if(table.begin(), table.end(), is_same_work);
      if (line == table.end()) {
        line = table.insert(table.end(), Json::object());
        for (const std::string& key : keys) {
          (*line)[key] = row.at(key);
        }
        for (const auto& run : runs) {
          (*line)[run.first] = nullptr;
        }
      }
      (*line)[column] = row.at("seconds");
    }
  }
  return table;
}

}  // namespace tilt::kit
