#include <variant>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/process_setup.hpp"
#include "cli/signals.hpp"

int main(int argc, char** argv) {
  using namespace tilt::cli;
  try {
    set_up_process();
    install_signal_handlers();
    return std::visit([](const auto& command) { return run(command); },
                      parse_arguments(argc, argv));
  } catch (const UsageError& error) {
    notify(error.what());
    return wrong_usage;
  } catch (const std::exception& error) {
    notify(cause_of(error));
    return some_job_failed;
  }
}
