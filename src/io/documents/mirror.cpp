// Names the outputs of many inputs, so that none is lost.

#include <algorithm>
#include <set>

#include "io/files/failure.hpp"
#include "io/files/text.hpp"
#include "tilt/io.hpp"

namespace tilt::io {
namespace {

namespace fs = std::filesystem;

bool has_extension(const fs::path& path, std::string_view among) {
  return path.has_extension() && contains(among, lower_case(path.extension().string()) + ' ');
}

bool is_named_as_picture(const fs::path& path) {
  return has_extension(path,
                       ".jpg .jpeg .png .tif .tiff .webp .pdf .pnm .pbm .pgm .ppm .bmp .heic "
                       ".heif .avif .jp2 .j2k ") &&
         !starts_with(path.filename().string(), "._");  // macOS's notes on a file.
}

fs::path numbered(fs::path path, std::size_t number) {
  return path.replace_filename(path.stem().string() + '-' + std::to_string(number) +
                               path.extension().string());
}

/// The name that `numbered` would have made this one of.
std::optional<fs::path> unnumbered(fs::path path) {
  const std::string stem = path.stem().string();
  const std::size_t dash = stem.find_last_not_of("0123456789");
  if (dash == std::string::npos || stem[dash] != '-' || dash + 1 == stem.size()) {
    return std::nullopt;
  }
  return path.replace_filename(stem.substr(0, dash) + path.extension().string());
}

/// Each run of digits is padded to one length.
std::string natural_key(const std::string& name) {
  constexpr std::size_t longest = 20;
  std::string key;
  for (std::size_t at = 0; at < name.size();) {
    const std::size_t digits = std::min(name.find_first_not_of("0123456789", at), name.size()) - at;
    key.append(digits > 0 ? longest - std::min(digits, longest) : 0, '0');
    key += name.substr(at, std::max<std::size_t>(digits, 1));
    at += std::max<std::size_t>(digits, 1);
  }
  return key + '\0' + name;
}

fs::path resolved(const fs::path& path) {
  std::error_code error;
  const fs::path real = fs::weakly_canonical(fs::absolute(path, error), error);
  return error || path.empty() ? path : real;
}

/// Marks the folder as one of outputs. If it held originals, they would be replaced.
void claim_for_outputs(const fs::path& folder) {
  const fs::path mark = folder / ".tilt-outputs";
  if (std::error_code error; !fs::exists(mark, error)) {
    if (fs::exists(folder, error) && !fs::is_empty(folder, error)) {
      throw Error(
          ErrorCode::invalid_argument,
          folder.string() + " lies among the inputs, and holds files that may be inputs too");
    }
    fs::create_directories(folder, error);
    write_file(mark, {});
  }
}

bool lies_within(const fs::path& inner, const fs::path& outer) {
  const fs::path way =
      resolved(inner / "x").parent_path().lexically_relative(resolved(outer / "x").parent_path());
  return !way.empty() && way != "." && *way.begin() != "..";
}

class Planner {
 public:
  Planner(fs::path folder, MirrorOptions options)
      : folder_(std::move(folder)), options_(std::move(options)) {
    options_.list.outputs = true;
  }

  /// `place` is the output's folder within ours.
  void add_file(Job job, const fs::path& place) {
    if (!job.output.empty()) {
      job.output = folder_ / job.output;
      if (!named_.insert(resolved(job.output)).second && job.error.empty()) {
        job.error = "row " + std::to_string(job.row) + ": an earlier row has the same output";
      }
    } else if (!folder_.empty()) {
      job.output =
          (folder_ / place / output_name_for(job.path, options_.format)).lexically_normal();
    }
    mirror_.jobs.push_back(std::move(job));
  }

  void add_folder(const fs::path& folder, const fs::path& place) {
    std::vector<std::pair<std::string, fs::path>> entries;
    std::error_code error;
    for (fs::directory_iterator entry(folder, error); !error && entry != fs::directory_iterator();
         entry.increment(error)) {
      entries.emplace_back(natural_key(entry->path().filename().string()), entry->path());
    }
    if (error) {
      mirror_.jobs.push_back({0,
                              folder.string(),
                              folder,
                              {},
                              {},
                              {},
                              folder.string() + ": cannot read the folder: " + error.message()});
    }
    std::sort(entries.begin(), entries.end());
    open_.insert(resolved(folder));
    for (const auto& [key, path] : entries) {
      if (!fs::is_directory(path, error)) {
        is_named_as_picture(path) ? add_file({0, path.string(), path, {}, {}, {}, {}}, place)
                                  : mirror_.passed_over.push_back(path);
      } else if (open_.count(resolved(path)) == 0) {
        add_folder(path, place / path.filename());
      }
    }
    open_.erase(resolved(folder));
  }

