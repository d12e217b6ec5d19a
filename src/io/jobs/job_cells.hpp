#pragma once

// What the cells of a job list mean. Each function throws the cause where a cell means nothing.

#include <filesystem>
#include <string>
#include <string_view>

#include "tilt/options.hpp"

namespace tilt::io {

/// Takes 120, 120.0, 120,0, 1.2E+02 and 1 200, but not 1,200, which has two readings.
int parse_whole_number(std::string_view cell, std::string_view column);
/// The same with fractions. Where those are expected, 1.200 is one.
double parse_number(std::string_view cell, std::string_view column, bool expects_decimals);

Model parse_model(std::string_view cell);

/// The spelling of `cell` under which a file exists in `folder`: as written, or else trimmed, with
/// Windows' separators turned, with its accents in the other Unicode form, or read in a code page.
/// With none, the cell as written.
std::string resolve_name(const std::string& cell, const std::filesystem::path& folder);

}  // namespace tilt::io
