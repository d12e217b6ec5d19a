#pragma once

#include <cstdint>
#include <functional>
#include <future>
#include <string>
#include <vector>

#include "cli/commands.hpp"
#include "cli/report.hpp"

namespace tilt::cli {

/// All that is kept of a finished job while it waits for its turn to be printed.
struct Outcome {
  std::string json;
  /// For standard error.
  std::vector<std::string> notices;
  bool failed = false;
};

/// Decoded by the first worker that needs it, and shared by neighbouring jobs on the same page.
using SharedPicture = std::shared_future<io::Picture>;

/// One row of a list, with the command's settings filled in.
class BatchJob {
 public:
  /// `number` counts jobs from 1.
  BatchJob(const BatchCommand& command, io::Job job, std::int64_t number);

  bool shares_picture_with(const BatchJob& other) const;
  /// Whether one call can solve both, without keeping either's result back for long.
  bool goes_with(const BatchJob& other) const;
  SharedPicture read_on_demand() const;

  Precedent judge(const std::string& earlier_line) const;

  /// For jobs that go with each other. Delivers each one's outcome in turn; a failure is an outcome
  /// like any other.
  static void run(const std::vector<BatchJob>& jobs, Solver& solver, const SharedPicture& picture,
                  const std::function<void(Outcome)>& deliver);

 private:
  const char* output_kind() const;
  Report begin(const Device& device) const;
  void write(const io::Picture& picture, Report& report) const;
  void deskew(Solver& solver, Report& report) const;
  void save(const io::Spool& file, io::Format format, Report& report) const;
  Outcome outcome_of(const Report& report) const;

  const BatchCommand* command_;
  Settings settings_;
  io::Job job_;
  std::int64_t number_;
};

}  // namespace tilt::cli
