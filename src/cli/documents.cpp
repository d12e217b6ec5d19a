#include "cli/documents.hpp"

#include <algorithm>
#include <atomic>
#include <deque>
#include <utility>

#include "base/system_files.hpp"
#include "cli/console.hpp"
#include "cli/output_files.hpp"
#include "cli/process_setup.hpp"
#include "cli/progress_bar.hpp"
#include "cli/signals.hpp"
#include "loader/devices.hpp"

namespace tilt::cli {
namespace {

namespace fs = std::filesystem;

bool names_format(const fs::path& path) {
  try {
    io::format_for(path);
    return true;
  } catch (const Error&) {
    return false;
  }
}

/// A failure outweighs a doubt.
ExitStatus worse_of(ExitStatus a, ExitStatus b) {
  return a == some_job_failed || b == all_jobs_ran ? a : b;
}

std::optional<int> chosen_page(const Settings& settings) {
  return settings.page_chosen ? std::optional(settings.read.page) : std::nullopt;
}

/// That of the output's name, if it has one.
std::optional<io::Format> checked_format(const Document& document,
                                         std::optional<io::Format> chosen) {
  if (document.output == "-" && detail::is_terminal(stdout)) {
    throw UsageError("-o - would write a picture to the terminal; redirect it");
  }
  if (document.output.empty() || document.output == "-") {
    return chosen;
  }
  check_outputs({document.output}, document.paths);
  if (chosen && *chosen != io::format_for(document.output)) {
    throw UsageError("--format contradicts the name " + document.output.string());
  }
  return io::format_for(document.output);
}

ExitStatus run_as_one(const std::vector<io::Job>& jobs, const Documents& documents,
                      const Settings& settings, const Work& work) {
  Document document{
      {}, {}, documents.output, {}, jobs.front().page ? jobs.front().page : chosen_page(settings)};
  for (const io::Job& job : jobs) {
    if (!job.error.empty() || job.page != jobs.front().page) {
      throw Error(ErrorCode::file, job.error.empty()
                                       ? "the rows for one file must not differ in their page"
                                       : job.error);
    }
    document.names.push_back(job.name);
    document.paths.push_back(job.name == "-" ? path_of(job.name) : job.path);
  }
  document.format = checked_format(document, settings.format);
  Solver solver(loader::open_device(settings.device, notify_of_fallback));
  Account account(documents, false);
  try {
    work(solver, document, account);
  } catch (const Error& error) {
    account.fail(document.names.front(), account.next_page(document.page), error.what());
  }
  return account.close();
}

class Archive {
 public:
  Archive(const Documents& documents, const Settings& settings, const Work& work, std::size_t count)
      : documents_(documents), settings_(settings), work_(work), progress_(count, "files") {}

  ExitStatus run(const std::vector<io::Job>& jobs) {
    constexpr std::size_t ahead_per_worker = 16;  // Of a long file. What waits holds no pixels.
    keep_freed_memory();
    Batch workers(loader::open_devices(settings_.device, notify_of_fallback),
                  settings_.solve.threads);
    for (const io::Job& job : jobs) {
      running_.push_back(
          workers.submit([this, &job](Solver& solver) { return attempt(solver, job); }));
      close_until(ahead_per_worker * workers.workers());
    }
    close_until(0);
    if (passed_ > 0) {
      progress_.erase();
      notify(std::to_string(passed_) +
             " of the files had been done before; --overwrite does them again");
    }
    return status_;
  }

 private:
  Account attempt(Solver& solver, const io::Job& job) {
    Account account(documents_, true);
    const std::optional<int> page = job.page ? job.page : chosen_page(settings_);
    try {
      if (!job.error.empty()) {
        throw Error(ErrorCode::file, job.error);
      }
      if (!documents_.overwrite && io::is_done(job)) {
        ++passed_;
        return account;
      }
      Document document{{job.name}, {job.path}, job.output, {}, page, true};
      if (!job.output.empty()) {
        document.format = io::format_for(job.output);
        make_folder(fs::absolute(job.output).parent_path());
      }
      work_(solver, document, account);
      if (job.row == 0 && !job.output.empty() && job.output.stem() != job.path.stem()) {
        account.notify(job.name + " became " + job.output.string() +
                       ", since its own name is taken");
      }
    } catch (const std::exception& error) {
      account.fail(job.name, account.next_page(page), cause_of(error));
    }
    return account;
  }

