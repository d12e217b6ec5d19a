#include "cli/console.hpp"

#include <cerrno>
#include <cstdio>
#include <new>
#include <system_error>

#include "cli/commands.hpp"

namespace tilt::cli {

namespace {

void print(const void* bytes, std::size_t count) {
  if (std::fwrite(bytes, 1, count, stdout) != count || std::fflush(stdout) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot write to standard output");
  }
}

}  // namespace

void print_line(const std::string& line) { print((line + '\n').data(), line.size() + 1); }

void print_bytes(const io::Spool& file) {
  file.for_each_part([](const io::Bytes& part) { print(part.data(), part.size()); });
}

std::string printable(std::string text) {
  for (std::size_t at = 0; at < text.size(); ++at) {
    const auto byte = [&](std::size_t index) { return static_cast<unsigned char>(text[index]); };
    if (byte(at) == 0xC2 && byte(at + 1) >= 0x80 && byte(at + 1) < 0xA0) {
      text.replace(at, 2, "?");
    } else if (byte(at) < ' ' || byte(at) == 0x7F) {
      text[at] = '?';
    }
  }
  return text;
}

void notify(const std::string& message) {
  std::fprintf(stderr, "tilt: %s\n", printable(message).c_str());
}

void notify_of_fallback(const std::string& reason) { notify("using the CPU: " + reason); }

std::string cause_of(const std::exception& error) {
  return dynamic_cast<const std::bad_alloc*>(&error) != nullptr ? "out of memory" : error.what();
}

ExitStatus run(const PrintCommand& command) {
  print_line(command.text.substr(0, command.text.find_last_not_of('\n') + 1));
  return all_jobs_ran;
}

}  // namespace tilt::cli
