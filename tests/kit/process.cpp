#include "kit/process.hpp"

#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <cstring>
#include <optional>
#include <sstream>
#include <system_error>
#include <thread>

namespace tilt::kit {
namespace {

int checked(int result, const char* call) {
  if (result < 0) {
    throw std::system_error(errno, std::generic_category(), call);
  }
  return result;
}

/// A file in memory, since the machine may have no folder for temporary ones.
class Capture {
 public:
  Capture() : descriptor_(checked(memfd_create("output", MFD_CLOEXEC), "memfd_create")) {}
  Capture(const Capture&) = delete;
  Capture& operator=(const Capture&) = delete;
  ~Capture() { close(descriptor_); }

  int descriptor() const { return descriptor_; }

  std::string text() const {
    std::string text;
    char piece[4096];
    for (ssize_t count = 0; (count = pread(descriptor_, piece, sizeof(piece), text.size())) > 0;) {
      text.append(piece, count);
    }
    return text;
  }

 private:
  int descriptor_;
};

[[noreturn]] void become(Words command, Words variables, const Capture& out, const Capture& err) {
  constexpr int not_found = 127;  // As a shell has it.
  setpgid(0, 0);
  prctl(PR_SET_PDEATHSIG, SIGKILL);  // Ctrl-C no longer reaches this group.
  dup2(out.descriptor(), STDOUT_FILENO);
  dup2(err.descriptor(), STDERR_FILENO);
  for (std::string& variable : variables) {
    putenv(variable.data());
  }
  std::vector<char*> arguments;
  for (std::string& word : command) {
    arguments.push_back(word.data());
  }
  arguments.push_back(nullptr);
  execvp(arguments[0], arguments.data());
  std::perror(arguments[0]);
  _exit(not_found);
}

/// The status, unless the deadline comes first.
std::optional<int> wait_for(pid_t child, Clock::time_point deadline) {
  int status = 0;
  while (checked(waitpid(child, &status, WNOHANG), "waitpid") == 0) {
    if (Clock::now() > deadline) {
      return std::nullopt;
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  return status;
}

std::string describe(int status) {
  if (WIFSIGNALED(status)) {
    return std::string("crashed: ") + strsignal(WTERMSIG(status));
  }
  return WEXITSTATUS(status) == 0 ? "" : "ended with status " + std::to_string(WEXITSTATUS(status));
}

}  // namespace

Finished run(const Words& command, Clock::time_point deadline, const Words& variables) {
  const Capture out;
  const Capture err;
  const pid_t child = checked(fork(), "fork");
  if (child == 0) {
    become(command, variables, out, err);
  }
  setpgid(child, child);  // Whichever of the two comes first.
  const std::optional<int> status = wait_for(child, deadline);
  if (!status) {
    kill(-child, SIGKILL);
    wait_for(child, after(1));  // One that is stuck in the driver may never end.
  }
  return {status ? describe(*status) : "ran out of time", out.text(), err.text()};
}

Clock::time_point after(double seconds, Clock::time_point start) {
  return start +
         std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(seconds));
}

Words lines_of(const std::string& text) {
  Words lines;
  std::istringstream stream(text);
  for (std::string line; std::getline(stream, line);) {
    lines.push_back(line);
  }
  return lines;
}

std::string joined(const Words& words, const std::string& between) {
  std::string text;
  for (const std::string& word : words) {
    text += (&word == words.data() ? "" : between) + word;
  }
  return text;
}

}  // namespace tilt::kit