  void add_list(const fs::path& list) {
    for (JobReader reader(list, options_.list); auto job = reader.next();) {
      if (job->window && job->error.empty()) {
        job->error = "row " + std::to_string(job->row) + ": whole pages take no window";
      }
      const fs::path place = fs::path(job->name).lexically_normal().parent_path();
      const bool leaves = place.is_absolute() || (!place.empty() && *place.begin() == "..");
      job->output =
          folder_.empty() && !job->output.empty() ? list.parent_path() / job->output : job->output;
      add_file(std::move(*job), leaves ? "" : place);
    }
  }

  Mirror finish() && {
    std::set<fs::path> inputs;
    std::set<fs::path> taken;
    for (const Job& job : mirror_.jobs) {
      inputs.insert(resolved(job.path));
      for (const fs::path& path : {job.path, job.output}) {
        const auto stem = options_.split ? unnumbered(resolved(path)) : std::nullopt;
        taken.insert(stem.value_or(fs::path()));
      }
    }
    // A file whose name stays has the first claim to it.
    std::vector<Job*> claimants;
    for (Job& job : mirror_.jobs) {
      if (!job.output.empty() && job.error.empty()) {
        claimants.push_back(&job);
      }
    }
    std::stable_partition(claimants.begin(), claimants.end(), [](const Job* job) {
      return job->output.filename() == job->path.filename();
    });
    for (Job* job : claimants) {
      const fs::path wanted = job->output;
      for (int k = 2; !taken.insert(resolved(job->output)).second; ++k) {
        job->output =
            fs::path(wanted).replace_extension(std::to_string(k) + wanted.extension().string());
      }
      if (inputs.count(resolved(job->output)) > 0) {
        job->error = job->output.string() + " is an input, which is never overwritten";
      }
    }
    return std::move(mirror_);
  }

 private:
  fs::path folder_;
  MirrorOptions options_;
  // Folders that are not entered: the output's, and those that a link leads back to.
  std::set<fs::path> open_{folder_.empty() ? folder_ : resolved(folder_ / "x").parent_path()};
  std::set<fs::path> named_;  // By lists.
  Mirror mirror_;
};

}  // namespace

fs::path output_name_for(const fs::path& input, std::optional<Format> format) {
  fs::path name = input.filename();
  try {
    const Format named = format_for(name);
    if (format.value_or(named) == named) {
      return name;
    }
  } catch (const Error&) {
    format =
        format.value_or(has_extension(name, ".heic .heif .avif ") ? Format::jpeg : Format::png);
  }
  return name.replace_extension(format == Format::jpeg   ? "jpg"
                                : format == Format::tiff ? "tif"
                                                         : to_string(format.value_or(Format::png)));
}

bool stands_for_many(const fs::path& input) {
  std::error_code ignored;
  return has_extension(input, ".csv .txt ") || fs::is_directory(input, ignored);
}

Mirror plan_mirror(const std::vector<fs::path>& inputs, const fs::path& output_folder,
                   const MirrorOptions& options) {
  Planner planner(output_folder, options);
  for (const fs::path& input : inputs) {
    if (std::error_code ignored; fs::is_directory(input, ignored)) {
      if (!output_folder.empty() && lies_within(output_folder, input)) {
        claim_for_outputs(output_folder);
      }
      planner.add_folder(input,
                         inputs.size() > 1 ? resolved(input / "x").parent_path().filename() : "");
    } else if (stands_for_many(input)) {
      planner.add_list(input);
    } else {
      planner.add_file({0, input.string(), input, {}, {}, {}, {}}, "");
    }
  }
  return std::move(planner).finish();
}

bool is_done(const Job& job) {
  std::error_code missing;
  const fs::file_time_type changed = fs::last_write_time(job.path, missing);
  const auto is_newer = [&](const fs::path& output) {
    std::error_code absent;
    return fs::last_write_time(output, absent) >= changed && !absent;
  };
  // Beside a.png, a-1.png may be another input's own output.
  std::error_code ignored;
  return !missing && !job.output.empty() &&
         (is_newer(job.output) ||
          (is_newer(numbered(job.output, 1)) && !fs::exists(numbered(job.path, 1), ignored)));
}

std::vector<fs::path> save_files(const Spool& file, const std::vector<Spool>& further_files,
                                 const fs::path& path, const std::vector<fs::path>& inputs) {
  std::vector<fs::path> paths;
  for (std::size_t k = 0; k <= further_files.size(); ++k) {
    paths.push_back(further_files.empty() ? path : numbered(path, k + 1));
    for (const fs::path& input : inputs) {
      if (std::error_code absent; fs::equivalent(paths.back(), input, absent)) {
        throw Error(ErrorCode::invalid_argument,
                    paths.back().string() + " is the input, which is never overwritten");
      }
    }
  }
  // The first goes last, so that it tells that all are there.
  for (std::size_t k = paths.size(); k-- > 0;) {
    (k == 0 ? file : further_files[k - 1]).save(paths[k]);
  }
  return paths;
}

}  // namespace tilt::io
