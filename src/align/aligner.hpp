#pragma once

#include <string>

#include "backend/context.hpp"
#include "tilt/align.hpp"
#include "tilt/error.hpp"

namespace tilt::detail {

/// The rows of D at the finest level.
inline constexpr int most_stack_points = 8192;

/// Puts a picture's place in the stack at the head of any `Error` of `work`.
template <class Work>
void naming_picture(int index, const Work& work) {
  try {
    work();
  } catch (const Error& error) {
    throw Error(error.code(),
                "the picture at index " + std::to_string(index) + ": " + error.what());
  }
}

/// Those of a rectification that mean the same.
inline Options shared_options(const AlignOptions& given) {
  Options options;
  options.model = given.model;
  options.method = given.method;
  options.precision = given.precision;
  options.resolution = given.resolution;
  options.threads = given.threads;
  options.max_outer_iterations = given.max_outer_iterations;
  options.limits = given.limits;
  return options;
}

/// For checked options, within `Entered`. Sets all but `device` and `seconds`.
Alignment align_stack(Context& context, int count, const PictureSource& source,
                      const std::optional<Window>& window, const AlignOptions& options);

}  // namespace tilt::detail
