#include "kit/environment.hpp"

#include <glob.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>

#include "support/tuned.hpp"

namespace tilt::kit {
namespace {

namespace fs = std::filesystem;
using test::value_of;

constexpr double seconds_to_ask = 4;
constexpr const char* cublas = "libcublas.so." TILT_CUDA_MAJOR;
constexpr const char* driver = "/usr/local/nvidia";  // Where containers have it.

Words matches(const std::string& pattern) {
  glob_t found{};
  glob(pattern.c_str(), 0, nullptr, &found);
  Words paths(found.gl_pathv, found.gl_pathv + found.gl_pathc);
  globfree(&found);
  return paths;
}

Words folders_in(const char* variable) {
  std::string list = value_of(variable);
  std::replace(list.begin(), list.end(), ':', '\n');
  Words folders = lines_of(list);
  folders.erase(std::remove(folders.begin(), folders.end(), ""), folders.end());
  return folders;
}

Words toolkits() {
  Words roots;
  for (const Words& some :
       {folders_in("CUDA_HOME"), folders_in("CONDA_PREFIX"), matches("/usr/local/cuda*")}) {
    roots.insert(roots.end(), some.begin(), some.end());
  }
  return roots;
}

bool has_cublas(const Words& folders) {
  return std::any_of(folders.begin(), folders.end(), [](const std::string& folder) {
    return access((fs::path(folder) / cublas).c_str(), R_OK) == 0;
  });
}

/// The folders of one installation, so that libraries of different releases are not mixed.
Words find_nvidia_libraries() {
  if (Words given = folders_in("LD_LIBRARY_PATH"); has_cublas(given)) {
    return given;
  }
  for (const std::string& root : toolkits()) {
    if (Words folders = matches(root + "/lib*"); has_cublas(folders)) {
      return folders;
    }
  }
  const Words python{"python3", "-c", "import sys; print(*sys.path, sep='\\n')"};
  for (const std::string& packages : lines_of(run(python, after(seconds_to_ask)).out)) {
    if (Words folders = matches(packages + "/nvidia/*/lib"); has_cublas(folders)) {
      return folders;
    }
  }
  return {};
}

/// OpenBLAS takes slow kernels on a processor that is newer than it, which would flatter the GPU.
std::string best_blas_kernels() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512bw")) {
    return "SkylakeX";
  }
  if (__builtin_cpu_supports("avx2")) {
    return "Haswell";
  }
#endif
  return "";
}

}  // namespace

Words prepare_environment(const fs::path& kit) {
  const Words nvidia = find_nvidia_libraries();
  Words notes{nvidia.empty() ? std::string(cublas) +
                                   " is in no toolkit and in no Python package, "
                                   "so it is left to the system's loader."
                             : "NVIDIA's libraries come from " + joined(nvidia, ", ") + "."};
  Words path{kit / "lib"};
  for (const Words& some :
       {nvidia, folders_in("LD_LIBRARY_PATH"), matches(driver + std::string("/lib*"))}) {
    path.insert(path.end(), some.begin(), some.end());
  }
  setenv("LD_LIBRARY_PATH", joined(path, ":").c_str(), 1);
  // The kit's C++ library may need a newer glibc than the rest does, so the machine's comes first.
  if (!run({kit / "bin/tilt", "--version"}, after(seconds_to_ask)).failure.empty()) {
    path.push_back(kit / "lib/spare");
    setenv("LD_LIBRARY_PATH", joined(path, ":").c_str(), 1);
    notes.emplace_back("The machine has no C++ library that will do, so the kit's own is used.");
  }
  if (const std::string kernels = best_blas_kernels(); !kernels.empty()) {
    setenv("OPENBLAS_CORETYPE", kernels.c_str(), 0);
    notes.push_back("OpenBLAS uses its kernels for " + value_of("OPENBLAS_CORETYPE") + ".");
  }
  if (const std::string tuning = value_of(cuda::tuning_variable); !tuning.empty()) {
    notes.push_back(cuda::tuning_variable + (" is " + tuning + "."));
  }
  return notes;
}

std::optional<std::string> find_program(const std::string& name) {
  Words folders = folders_in("PATH");
  for (const std::string& root : toolkits()) {
    folders.push_back(root + "/bin");
  }
  folders.push_back(driver + std::string("/bin"));
  for (const std::string& folder : folders) {
    if (fs::path program = fs::path(folder) / name; access(program.c_str(), X_OK) == 0) {
      return program;
    }
  }
  return std::nullopt;
}

}  // namespace tilt::kit
