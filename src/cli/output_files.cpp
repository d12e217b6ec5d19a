#include "cli/output_files.hpp"

#include <algorithm>
#include <fstream>
#include <map>
#include <set>

#include "cli/commands.hpp"
#include "cli/signals.hpp"

namespace tilt::cli {
namespace {

namespace fs = std::filesystem;

const char* extension_of(io::Format format) {
  return format == io::Format::jpeg   ? "jpg"
         : format == io::Format::tiff ? "tif"
                                      : to_string(format);
}

/// Equal for two names of one file, and seldom for two files.
auto signature_of(const fs::path& path) {
  std::error_code ignored;
  return std::pair(fs::file_size(path, ignored), fs::last_write_time(path, ignored));
}

bool holds(const fs::path& path, const io::Spool& wanted) {
  if (std::error_code ignored; fs::file_size(path, ignored) != wanted.size()) {
    return false;
  }
  std::ifstream file(path, std::ios::binary);
  bool is_same = true;
  wanted.for_each_part([&](const io::Bytes& part) {
    io::Bytes read(part.size());
    is_same = is_same &&
              file.read(reinterpret_cast<char*>(read.data()),
                        static_cast<std::streamsize>(read.size())) &&
              read == part;
  });
  return is_same;
}

}  // namespace

fs::path with_suffix(fs::path path, const std::string& suffix) {
  return path.replace_filename(path.stem().string() + suffix + path.extension().string());
}

fs::path numbered(const fs::path& path, std::size_t number) {
  return path.empty() ? path : with_suffix(path, "-" + std::to_string(number));
}

void check_outputs(const std::vector<fs::path>& outputs, const std::vector<fs::path>& inputs) {
  std::map<decltype(signature_of({})), std::vector<fs::path>> alike;
  for (const fs::path& input : inputs) {
    alike[signature_of(input)].push_back(input);
  }
  std::set<fs::path> taken;
  for (const fs::path& output : outputs) {
    if (output.empty()) {
      continue;
    }
    std::error_code ignored;
    for (const fs::path& input : alike[signature_of(output)]) {
      if (fs::equivalent(output, input, ignored)) {
        throw UsageError(output.string() + " is the input, which is never overwritten");
      }
    }
    try {
      io::format_for(output);
    } catch (const Error& error) {
      throw UsageError(error.what());
    }
    const fs::path absolute = fs::absolute(output);
    if (!fs::is_directory(absolute.parent_path(), ignored)) {
      throw Error(ErrorCode::file, output.string() + ": cannot write: there is no folder " +
                                       output.parent_path().string());
    }
    std::error_code unresolved;
    const fs::path resolved = fs::weakly_canonical(absolute, unresolved);
    if (!taken.insert(unresolved ? absolute : resolved).second) {
      throw UsageError(output.string() + " is named for two outputs");
    }
  }
}

void make_folder(const fs::path& folder) {
  std::error_code error;
  fs::create_directories(folder, error);
  if (error) {
    throw Error(ErrorCode::file, folder.string() + ": cannot make the folder: " + error.message());
  }
}

void save(const fs::path& path, const io::Spool& file) {
  const HoldSignals hold;
  file.save(path);
}

fs::path job_output_name(const fs::path& input, std::int64_t number, io::Format format) {
  constexpr std::size_t longest_stem = 200;  // Leaves room within the usual 255 bytes.
  const std::string stem = input.stem().string();
  std::size_t length = std::min(stem.size(), longest_stem);
  while (length > 0 && (stem[length] & 0xC0) == 0x80) {
    --length;  // Not in the middle of a UTF-8 character.
  }
  return stem.substr(0, length) + "-" + std::to_string(number) + "." + extension_of(format);
}

fs::path save_as_new(const fs::path& path, const io::Spool& file) {
  for (int attempt = 0;; ++attempt) {
    fs::path name = attempt == 0 ? path : with_suffix(path, "." + std::to_string(attempt));
    if (holds(name, file)) {
      return name;
    }
    if (std::error_code ignored; !fs::exists(name, ignored)) {
      const HoldSignals hold;
      if (file.save_as_new(name)) {
        return name;
      }
    }
  }
}

}  // namespace tilt::cli
