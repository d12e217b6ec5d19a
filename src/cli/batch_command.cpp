// The main thread reads the list, the batch's workers decode, solve and write, and one more thread
// prints. So a result appears as soon as it is due, even while the list's next row has not come.

#include <atomic>
#include <future>
#include <iostream>
#include <memory>
#include <optional>
#include <utility>

#include "cli/batch_job.hpp"
#include "cli/channel.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/neighbours.hpp"
#include "cli/output_files.hpp"
#include "cli/process_setup.hpp"
#include "cli/progress_bar.hpp"
#include "cli/results_file.hpp"
#include "loader/devices.hpp"

namespace tilt::cli {
namespace {

namespace fs = std::filesystem;

/// How far the other workers may run ahead of a slow job. A waiting job holds no pixels.
constexpr std::size_t jobs_in_flight_per_worker = 2 * Neighbours::largest_share;

io::JobReader open_list(const BatchCommand& command) {
  std::cin.tie(nullptr);  // Or each read would flush standard output under the printer.
  try {
    return command.list == "-" ? io::JobReader(std::cin, {}, command.list_options)
                               : io::JobReader(command.list, command.list_options);
  } catch (const Error& error) {
    if (error.code() == ErrorCode::invalid_argument) {
      throw UsageError(error.what());
    }
    throw;
  }
}

/// Reads the list once more, if it can be and if anyone is watching.
std::optional<std::int64_t> count_jobs(const BatchCommand& command) {
  if (!ProgressBar::is_visible() || command.list == "-" || !fs::is_regular_file(command.list)) {
    return std::nullopt;
  }
  std::int64_t count = 0;
  for (io::JobReader list = open_list(command); list.next();) {
    ++count;
  }
  return count;
}

class Pipeline {
 public:
  Pipeline(const BatchCommand& command, const std::vector<Device>& devices, ResultsFile* results)
      : command_(command),
        results_(results),
        workers_(devices, command.settings.solve.threads),
        outcomes_(jobs_in_flight_per_worker * workers_.workers()) {}

  ExitStatus run(io::JobReader& list) {
    std::future<ExitStatus> printer =
        std::async(std::launch::async, [this, total = count_jobs(command_)] {
          try {
            return print_in_order(total);
          } catch (...) {
            abandoned_ = true;
            outcomes_.close();
            throw;
          }
        });
    try {
      submit_all(list);
    } catch (...) {
      outcomes_.close();
      printer.wait();
      throw;
    }
    outcomes_.close();
    return printer.get();
  }

 private:
  void submit_all(io::JobReader& list) {
    std::int64_t number = 0;
    while (std::optional<io::Job> row = list.next()) {
      const BatchJob job(command_, *row, ++number);
      std::future<Outcome> outcome = recall(job, row->row);
      if (!outcomes_.send(outcome.valid() ? std::move(outcome) : submit(job))) {
        return;
      }
    }
  }

  /// The outcome from an earlier run; not valid if the job must run.
  std::future<Outcome> recall(const BatchJob& job, std::int64_t row) {
    std::optional<std::string> line = results_ != nullptr ? results_->next_earlier() : std::nullopt;
    if (!line) {
      return {};
    }
    const Precedent precedent = job.judge(*line);
    if (precedent == Precedent::other_job) {
      throw UsageError("cannot resume: " + command_.resume.string() +
                       " answers another job than row " + std::to_string(row) +
                       " asks for; the list or the options have changed");
    }
    std::promise<Outcome> known;
    known.set_value({std::move(*line), {}, false});
    return precedent == Precedent::done ? known.get_future() : std::future<Outcome>();
  }

  std::future<Outcome> submit(const BatchJob& job) {
    if (!previous_job_ || !job.shares_picture_with(*previous_job_)) {
      picture_ = job.read_on_demand();
    }
    if (!previous_job_ || !job.goes_with(*previous_job_)) {
      neighbours_ = std::make_shared<Neighbours>(picture_, workers_.workers());
    }
    previous_job_ = job;
    Neighbours::Ticket ticket = neighbours_->add(job);
    workers_.submit([this, neighbours = neighbours_, number = ticket.number](Solver& solver) {
      if (!abandoned_) {
        neighbours->run(number, solver);
      }
    });
    return std::move(ticket.outcome);
  }

  ExitStatus print_in_order(std::optional<std::int64_t> total) {
    ExitStatus status = all_jobs_ran;
    ProgressBar progress(total, "jobs");
    while (std::optional<std::future<Outcome>> due = outcomes_.receive()) {
      const Outcome outcome = due->get();
      if (results_ != nullptr) {
        results_->record(outcome.json);
      }
      progress.erase();
      print_line(outcome.json);
      for (const std::string& notice : outcome.notices) {
        notify(notice);
      }
      progress.advance(outcome.failed);
      status = outcome.failed ? some_job_failed : status;
    }
    return status;
  }

  const BatchCommand& command_;
  ResultsFile* results_;
  std::atomic<bool> abandoned_{false};
  std::optional<BatchJob> previous_job_;
  SharedPicture picture_;
  std::shared_ptr<Neighbours> neighbours_;
  Batch workers_;
  Channel<std::future<Outcome>> outcomes_;
};

}  // namespace

ExitStatus run(const BatchCommand& command) {
  keep_freed_memory();
  io::JobReader list = open_list(command);
  for (const std::string& heading : list.ignored_columns()) {
    notify("ignoring the column \"" + heading + "\"");
  }
  const std::vector<Device> devices =
      loader::open_devices(command.settings.device, notify_of_fallback);
  if (!command.output_dir.empty()) {
    make_folder(command.output_dir);
  }
  std::optional<ResultsFile> results;
  if (!command.resume.empty()) {
    results.emplace(command.resume);
  }
  const ExitStatus status = Pipeline(command, devices, results ? &*results : nullptr).run(list);
  if (results) {
    results->finish();
  }
  return status;
}

}  // namespace tilt::cli
