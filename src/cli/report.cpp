#include "cli/report.hpp"

#include <cmath>
#include <iomanip>
#include <sstream>
#include <utility>

#include "cli/json.hpp"

namespace tilt::cli {
namespace {

template <class Value>
Json or_null(const std::optional<Value>& value) {
  return value ? Json(*value) : Json();
}

Json json_of(const Window& window) {
  const auto [x, y, width, height] = window;
  return width == 0 && height == 0 ? Json() : Json{x, y, width, height};
}

Json identity_of(const Report& report) {
  const Result& result = report.result;
  Json json;
  json["image"] = report.image;
  json["page"] = report.page;
  json["window"] = json_of(result.window);
  json["model"] = to_string(result.model);
  json["method"] = to_string(result.method);
  if (report.box) {
    json["box"] = json_of(*report.box);
  }
  return json;
}

void add_curve(Json& json, const Result& result) {
  json["suggested_model"] =
      result.suggested_model ? Json(to_string(*result.suggested_model)) : Json();
  for (const std::vector<Point>& row : result.mesh) {
    Json& points = json["mesh"].emplace_back();
    for (const Point& point : row) {
      points.push_back({point.x, point.y});
    }
  }
  if (result.model == Model::lens || result.lens) {
    json["distortion"] = or_null(result.distortion);
    json["camera_matrix"] = result.lens ? Json(result.lens->camera_matrix) : Json();
    json["distortion_coefficients"] =
        result.lens ? Json(result.lens->distortion_coefficients) : Json();
  }
}

void add_answer(Json& json, const Result& result) {
  json["status"] = to_string(result.status);
  json["reliable"] = result.reliable;
  json["confidence"] = result.confidence;
  json["doubt"] = to_string(result.doubt);
  json["subject"] = to_string(result.subject);
  json["transform"] = result.transform;
  for (const Point& corner : result.corners) {
    json["corners"].push_back({corner.x, corner.y});
  }
  json["outline"] = nullptr;
  if (result.outline) {
    for (const Point& corner : *result.outline) {
      json["outline"].push_back({corner.x, corner.y});
    }
  }
  json["rotation_degrees"] = result.rotation_degrees;
  json["aspect_ratio"] = or_null(result.aspect_ratio);
  json["focal_length"] = or_null(result.focal_length);
  json["assumed_aspect_ratio"] = or_null(result.assumed_aspect_ratio);
  json["assumed_focal_length"] = or_null(result.assumed_focal_length);
  json["normal"] = or_null(result.normal);
  json["period"] = result.period;
  json["rank"] = result.rank;
  json["objective"] = result.objective;
  json["outer_iterations"] = result.outer_iterations;
  json["inner_iterations"] = result.inner_iterations;
  json["full_factorisations"] = result.full_factorisations;
  json["solved_size"] = {result.solved_size.width, result.solved_size.height};
  json["seconds"] = result.seconds;
  add_curve(json, result);
}

void add_skew(Json& json, const Skew& skew) {
  json["action"] = to_string(skew.action);
  json["changed"] = skew.changed;
  json["reliable"] = skew.confidence >= 0.5;
  json["confidence"] = skew.confidence;
  json["rotation_degrees"] = skew.rotation_degrees;
  json["transform"] = skew.frame.transform;
  json["size"] = {skew.frame.size.width, skew.frame.size.height};
  json["quarter_turns"] = skew.quarter_turns;
}

/// Adds the error, or else calls `add_success`; and then the outputs.
template <class AddSuccess>
std::string finished(Json& json, const Report& report, const AddSuccess& add_success) {
  if (report.error.empty()) {
    json["page_count"] = report.page_count;
    add_success();
  } else {
    json["status"] = "error";
    json["message"] = report.error;
    json["reliable"] = false;
    json["confidence"] = 0.0;
  }
  json["outputs"] = Json::object();
  for (const auto& [kind, path] : report.outputs) {
    json["outputs"][kind] = path.string();
  }
  return dump(json);
}

const char* explain(Doubt doubt) {
  switch (doubt) {
    case Doubt::no_structure:
      return "no regular texture";
    case Doubt::one_direction:
      return "the texture fixes one direction only";
    case Doubt::poor_fit:
      return "the result does not follow the texture";
    case Doubt::unclear_outline:
      return "the outline may not be that of a sheet";
    case Doubt::unknown_lens:
      return "no lines are long enough to show the distortion";
    default:
      return to_string(doubt);
  }
}

std::ostream& operator<<(std::ostream& out, const Window& window) {
  return out << window.x << ',' << window.y << ',' << window.width << ',' << window.height;
}

}  // namespace

Report begin_report(std::string image, int page, const std::optional<Window>& window,
                    const Options& options, const Device& device) {
  Report report;
  report.image = std::move(image);
  report.page = page;
  report.result.window = window.value_or(Window{});
  report.result.model = options.model;
  report.result.method = options.method;
  report.result.device = device.is_gpu() ? device.name() : "cpu";
  return report;
}

std::string to_json(const Report& report) {
  Json json = identity_of(report);
  json["device"] = report.result.device;
  return finished(json, report, [&] {
    if (report.pages.empty()) {
      if (report.strength) {
        json["strength"] = *report.strength;
      }
      return add_answer(json, report.result);
    }
    json["status"] = "done";
    add_skew(json, report.pages.front());
    int page = report.page;
    for (const Skew& skew : report.pages) {
      add_skew(json["pages"].emplace_back(Json{{"page", page++}}), skew);
    }
  });
}

std::string to_json(const Report& report, const Skew& skew) {
  Json json{{"image", report.image}, {"page", report.page}};
  return finished(json, report, [&] {
    json["status"] = "done";
    add_skew(json, skew);
  });
}

std::string to_json(const Report& report, const Alignment& alignment, int index) {
  Json json{{"image", report.image},
            {"page", report.page},
            {"window", json_of(alignment.window)},
            {"model", to_string(alignment.model)},
            {"method", to_string(alignment.method)},
            {"device", alignment.device}};
  return finished(json, report, [&] {
    json["status"] = to_string(alignment.status);
    json["reliable"] = alignment.reliable[index];
    json["agreement"] = alignment.agreement[index];
    json["transform"] = alignment.transforms[index];
    json["frame_size"] = {alignment.size.width, alignment.size.height};
  });
}

std::string to_json(const Report& report, const ScannedPage& page) {
  Json json = identity_of(report);
  json["device"] = report.result.device;
  return finished(json, report, [&] {
    add_answer(json, report.result);
    json["found"] = page.found;
    json["size"] = {page.frame.size.width, page.frame.size.height};
    json["paper"] = page.found ? Json(page.paper) : Json();
    json["dpi"] = page.dpi > 0 ? Json(page.dpi) : Json();
    json["quarter_turns"] = page.quarter_turns;
    json["doubts"] = page.doubts;
  });
}

std::string to_summary(const Report& report, const ScannedPage& page) {
  std::ostringstream text;
  text << printable(report.outputs.at("scanned").string()) << ": ";
  if (page.frame.size.width == 0) {
    return text.str() + page_name(report) + " holds no scan, so it is left as it is";
  }
  text << page.frame.size.width << 'x' << page.frame.size.height;
  if (page.found) {
    text << " at " << page.dpi << " dpi, paper " << page.paper << ", "
         << (page.result.curve ? "flattened" : "flat as it lay");
  }
  if (page.quarter_turns != 0) {
    text << ", turned by " << 90 * page.quarter_turns << " degrees";
  }
  return text.str();
}

std::optional<Transform> transform_in(const std::string& line) {
  try {
    const Json rows = Json::parse(line).at("transform");
    const auto transform = rows.get<Transform>();
    return Json(transform) == rows ? std::optional(transform) : std::nullopt;  // None left over.
  } catch (const Json::exception&) {
    return std::nullopt;
  }
}

std::string to_angle(const Skew& skew) {
  const double degrees = skew.action == Levelling::doubtful || skew.action == Levelling::two_angles
                             ? 0
                             : skew.rotation_degrees;
  std::ostringstream text;
  text << std::fixed << std::setprecision(2)
       << std::round(100 * degrees) / 100 + 0.0;  // Not -0.00.
  return text.str();
}

bool is_doubted(const Skew& skew) {
  return skew.action == Levelling::doubtful || skew.action == Levelling::too_steep ||
         skew.action == Levelling::two_angles;
}

std::string page_name(const Report& report) {
  return printable(report.image) +
         (report.page_count > 1 ? ", page " + std::to_string(report.page) : "");
}

std::string to_summary(const Report& report, const Skew& skew) {
  const std::string page =
      page_name(report) + ": " +
      (skew.quarter_turns != 0
           ? "turned by " + std::to_string(90 * skew.quarter_turns) + " degrees; "
           : "");
  const std::string left = skew.changed ? "" : ", so left untouched";
  switch (skew.action) {
    case Levelling::turned:
      return page + "levelled; it lay at " + to_angle(skew) + " degrees clockwise";
    case Levelling::level:
      return page + "already level" + left;
    case Levelling::blank:
      return page + "blank" + left;
    case Levelling::no_scan:
      return page + "not a scan" + left;
    case Levelling::too_steep:
      return page + to_angle(skew) + " degrees is beyond --max-angle" + left;
    case Levelling::two_angles:
      return page + "two pages lie at different angles" + left + "; --split levels each";
    default:
      return page + "the angle is doubtful" + left + "; --force turns it";
  }
}

std::string to_summary(const Report& report) {
  const Result& result = report.result;
  std::ostringstream text;
  text << std::fixed << std::setprecision(2) << printable(report.image) << ", window "
       << result.window << ": "
       << (result.reliable ? "reliable" : std::string("not reliable, ") + explain(result.doubt))
       << " (confidence " << result.confidence << ")\n  subject   " << to_string(result.subject)
       << "\n  rotation  " << result.rotation_degrees << " degrees clockwise";
  if (result.aspect_ratio) {
    text << "\n  aspect    " << std::setprecision(3) << *result.aspect_ratio;
  } else if (result.assumed_aspect_ratio) {
    text << "\n  aspect    " << std::setprecision(3) << *result.assumed_aspect_ratio
         << ", with an assumed focal length of "
         << std::lround(result.assumed_focal_length.value_or(0))
         << " pixels; --focal-length gives the true one";
  }
  if (result.period[0] > 0 || result.period[1] > 0) {
    text << "\n  period    " << std::setprecision(1) << result.period[0] << " across and "
         << result.period[1] << " down";
  }
  if (result.distortion && result.reliable) {
    text << "\n  lens      " << std::setprecision(3) << *result.distortion
         << (*result.distortion < 0   ? ", a barrel"
             : *result.distortion > 0 ? ", a pincushion"
                                      : ": no distortion shows");
  }
  if (result.suggested_model) {
    text << "\n  bend      the lines are not straight; try --model "
         << to_string(*result.suggested_model);
  }
  text << "\n  corners  " << std::setprecision(1);
  for (const Point& corner : result.corners) {
    text << " (" << corner.x << ", " << corner.y << ')';
  }
  if (result.outline) {
    text << "\n  outline  ";
    for (const Point& corner : *result.outline) {
      text << " (" << corner.x << ", " << corner.y << ')';
    }
  }
  text << "\n  solver    " << to_string(result.status) << ", rank " << result.rank << ", "
       << to_string(result.model) << " by " << to_string(result.method) << " on " << result.device
       << " in " << 1e3 * result.seconds << " ms";
  for (const auto& output : report.outputs) {
    text << "\n  wrote     " << printable(output.second.string());
  }
  return text.str();
}

std::vector<std::string> notices_for(const Report& report, const FrameOptions& options) {
  const Result& result = report.result;
  std::vector<std::string> notices;
  Report page;
  page.image = report.image;
  page.page = report.page;
  page.page_count = report.page_count;
  for (const Skew& skew : report.pages) {
    if (is_doubted(skew)) {
      notices.push_back(to_summary(page, skew));
    }
    ++page.page;
  }
  for (const std::string& notice : report.notices) {
    notices.push_back(report.image + ": " + notice);
  }
  const bool has_whole = report.outputs.count("full_image") > 0;
  if ((has_whole || report.outputs.count("patch") > 0) && !result.reliable && !options.force) {
    std::ostringstream text;
    text << report.image << ": window " << result.window << " is not reliable ("
         << explain(result.doubt) << "), so it was written "
         << (has_whole && result.curve && result.curve->lens ? "only undistorted" : "unwarped")
         << "; --force warps it";
    notices.push_back(text.str());
  } else if (has_whole && options.crop == Crop::outline && !result.outline) {
    notices.push_back(report.image + ": no outline was found, so nothing was cropped");
  } else if (report.strength.value_or(1) < options.strength) {
    notices.push_back(report.image + ": the full correction would leave a sliver or a smear, so " +
                      std::to_string(std::lround(100 * report.strength.value_or(1))) +
                      "% of it was made");
  }
  return notices;
}

std::string unread_pages_notice(const Report& report, const std::string& remedy) {
  return report.image + " has " + std::to_string(report.page_count) +
         " pages; this is only the first, and " + remedy;
}

Precedent judge_precedent(const std::string& line, const Report& job, const char* wanted_output,
                          const std::filesystem::path& folder) {
  Json earlier = Json::parse(line, nullptr, false);
  if (!earlier.is_object()) {
    return Precedent::other_job;
  }
  if (earlier["status"] == "error") {
    return Precedent::run_again;
  }
  const Json identity = Json::parse(dump(identity_of(job)));
  for (const auto& field : identity.items()) {
    const bool was_cut = field.key() == "window" && job.box;
    if (!was_cut && !field.value().is_null() && field.value() != earlier[field.key()]) {
      return Precedent::other_job;
    }
  }
  if (job.takes_one_page &&
      earlier["pages"].size() != (*job.takes_one_page ? Json(1) : earlier["page_count"])) {
    return Precedent::run_again;
  }
  if (wanted_output == nullptr) {
    return Precedent::done;
  }
  const Json& outputs = earlier["outputs"];
  const auto output = outputs.find(wanted_output);
  if (output == outputs.end() || !output->is_string()) {
    return Precedent::run_again;
  }
  const std::filesystem::path written = output->get<std::string>();
  std::error_code missing;
  return std::filesystem::equivalent(written, folder / written.filename(), missing)
             ? Precedent::done
             : Precedent::run_again;
}

}  // namespace tilt::cli