  void close_until(std::size_t left) {
    for (; running_.size() > left; running_.pop_front()) {
      Account account = running_.front().get();
      progress_.erase();
      const ExitStatus status = account.close();
      status_ = worse_of(status_, status);
      progress_.advance(status == some_job_failed);
    }
  }

  const Documents& documents_;
  const Settings& settings_;
  const Work& work_;
  ProgressBar progress_;
  std::deque<std::future<Account>> running_;
  std::atomic<std::size_t> passed_{0};
  ExitStatus status_ = all_jobs_ran;
};

}  // namespace

Report Document::report_for(const io::PageSource& source) const {
  Report report;
  report.image = names[source.input];
  report.page = source.page;
  report.page_count = source.page_count;
  return report;
}

std::vector<fs::path> Document::save(const io::Spool& file,
                                     const std::vector<io::Spool>& further_files,
                                     std::size_t pages) const {
  std::vector<fs::path> files{output};
  if (output != "-") {
    const HoldSignals hold;
    files = io::save_files(file, further_files, output, paths);
  } else if (further_files.empty()) {
    print_bytes(file);
  } else {
    throw UsageError("the split gives several pages; add --format tiff or --format pdf");
  }
  files.resize(pages, files.front());
  return files;
}

void Account::tell(const std::string& line) {
  if (is_held_) {
    lines_.push_back(line);
  } else if (documents_->output == "-") {
    std::fprintf(stderr, "%s\n", line.c_str());
  } else {
    print_line(line);
  }
}

void Account::notify(const std::string& message) {
  is_held_ ? notices_.push_back(message) : cli::notify(message);
}

void Account::fail(const std::string& image, int page, const std::string& cause) {
  Report report;
  report.image = image;
  report.page = page;
  report.error = cause;
  if (documents_->json) {
    tell(to_json(report, Skew{}));
  }
  notify(cause);
  has_failed_ = true;
}

ExitStatus Account::close() {
  std::for_each(lines_.begin(), lines_.end(), print_line);
  std::for_each(notices_.begin(), notices_.end(), cli::notify);
  return has_failed_                         ? some_job_failed
         : is_doubted_ && documents_->strict ? something_doubted
                                             : all_jobs_ran;
}

std::function<std::optional<int>(const ImageView&)> turn_finder_for(const Documents& documents) {
  if (documents.quarter_turns) {
    return nullptr;
  }
  return io::quarter_turn_finder([](const std::string& why) {
    if (static std::atomic<bool> is_said{false}; !is_said.exchange(true)) {
      notify(why + "; --rotate says it by hand");
    }
  });
}

ExitStatus run_on(Documents documents, const Settings& settings, const Work& work) {
  const std::vector<fs::path> inputs(documents.inputs.begin(), documents.inputs.end());
  std::error_code ignored;
  const fs::path& output = documents.output;
  const bool has_many = inputs.size() > 1 || io::stands_for_many(inputs.front());
  if (!output.empty() && output != "-" && !names_format(output) &&
      ((has_many && !output.has_extension()) || !output.has_filename() ||
       fs::is_directory(output, ignored))) {
    documents.output_dir = std::exchange(documents.output, {});
  }
  const io::Mirror mirror = io::plan_mirror(
      inputs, documents.output_dir, {settings.format, documents.split, documents.list_options});
  if (!mirror.passed_over.empty()) {
    notify("passing over " + std::to_string(mirror.passed_over.size()) +
           " of the files, which are not named as pictures, such as " +
           mirror.passed_over.front().string());
  }
  if (mirror.jobs.empty()) {
    throw Error(ErrorCode::file, documents.inputs.front() + ": there is no picture in it");
  }
  if (!documents.output.empty() || (!has_many && documents.output_dir.empty())) {
    return run_as_one(mirror.jobs, documents, settings, work);
  }
  return Archive(documents, settings, work, mirror.jobs.size()).run(mirror.jobs);
}

}  // namespace tilt::cli
