// What the kit runs, and for how long. Each command adds its seconds to one deadline, so it also
// gets what those before it have left. They come to 460, and the whole ends within eight minutes.

#include "kit/parts.hpp"

#include <sys/utsname.h>

#include <fstream>
#include <tuple>

#include "cuda/tuning.hpp"
#include "kit/environment.hpp"

namespace tilt::kit {
namespace {

Words operator+(Words first, const Words& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Words each(const std::string& flag, const Words& values) {
  Words words;
  for (const std::string& value : values) {
    words.insert(words.end(), {flag, value});
  }
  return words;
}

Words lines_in(const std::filesystem::path& path) {
  std::ifstream file(path);
  return lines_of({std::istreambuf_iterator<char>(file), {}});
}

class Parts {
 public:
  explicit Parts(Settings settings) : settings_(std::move(settings)) {}

  bool is_rehearsal() const { return is_rehearsal_; }

  Findings perform(const char* title, void (Parts::*part)()) {
    const Clock::time_point started = Clock::now();
    findings_ = {};
    findings_.title = title;
    try {
      (this->*part)();
    } catch (const std::exception& error) {
      findings_.problems.push_back(std::string("the kit itself failed: ") + error.what());
    }
    findings_.seconds = std::chrono::duration<double>(Clock::now() - started).count();
    return findings_;
  }

  void machine() {
    Words& notes = findings_.notes;
    notes = lines_in(settings_.kit / "manifest.txt") + prepare_environment(settings_.kit);
    if (utsname system{}; uname(&system) == 0) {
      notes.push_back(joined({system.sysname, system.release, system.machine}, " "));
    }
    for (const std::string& line : lines_in("/proc/cpuinfo")) {
      if (line.rfind("model name", 0) == 0) {
        notes.push_back(line.substr(line.find(':') + 2));
        break;
      }
    }
    if (const auto smi = find_program("nvidia-smi")) {
      notes =
          notes +
          lines_of(run({*smi, "--query-gpu=name,driver_version", "--format=csv"}, extend(5)).out);
    }
    // It runs the self-check too, and says so if `auto` would stay on the CPU.
    const std::string devices = attempt({program("tilt"), "devices"}, 15).out;
    notes = notes + lines_of(devices);
    is_rehearsal_ = devices.find("Emulated GPU") != std::string::npos;
    has_gpu_ = devices.find("\ncuda:0") != std::string::npos &&
               devices.find("\nauto") == std::string::npos;
    if (!has_gpu_) {
      findings_.problems.emplace_back("there is no GPU that passes the self-check");
    }
  }

  void photographs() {
    const Words batch{program("tilt"), "batch", settings_.kit / "photographs/jobs.csv", "--threads",
                      "1"};
    const Rows on_gpu = rows_from(batch + Words{"--device", "cuda:0"}, 15);
    const Rows on_cpu = rows_from(batch + Words{"--device", "cpu"}, 5);
    expect_gpu(on_gpu, findings_);
    compare_photographs(on_cpu, on_gpu, findings_);
  }

  // A process for each suite, since a kernel's fault spoils all later work of its process.
  void tests() {
    struct Suite {
      const char* name;
      const char* quick_test;
      double seconds;
    };
    for (const auto& [name, quick_test, seconds] : {Suite{"Operations", "/0.Divisions", 12},
                                                    {"Imaging", ".MeasuresConcentrations", 5},
                                                    {"Methods", "/0.TakeTheSameSteps", 15},
                                                    {"RobustPca", "/0.MatricesStay*", 8},
                                                    {"Rectification", ".PartsComeBack", 8},
                                                    {"Stacks", ".APair*", 5},
                                                    {"Lenses", ".AKnownOne*", 5},
                                                    {"LockStep", ".TasksThat*", 8},
                                                    {"Application", ".PassesItsSelfCheck", 6}}) {
      const std::string filter = std::string(name) + (settings_.is_quick ? quick_test : "*");
      read_tests(name, attempt(test_command(filter), seconds).out, findings_);
    }
  }

  void table_1() {
    const Words small = inner() + sizes({"100", "300"});
    const Words large =
        inner() + Words{"--method", "ladmap-vws-svdws", "--method", "fast"} + sizes({"1000"}, "30");
    beside_the_cpu({"size", "method", "precision"}, small, {6, 12, 12});
    beside_the_cpu({"size", "method", "precision"}, large, {10, 35, 30});
  }

  void device_memory() {
    const Words flags{"--resident", "--method", "fast"};
    findings_.notes.emplace_back("Table 1, and then a drawn video of so many frames.");
    beside_the_cpu({"size"}, inner() + flags + sizes({"1000"}), {5, 5, 5});
    beside_the_cpu({"size"}, Words{"video"} + flags + sizes({"200"}, "8"), {4, 3, 3});
  }

  void windows() {
    const Words methods = each("--method", {"ladmap-vws-svdws", "fast"});
    beside_the_cpu({"case", "size", "method"},
                   Words{"speed"} + methods + sizes({"100", "400", "1000"}), {12, 10, 10});
  }

  void batch() {
    const Words command = Words{"batch"} + sizes({"256"}, "8");
    findings_.rows =
        side_by_side({"work"}, {{"cpu_1_thread_seconds", bench(command, "cpu", 1, 4)},
                                {"cpu_all_threads_seconds", bench(command, "cpu", 0, 4)},
                                {"gpu_1_thread_seconds", bench(command, "cuda:0", 1, 4)},
                                {"gpu_all_threads_seconds", bench(command, "cuda:0", 0, 4)}});
  }

  void stacks() {
    beside_the_cpu({"case", "size"}, Words{"stacks", "--method", "fast"} + sizes({"30"}, "8"),
                   {5, 3, 3});
  }

  void start() { add_gpu_rows(bench({"start"}, "cuda:0", 1, 8)); }

  void crossover() {
    const Words sides = sizes({"64", "128", "256", "512"}, "8");
    findings_.notes.emplace_back("Both sides may use all threads, as they do by default.");
    findings_.rows = bench(Words{"crossover"} + sides, "all", 0, 50);
    if (!findings_.rows.empty() && findings_.rows.front().at("gpu_seconds").is_null()) {
      findings_.problems.emplace_back("only the CPU was measured");
    }
  }

  void choices() {
    findings_.notes.emplace_back("A speed-up above 1 means that the other setting is the better.");
    add_gpu_rows(bench(Words{"choices"} + sizes({"1000"}, "8"), "cuda:0", 0, 45));
  }

  void sanitizer() {
    const auto sanitizer = find_program("compute-sanitizer");
    if (!sanitizer) {
      return leave_out("compute-sanitizer is not on this machine.");
    }
    // The first runs every kernel in float. The race checker is too slow for large matrices.
    const std::string every_kernel = "Operations/0.*:Imaging.*-*Million*";
    const std::string small =
        "Operations/0.Passes*:Operations/0.Divisions:Operations/0.Gram*:"
        "Operations/0.Weights*:Imaging.Measures*-*Million*";
    for (const auto& [tool, filter, seconds] : {std::tuple{"memcheck", every_kernel, 20},
                                                {"synccheck", every_kernel, 15},
                                                {"racecheck", small, 21}}) {
      // Only our own kernels are watched, by the flag that CUDA 12.2 knows too. NVIDIA's libraries
      // make calls that fail on purpose, and ours are checked anyway.
      const Words command{*sanitizer, "--tool",         tool,       "--error-exitcode",
                          "1",        "--kernel-regex", "kns=tilt", "--report-api-errors",
                          "no"};
      const Words tests = test_command(settings_.is_quick ? "Imaging.Measures*" : filter);
      const Finished done =
          attempt(command + tests, seconds, {cuda::tuning_variable + std::string("=arena=0")});
      if ((done.out + done.err).find("Device not supported") != std::string::npos) {
        return leave_out("compute-sanitizer does not support this machine.");
      }
      read_tests(tool, done.out, findings_);
    }
  }

 private:
  void leave_out(const char* reason) {
    findings_.was_left_out = true;
    findings_.problems.clear();
    findings_.notes.emplace_back(reason);
  }

  std::string program(const char* name) const { return settings_.kit / "bin" / name; }

  Words test_command(const std::string& filter) const {
    return {program("tilt_gpu_tests"), "--gtest_color=no", "--gtest_filter=" + filter};
  }

  /// At 1000×1000, the untimed run that sets the objective would take a CPU over half a minute.
  Words inner() const { return {"inner", "--reference", has_gpu_ ? "cuda:0" : "cpu"}; }

  Words sizes(const Words& in_full, const char* quick = "20") const {
    return each("--size", settings_.is_quick ? Words{quick} : in_full);
  }

  Clock::time_point extend(double seconds) {
    constexpr double stand_in_slowness = 10;
    return deadline_ = after(seconds * (is_rehearsal_ ? stand_in_slowness : 1), deadline_);
  }

  /// A program that fails is a problem, and its output goes into the log.
  Finished attempt(const Words& command, double seconds, const Words& variables = {}) {
    Finished done = run(command, extend(seconds), variables);
    if (!done.failure.empty()) {
      Words shown = command;
      shown.front() = std::filesystem::path(shown.front()).filename();
      findings_.problems.push_back("`" + joined(shown, " ") + "` " + done.failure);
      findings_.log += "$ " + joined(shown, " ") + "\n" + done.out + done.err;
    }
    return done;
  }

  Rows rows_from(const Words& command, double seconds) {
    const Finished done = attempt(command, seconds);
    Rows rows = rows_of(done.out);
    if (rows.empty() && done.failure.empty()) {
      findings_.problems.push_back("`" + joined(command, " ") + "` printed no result");
    }
    return rows;
  }

  /// `threads` of 0 means all.
  Rows bench(const Words& command, const std::string& device, int threads, double seconds) {
    const Words flags{"--json", "--device", device, "--threads", std::to_string(threads)};
    Rows rows = rows_from(Words{program("tilt_bench")} + command + flags, seconds);
    if (device == "cuda:0") {
      expect_gpu(rows, findings_);
    }
    return rows;
  }

  /// Gives their times the names by which a GPU's are known.
  void add_gpu_rows(const Rows& rows) {
    for (Json row : rows) {
      row.erase("device");
      for (const std::string timed : {"seconds", "speedup"}) {
        if (row.contains(timed)) {
          const Json value = row.at(timed);
          row.erase(timed);
          row["gpu_" + timed] = value;
        }
      }
      findings_.rows.push_back(row);
    }
  }

  struct Limits {
    double gpu, one_thread, all_threads;
  };

  void beside_the_cpu(const Words& keys, const Words& command, Limits seconds) {
    const Rows on_gpu = bench(command, "cuda:0", 0, seconds.gpu);
    const Rows table = side_by_side(
        keys, {{"cpu_1_thread_seconds", bench(command, "cpu", 1, seconds.one_thread)},
               {"cpu_all_threads_seconds", bench(command, "cpu", 0, seconds.all_threads)},
               {"gpu_seconds", on_gpu}});
    findings_.rows.insert(findings_.rows.end(), table.begin(), table.end());
  }

  Settings settings_;
  Clock::time_point deadline_ = Clock::now();
  bool has_gpu_ = false;
  bool is_rehearsal_ = false;
  Findings findings_;
};

}  // namespace

void run_parts(const Settings& settings, const std::function<void(const Findings&, bool)>& report) {
  Parts parts(settings);
  for (const auto& [title, part] : {std::pair{"The machine", &Parts::machine},
                                    {"Real photographs", &Parts::photographs},
                                    {"The GPU tests", &Parts::tests},
                                    {"The paper's Table 1", &Parts::table_1},
                                    {"Matrices in device memory", &Parts::device_memory},
                                    {"Whole windows", &Parts::windows},
                                    {"A batch", &Parts::batch},
                                    {"Stacks of pictures", &Parts::stacks},
                                    {"The start", &Parts::start},
                                    {"The crossover", &Parts::crossover},
                                    {"The settings", &Parts::choices},
                                    {"compute-sanitizer", &Parts::sanitizer}}) {
    const Findings findings = parts.perform(title, part);
    report(findings, parts.is_rehearsal());
  }
}

}  // namespace tilt::kit
