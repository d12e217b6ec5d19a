#include "keywords.hpp"

#include <memory>

#include "arrays.hpp"
#include "interpreter_lock.hpp"

namespace tilt::python {
namespace {

/// A Python function that may be copied, called and dropped without the interpreter's lock. Only
/// False cancels, so that one which returns nothing goes on.
template <class... Arguments>
std::function<bool(Arguments...)> as_callback(const nb::object& function,
                                              const char* name = "on_iteration") {
  if (function.is_none()) {
    return nullptr;
  }
  if (PyCallable_Check(function.ptr()) == 0) {
    refuse(PyExc_TypeError, name, "a function", function);
  }
  const std::shared_ptr<nb::object> held(new nb::object(function), [](const nb::object* dropped) {
    const Locked lock;
    delete dropped;
  });
  return [held](Arguments... arguments) {
    const Locked lock;
    const nb::object answer = (*held)(to_python(arguments)...);
    return answer.is_none() || nb::bool_(answer).ptr() == Py_True;
  };
}

}  // namespace

nb::object Keywords::value_of(const char* name) {
  if (std::find(known_.begin(), known_.end(), name) == known_.end()) {
    known_.emplace_back(name);
  }
  return given_.contains(name) ? nb::object(given_[name]) : nb::none();
}

void Keywords::finish() const {
  for (const auto& [key, value] : given_) {
    const std::string name = nb::str(key).c_str();
    if (std::find(known_.begin(), known_.end(), name) == known_.end()) {
      std::string message = "there is no option '" + name + "' here; the options are";
      for (const std::string& option : known_) {
        message += (&option == known_.data() ? " " : ", ") + option;
      }
      throw nb::type_error(message.c_str());
    }
  }
}

Limits Keywords::limits() {
  Limits limits;
  take("max_pixels", limits.max_pixels);
  take("max_solved_side", limits.max_solved_side);
  return limits;
}

void Keywords::take_fill(Fill& fill) {
  std::optional<std::string> name;
  take("fill", name);
  fill = name ? fill_named(*name) : fill;
}

void Keywords::take_resolution(int& target) {
  const nb::object resolution = value_of("resolution");
  if (!nb::isinstance<nb::str>(resolution)) {
    take("resolution", target);
  } else if (resolution.equal(nb::str("full"))) {
    target = full_resolution;
  } else if (!resolution.equal(nb::str("auto"))) {
    refuse(PyExc_ValueError, "resolution", "'auto', 'full' or a whole number", resolution);
  }
}

Options Keywords::options() {
  Options options;
  take("model", options.model);
  take("method", options.method);
  take("subject", options.subject);
  take("start", options.start);
  take("precision", options.precision);
  take("svd_step", options.svd_step);
  take_resolution(options.resolution);
  take("threads", options.threads);
  take("max_outer_iterations", options.max_outer_iterations);
  take("initial_transform", options.initial_transform);
  take("focal_length", options.focal_length);
  take("principal_point", options.principal_point);
  take("outline", options.outline);
  take("lens", options.lens);
  if (const nb::object mask = value_of("mask"); !mask.is_none()) {
    options.mask = view_of(nb::cast<Pixels>(mask), false);
  }
  take("focal_length_is_nominal", options.focal_length_is_nominal);
  take("keep_parts", options.keep_parts);
  take("inner_tolerance", options.inner_tolerance);
  options.limits = limits();
  options.on_iteration = as_callback<const Progress&>(value_of("on_iteration"));
  return options;
}

InnerOptions Keywords::inner_options() {
  InnerOptions options;
  take("method", options.method);
  take("svd_step", options.svd_step);
  take("gap_tolerance", options.gap_tolerance);
  take("objective_target", options.objective_target);
  take("max_iterations", options.max_iterations);
  take("threads", options.threads);
  take("certificate", options.certificate);
  take("noise", options.noise);
  take("tolerance", options.tolerance);
  take("max_rank", options.max_rank);
  options.limits = limits();
  take("max_matrix_entries", options.limits.max_matrix_entries);
  options.on_iteration = as_callback<int, double>(value_of("on_iteration"));
  return options;
}

AlignOptions Keywords::align_options() {
  AlignOptions options;
  take("model", options.model);
  take("method", options.method);
  take("start", options.start);
  take("precision", options.precision);
  take_resolution(options.resolution);
  take("threads", options.threads);
  take("max_outer_iterations", options.max_outer_iterations);
  take("initial_transforms", options.initial_transforms);
  take("max_pixels", options.limits.max_pixels);
  options.on_progress = as_callback<double>(value_of("on_progress"), "on_progress");
  return options;
}

FrameOptions Keywords::stack_frame_options() {
  FrameOptions options;
  take("crop", options.crop);
  take("force", options.force);
  take_fill(options.fill);
  options.limits = limits();
  return options;
}

FrameOptions Keywords::frame_options() {
  FrameOptions options = stack_frame_options();
  take("verticals", options.verticals);
  take("strength", options.strength);
  take("margin", options.margin);
  take("size", options.size);
  take("max_growth", options.max_growth);
  return options;
}

bool Keywords::is_word(const char* name, const char* word) {
  const nb::object value = value_of(name);
  return nb::isinstance<nb::str>(value) && value.equal(nb::str(word));
}

ScanOptions Keywords::scan_options(std::string& warning) {
  ScanOptions scan;
  scan.solve = options();
  scan.solve.model = value_of("model").is_none() ? Model::automatic : scan.solve.model;
  take("colour", scan.colour);
  take("dpi", scan.dpi);
  take("image_dpi", scan.image_dpi);
  take("split", scan.split);
  if (value_of("quarter_turns").is_none() || is_word("quarter_turns", "auto")) {
    scan.find_quarter_turns =
        io::quarter_turn_finder([&](const std::string& why) { warning = why; });
  } else {
    take("quarter_turns", scan.quarter_turns);
  }
  if (const nb::object paper = value_of("paper"); nb::isinstance<nb::str>(paper)) {
    scan.paper = is_word("paper", "auto") ? std::nullopt
                                          : std::optional(paper_named(nb::str(paper).c_str()));
  } else if (!paper.is_none()) {
    const auto [width, height] = from_python<std::array<double, 2>>(paper, "paper");
    scan.paper = {width, height};
  }
  return scan;
}

DeskewOptions Keywords::deskew_options(std::string& warning) {
  DeskewOptions options;
  if (is_word("quarter_turns", "auto")) {
    options.find_quarter_turns =
        io::quarter_turn_finder([&](const std::string& why) { warning = why; });
  } else {
    take("quarter_turns", options.quarter_turns);
  }
  take("angle", options.angle);
  take("crop", options.crop);
  take("split", options.split);
  take("max_angle", options.max_angle);
  take("force", options.force);
  take("pixel_aspect", options.pixel_aspect);
  take("threads", options.solve.threads);
  take_fill(options.fill);
  options.solve.limits = limits();
  return options;
}

io::WriteOptions Keywords::write_options() {
  io::WriteOptions options;
  options.match_quality = value_of("quality").is_none();
  take("quality", options.jpeg_quality);
  take("strip", options.strip);
  return options;
}

}  // namespace tilt::python
