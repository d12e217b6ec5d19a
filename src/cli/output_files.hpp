#pragma once

// Names and writes the command's pictures so that no input and no other output is lost.

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "tilt/io.hpp"

namespace tilt::cli {

/// Puts `suffix` before the extension.
std::filesystem::path with_suffix(std::filesystem::path path, const std::string& suffix);

/// out.png becomes out-2.png. An empty path stays empty.
std::filesystem::path numbered(const std::filesystem::path& path, std::size_t number);

/// Before any work is done: each output names a format and a folder that exists, and is neither
/// an input nor another output. Empty paths are skipped.
void check_outputs(const std::vector<std::filesystem::path>& outputs,
                   const std::vector<std::filesystem::path>& inputs);

/// With its parents, unless it is there.
void make_folder(const std::filesystem::path& folder);

/// Replaces `path`.
void save(const std::filesystem::path& path, const io::Spool& file);

/// The name for job `number` of a batch: photo-7.jpg for photo.jpeg.
std::filesystem::path job_output_name(const std::filesystem::path& input, std::int64_t number,
                                      io::Format format);

/// Replaces nothing, since any file could be the input of a later job or the output of another
/// machine's. Takes the first of photo-7.jpg, photo-7.1.jpg... that is free or already holds these
/// bytes, and returns it.
std::filesystem::path save_as_new(const std::filesystem::path& path, const io::Spool& file);

}  // namespace tilt::cli
