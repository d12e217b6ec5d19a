#pragma once

#include <chrono>
#include <cstdint>
#include <optional>

namespace tilt::cli {

/// A line on standard error that is redrawn in place. Silent unless that is a terminal.
class ProgressBar {
 public:
  static bool is_visible();

  /// A list that arrives through a pipe has no known total.
  ProgressBar(std::optional<std::int64_t> total, const char* unit);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  /// Leaves the last state on the screen.
  ~ProgressBar();

  /// Clears the line, so that other text can be printed. `advance` brings it back.
  void erase() const;
  void advance(bool failed = false);
  /// Of the total, from 0 to 1.
  void show_share(double share);

 private:
  void draw() const;

  bool visible_ = is_visible();
  std::optional<std::int64_t> total_;
  const char* unit_;
  std::int64_t done_ = 0;
  std::int64_t failed_ = 0;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace tilt::cli
