#include "cli/signals.hpp"

#include <atomic>
#include <csignal>
#include <thread>
#include <vector>

namespace tilt::cli {
namespace {

std::atomic<int> holders{0};
std::atomic<int> pending_signal{0};
static_assert(std::atomic<int>::is_always_lock_free, "a signal handler uses these");

void die_of(int signal) {
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

// The handler and the holders each write their own variable before they read the other's, so at
// least one of them sees that it is time to die.
void on_signal(int signal) {
  pending_signal = signal;
  if (holders == 0) {
    die_of(signal);
  }
}

void release() {
  if (--holders == 0 && pending_signal != 0) {
    die_of(pending_signal);
  }
}

}  // namespace

void install_signal_handlers() {
  std::vector<int> endings{SIGINT, SIGTERM};
#ifndef _WIN32
  endings.insert(endings.end(), {SIGHUP, SIGPIPE});
  // A file size limit then fails the write like a full disk, instead of killing the process.
  std::signal(SIGXFSZ, SIG_IGN);
#endif
  for (const int signal : endings) {
    if (std::signal(signal, on_signal) == SIG_IGN) {
      std::signal(signal, SIG_IGN);  // As under nohup.
    }
  }
}

HoldSignals::HoldSignals() {
  ++holders;
  if (pending_signal != 0) {
    release();
    for (;;) {  // Start no new file; the last holder ends the process.
      std::this_thread::sleep_for(std::chrono::hours(1));
    }
  }
}

HoldSignals::~HoldSignals() { release(); }

}  // namespace tilt::cli
