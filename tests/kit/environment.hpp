#pragma once

// Finds what the kit's programs need on a machine that nobody has prepared for them.

#include <filesystem>
#include <optional>

#include "kit/process.hpp"

namespace tilt::kit {

/// Sets the variables that every program of the kit inherits. Returns sentences for the report.
Words prepare_environment(const std::filesystem::path& kit);

/// On PATH, or among the programs of a CUDA toolkit or a driver.
std::optional<std::string> find_program(const std::string& name);

}  // namespace tilt::kit
