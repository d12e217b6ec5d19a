// Prints, for each job of a list, every hypothesis of the pipeline, its answer, and the features
// that its confidence rests on. bench/accuracy/fit.py and ablation.py read them.
//
//   tilt_evidence JOBS.csv [identity]

#include <iostream>
#include <nlohmann/json.hpp>

#include "api/workspace.hpp"
#include "refine/description.hpp"
#include "refine/flattening.hpp"
#include "tilt/io.hpp"

namespace {

using Json = nlohmann::json;
using namespace tilt::detail;

template <class Points>
Json describe(const Points& points) {
  Json json;
  for (const tilt::Point& point : points) {
    json.push_back({point.x, point.y});
  }
  return json;
}

Json describe(const tilt::Result& result) {
  Json mesh;
  for (const auto& row : result.mesh) {
    mesh.push_back(describe(row));
  }
  return {{"subject", to_string(result.subject)},
          {"mesh", mesh},
          {"confidence", result.confidence},
          {"transform", result.transform},
          {"corners", describe(result.corners)},
          {"outline", result.outline ? describe(*result.outline) : Json()}};
}

/// `detected` is the answer as it would be without the low-rank solve.
Json describe(const Call& call, const Hypothesis& hypothesis, const Answer& answer,
              bool is_reached) {
  tilt::Result detected = answer.result;
  detected.confidence = hypothesis.features.probability();
  describe_pose(hypothesis.pose, detected);
  if (hypothesis.surface && answer.result.curve) {
    detected = flatten(call, hypothesis, std::nullopt);
  }
  Json json = describe(answer.result);
  json["detected"] = describe(detected);
  json["reached"] = is_reached;
  json["regression"] = answer.features.regression;
  json["features"] = Json::array();
  for (const auto& [feature, value] : answer.features.values) {
    json["features"].push_back({feature, value});
  }
  return json;
}

void print_answers(const char* list, const std::optional<tilt::Transform>& start) {
  Workspace workspace(tilt::Device::cpu());
  const Entered entered(*workspace.context, 1);
  tilt::io::JobReader jobs(list);
  while (const auto job = jobs.next()) {
    tilt::Options options;
    options.model = job->model.value_or(options.model);
    options.initial_transform = start;
    const tilt::Image image = tilt::io::read_picture(job->path).image;
    Json answers = Json::array();
    const Request request = workspace.request(image, options, job->window);
    const std::vector<tilt::Result> chosen = workspace.pipeline.run(
        request, [&](const auto&... seen) { answers.push_back(describe(request.call, seen...)); });
    std::cout << Json{{"answers", answers}, {"chosen", describe(chosen.front())}} << '\n';
  }
}

}  // namespace

int main(int count, char** arguments) try {
  const bool identity = count == 3 && arguments[2] == std::string("identity");
  if (count != 2 && !identity) {
    std::cerr << "usage: tilt_evidence JOBS.csv [identity]\n";
    return 2;
  }
  print_answers(arguments[1], identity ? std::optional(tilt::identity_transform) : std::nullopt);
  return 0;
} catch (const std::exception& error) {
  std::cerr << "tilt_evidence: " << error.what() << '\n';
  return 1;
}
