#pragma once

#include <exception>
#include <string>

#include "tilt/io.hpp"

namespace tilt::cli {

/// One line on standard output, at once. Throws if it cannot be written.
void print_line(const std::string& line);

/// A whole file on standard output, likewise.
void print_bytes(const io::Spool& file);

/// With a question mark for each control character, which a terminal would obey.
std::string printable(std::string text);

/// One line on standard error, whatever characters `message` holds.
void notify(const std::string& message);

/// Says why the CPU stands in for a GPU.
void notify_of_fallback(const std::string& reason);

std::string cause_of(const std::exception& error);

/// Runs `work`, which knows nothing of files, and puts a picture's name at the head of its `Error`.
template <class Work>
void naming(const std::string& image, const Work& work) {
  try {
    work();
  } catch (const Error& error) {
    throw Error(error.code(), image + ": " + error.what());
  }
}

}  // namespace tilt::cli
