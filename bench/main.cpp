#include <CLI/CLI.hpp>
#include <algorithm>
#include <iostream>
#include <map>

#include "base/allowance.hpp"
#include "loader/devices.hpp"
#include "suites.hpp"

namespace tilt::bench {
namespace {

struct Arguments {
  Settings settings;
  std::string device = "all";
  std::string reference;
  std::vector<std::string> methods;
  std::string precision = "auto";
  std::string svd_step = "scaled";
  bool json = false;
};

const std::map<std::string, Precision> precisions{{"auto", Precision::automatic},
                                                  {"float32", Precision::float32},
                                                  {"float64", Precision::float64}};
const std::map<std::string, SvdStep> svd_steps{{"scaled", SvdStep::scaled},
                                               {"gradient", SvdStep::gradient}};

void describe(CLI::App& app, Arguments& arguments) {
  Settings& settings = arguments.settings;
  const auto suite = [&](const char* name, const char* summary) {
    CLI::App* command = app.add_subcommand(name, summary);
    command->add_flag("--json", arguments.json, "Print JSON");
    command->add_option("--device", arguments.device,
                        "all (the CPU and a GPU), auto, cpu, cuda[:N]");
    command->add_option("--threads", settings.threads, "1 by default; 0 means all cores")
        ->check(CLI::NonNegativeNumber);
    return command;
  };
  CLI::App* inner = suite("inner", "The inner problem, every method to the same objective");
  CLI::App* speed = suite("speed", "Whole rectifications by each method");
  CLI::App* crossover = suite("crossover", "The size from which a GPU overtakes the CPU");
  CLI::App* batch = suite("batch", "Many windows in one call, and as jobs");
  CLI::App* choices = suite("choices", "The GPU's settings beside their alternatives");
  suite("start", "The time that it takes to open a GPU");
  CLI::App* video = suite("video", "Robust PCA of a video");
  CLI::App* stacks = suite("stacks", "Aligning drawn stacks of pictures");
  CLI::App* curves = suite("curves", "The lens and cylinder models");
  CLI::App* tracker = suite("tracker", "Following a film, beside solving each frame afresh");
  suite("products", "The CPU's matrix products, beside the system's BLAS");
  CLI::App* range = suite("range", "Turns and skews solved");
  CLI::App* corruption = suite("corruption", "Textures solved as pixels are replaced by noise");
  CLI::App* operations = suite("ops", "Single operations; takes Google Benchmark's flags too");
  app.require_subcommand(1);
  operations->allow_extras();

  std::vector<std::string> method_names;
  method_names.reserve(settings.methods.size());
  for (const Method method : settings.methods) {
    method_names.emplace_back(to_string(method));
  }
  for (CLI::App* command : {inner, speed, crossover, batch, choices, video, stacks, operations}) {
    command
        ->add_option("--size", settings.sizes,
                     "A side, or a count of windows or frames; may be repeated")
        ->check(CLI::Range(min_window_side, Limits{}.max_solved_side));
  }
  for (CLI::App* command : {inner, speed, video, stacks, curves, tracker}) {
    command->add_option("--method", arguments.methods, "May be repeated; all by default")
        ->check(CLI::IsMember(method_names));
  }
  for (CLI::App* command : {inner, speed}) {
    command->add_option("--precision", arguments.precision)->check(CLI::IsMember(precisions));
    command->add_option("--svd-step", arguments.svd_step)->check(CLI::IsMember(svd_steps));
  }
  inner->add_option("--slack", settings.slack, "Stop every method this share above adm's objective")
      ->check(CLI::NonNegativeNumber);
  inner->add_option("--reference", arguments.reference,
                    "The device on which adm finds that objective, untimed");
  video->add_option("frames", settings.frames,
                    "Raw frames of 192x144 grey bytes; drawn ones by default");
  for (CLI::App* command : {inner, video}) {
    command->add_flag("--resident", settings.resident, "Keep the matrices in a GPU's memory");
  }
  speed->add_option("--inner-tolerance", settings.inner_tolerance, "For adm and ladmap");
  speed->add_option("--jobs", settings.jobs, "A job list to use in place of drawn textures");
  for (CLI::App* command : {range, corruption}) {
    command->add_option("--plot", settings.plot, "The SVG to write; the suite's name by default");
  }
}

/// A GPU that is there but cannot be used is an error, or the CPU's times would pass for its own.
std::vector<Device> open(const std::string& choice) {
  if (choice != "all" && choice != "auto") {
    return {loader::open_device(choice)};
  }
  const Device best = loader::gpu_or_cpu();
  if (best.is_gpu()) {
    return choice == "all" ? std::vector{Device::cpu(), best} : std::vector{best};
  }
  if (loader::has_gpu()) {
    throw Error(ErrorCode::device_unavailable,
                "the GPU cannot be used: " + best.fallback_reason() + "; pass --device cpu");
  }
  std::cerr << "tilt_bench: only the CPU is measured: " << best.fallback_reason() << '\n';
  return {best};
}

void run(const CLI::App& suite, const Arguments& arguments) {
  Settings settings = arguments.settings;
  if (suite.get_name() != "start") {
    settings.devices = open(arguments.device);
  }
  if (!arguments.reference.empty()) {
    settings.reference = loader::open_device(arguments.reference);
  }
  if (settings.threads == 0) {
    settings.threads = detail::available_cores();
  }
  settings.precision = precisions.at(arguments.precision);
  settings.svd_step = svd_steps.at(arguments.svd_step);
  const auto unwanted = [&](Method method) {
    const auto& names = arguments.methods;
    return !names.empty() && std::count(names.begin(), names.end(), to_string(method)) == 0;
  };
  auto& methods = settings.methods;
  methods.erase(std::remove_if(methods.begin(), methods.end(), unwanted), methods.end());

  if (suite.get_name() == "ops") {
    std::vector<std::string> flags = suite.remaining();
    flags.emplace_back(arguments.json ? "--benchmark_format=json" : "--benchmark_format=console");
    return run_operations(settings, flags);
  }
  if (settings.plot.empty()) {
    settings.plot = suite.get_name() + ".svg";
  }
  const std::map<std::string, decltype(&run_inner)> suites{
      {"inner", run_inner},           {"speed", run_speed},         {"products", run_products},
      {"video", run_video},           {"crossover", run_crossover}, {"range", run_range},
      {"corruption", run_corruption}, {"curves", run_curves},       {"tracker", run_tracker},
      {"batch", run_batch},           {"choices", run_choices},     {"start", run_start},
      {"stacks", run_stacks}};
  Report report(arguments.json);
  suites.at(suite.get_name())(settings, report);
}

}  // namespace
}  // namespace tilt::bench

int main(int argc, char** argv) try {
  CLI::App app("Benchmarks of tilt, after Ren and Lin's experiments");
  tilt::bench::Arguments arguments;
  tilt::bench::describe(app, arguments);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  tilt::bench::run(*app.get_subcommands().front(), arguments);
  return 0;
} catch (const std::exception& error) {
  std::cerr << "tilt_bench: " << error.what() << '\n';
  return 1;
}
