#include "cli/progress_bar.hpp"

#include <cstdio>
#include <string>

#include "base/system_files.hpp"

namespace tilt::cli {
namespace {

constexpr const char* clear_line = "\r\x1B[K";

std::string roughly(double seconds) {
  const auto whole = static_cast<std::int64_t>(seconds);
  return whole < 120    ? std::to_string(whole + 1) + " s"
         : whole < 7200 ? std::to_string(whole / 60) + " min"
                        : std::to_string(whole / 3600) + " h";
}

}  // namespace

bool ProgressBar::is_visible() { return detail::is_terminal(stderr); }

ProgressBar::ProgressBar(std::optional<std::int64_t> total, const char* unit)
    : total_(total), unit_(unit) {
  draw();
}

ProgressBar::~ProgressBar() {
  if (visible_) {
    std::fputc('\n', stderr);
  }
}

void ProgressBar::erase() const {
  if (visible_) {
    std::fputs(clear_line, stderr);
  }
}

void ProgressBar::advance(bool failed) {
  ++done_;
  failed_ += failed ? 1 : 0;
  draw();
}

void ProgressBar::show_share(double share) {
  done_ = static_cast<std::int64_t>(share * static_cast<double>(total_.value_or(0)));
  draw();
}

void ProgressBar::draw() const {
  if (!visible_) {
    return;
  }
  constexpr std::int64_t width = 30;
  const std::int64_t total = total_.value_or(0);
  std::string line = std::to_string(done_);
  if (total > 0 && done_ <= total) {
    const std::int64_t filled = width * done_ / total;
    line = '[' + std::string(filled, '#') + std::string(width - filled, '.') + "] " + line + '/' +
           std::to_string(total);
  }
  line += std::string(" ") + unit_;
  if (failed_ > 0) {
    line += ", " + std::to_string(failed_) + " failed";
  }
  if (done_ > 0 && done_ < total) {
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start_;
    line += ", " + roughly(elapsed.count() / done_ * (total - done_)) + " left";
  }
  std::fprintf(stderr, "%s%s", clear_line, line.c_str());
}

}  // namespace tilt::cli
