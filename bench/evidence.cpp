// Prints, for each job of a list, every answer that tilt chooses from and the features that its
// confidence rests on. bench/accuracy/fit.py reads them.
//
//   tilt_evidence JOBS.csv [identity]

#include <iostream>
#include <nlohmann/json.hpp>

#include "api/workspace.hpp"
#include "tilt/io.hpp"

namespace {

nlohmann::json describe(const tilt::detail::Quad& quad) {
  nlohmann::json json;
  for (const tilt::Point& corner : quad) {
    json.push_back({corner.x, corner.y});
  }
  return json;
}

nlohmann::json describe(const tilt::detail::Answer& answer) {
  nlohmann::json json{{"subject", answer.evidence.subject},
                      {"confidence", answer.result.confidence},
                      {"transform", answer.result.transform}};
  const tilt::Point centre = tilt::detail::centre_of(answer.result.window);
  json["centre"] = {centre.x, centre.y};
  json["corners"] = describe(answer.result.corners);
  if (answer.result.outline) {
    json["outline"] = describe(*answer.result.outline);
  }
  json["features"] = nlohmann::json::array();
  for (const auto& [name, value] : answer.evidence.features) {
    json["features"].push_back({name, value});
  }
  return json;
}

void print_answers(const char* list, const std::optional<tilt::Transform>& start) {
  tilt::detail::Workspace workspace(tilt::Device::cpu());
  const tilt::detail::Entered entered(*workspace.context, 1);
  tilt::io::JobReader jobs(list);
  while (const auto job = jobs.next()) {
    tilt::Options options;
    options.model = job->model.value_or(options.model);
    options.initial_transform = start;
    nlohmann::json line = nlohmann::json::array();
    for (const auto& answer : workspace.pipeline.every_answer(
             workspace.loop_for(options), tilt::io::read_picture(job->path).image, job->window,
             options)) {
      line.push_back(describe(answer));
    }
    std::cout << line << '\n';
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
