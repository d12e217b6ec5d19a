#include "cli/batch_job.hpp"

#include <optional>
#include <utility>

#include "cli/console.hpp"
#include "cli/output_files.hpp"
#include "cli/together.hpp"

namespace tilt::cli {

BatchJob::BatchJob(const BatchCommand& command, io::Job job, std::int64_t number)
    : command_(&command), settings_(command.settings), job_(std::move(job)), number_(number) {
  settings_.solve.threads = 1;  // The batch spreads over jobs instead.
  settings_.solve.model = job_.model.value_or(settings_.solve.model);
  settings_.read.page = job_.page.value_or(settings_.read.page);
  settings_.page_chosen = settings_.page_chosen || job_.page;
  if (command.deskew) {
    settings_.solve.model = Model::euclidean;
    if (job_.window && job_.error.empty()) {
      job_.error =
          "row " + std::to_string(job_.row) + ": --deskew levels whole pages, and takes no window";
    }
  }
}

bool BatchJob::shares_picture_with(const BatchJob& other) const {
  return job_.path == other.job_.path && settings_.read.page == other.settings_.read.page;
}

bool BatchJob::goes_with(const BatchJob& other) const {
  const Options& options = settings_.solve;
  const bool is_quick = options.method == Method::fast && options.resolution == auto_resolution;
  return is_quick && shares_picture_with(other) && options.model == other.settings_.solve.model &&
         job_.window && other.job_.window && job_.error.empty() && other.job_.error.empty();
}

SharedPicture BatchJob::read_on_demand() const {
  return std::async(std::launch::deferred, io::read_picture, job_.path, settings_.read);
}

const char* BatchJob::output_kind() const {
  if (command_->output_dir.empty()) {
    return nullptr;
  }
  return command_->deskew ? "deskewed" : command_->full_image ? "full_image" : "patch";
}

Report BatchJob::begin(const Device& device) const {
  Report report =
      begin_report(job_.name, settings_.read.page, job_.window, settings_.solve, device);
  report.box = command_->list_options.boxes ? job_.window : std::nullopt;
  report.takes_one_page = command_->deskew ? std::optional(settings_.page_chosen) : std::nullopt;
  return report;
}

Precedent BatchJob::judge(const std::string& earlier_line) const {
  return judge_precedent(earlier_line, begin(Device::cpu()), output_kind(), command_->output_dir);
}

void BatchJob::write(const io::Picture& picture, Report& report) const {
  const Image& image = picture.image;
  if (output_kind() == nullptr) {
    return;
  }
  const Frame frame =
      command_->full_image
          ? full_frame(report.result, {image.width(), image.height()}, settings_.frame)
          : patch_frame(report.result, settings_.frame);
  report.strength = command_->full_image ? std::optional(frame.strength) : std::nullopt;
  const io::Format format = settings_.format.value_or(io::writable(picture.format));
  const Image warped =
      io::warp_picture(picture, frame, format, settings_.frame.limits, settings_.solve.threads);
  save(io::spool_picture(warped, format, picture.metadata, settings_.write), format, report);
  if (const std::string lost = io::left_out(picture.metadata, format, settings_.write);
      !lost.empty()) {
    report.notices.push_back(lost);
  }
}

void BatchJob::deskew(Solver& solver, Report& report) const {
  io::DeskewedFile done =
      io::deskew_file(solver, job_.path, settings_.for_deskew(output_kind() != nullptr));
  report.page_count = done.page_count;
  report.pages = std::move(done.pages);
  report.notices = std::move(done.notices);
  if (output_kind() != nullptr) {
    save(done.file, done.format, report);
  }
}

void BatchJob::save(const io::Spool& file, io::Format format, Report& report) const {
  report.outputs[output_kind()] =
      save_as_new(command_->output_dir / job_output_name(job_.path, number_, format), file);
}

void BatchJob::run(const std::vector<BatchJob>& jobs, Solver& solver, const SharedPicture& picture,
                   const std::function<void(Outcome)>& deliver) {
  std::vector<Window> windows;
  for (const BatchJob& job : jobs) {
    if (job.job_.window) {
      windows.push_back(*job.job_.window);
    }
  }
  std::optional<Together> together;
  for (std::size_t index = 0; index < jobs.size(); ++index) {
    const BatchJob& job = jobs[index];
    Report report = job.begin(solver.device());
    report.error = job.job_.error;
    try {
      if (report.error.empty() && job.command_->deskew) {
        job.deskew(solver, report);
      } else if (report.error.empty()) {
        const Image& image = picture.get().image;
        report.page_count = picture.get().page_count;
        const Options options = job.settings_.solve_for(picture.get());
        if (!together) {
          for (Window& window : windows) {
            window = job.command_->list_options.boxes ? cut_to(window, image) : window;
          }
          together.emplace(solver, image, windows, options);
        }
        naming(job.job_.name, [&] {
          report.result = windows.empty() ? solver.rectify(image, options) : together->take(index);
        });
        job.write(picture.get(), report);
      }
    } catch (const std::exception& error) {
      report.error = "row " + std::to_string(job.job_.row) + ": " + cause_of(error);
    }
    deliver(job.outcome_of(report));
  }
}

Outcome BatchJob::outcome_of(const Report& report) const {
  if (!report.error.empty()) {
    return {to_json(report), {report.error}, true};
  }
  Outcome outcome{to_json(report), notices_for(report, settings_.frame)};
  if (report.page_count > 1 && !settings_.page_chosen && !command_->deskew) {
    outcome.notices.push_back(
        unread_pages_notice(report, "a `page` column chooses others; --deskew levels them all"));
  }
  return outcome;
}

}  // namespace tilt::cli
