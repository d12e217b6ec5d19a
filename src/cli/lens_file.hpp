#pragma once

// The JSON object that `tilt calibrate` writes and `--lens` reads.

#include <filesystem>
#include <string>
#include <vector>

#include "tilt/calibrate.hpp"

namespace tilt::cli {

/// Throws `Error`, with the file's name.
Lens read_lens(const std::filesystem::path& path);

/// One line. `pictures` are the names of those that were given.
std::string to_json(const Calibration& calibration,
                    const std::vector<std::filesystem::path>& pictures);

}  // namespace tilt::cli
