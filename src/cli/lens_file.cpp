#include "cli/lens_file.hpp"

#include <fstream>

#include "cli/console.hpp"
#include "cli/json.hpp"

namespace tilt::cli {
namespace {

constexpr int format_version = 1;

/// A matrix may be flat, nested, or as `cv::FileStorage` writes it.
std::vector<double> numbers_in(const Json& value) {
  const Json& rows = value.is_object() ? value.at("data") : value;
  std::vector<double> numbers;
  for (const Json& row : rows) {
    for (const Json& number : row.is_array() ? row : Json::array({row})) {
      numbers.push_back(number.get<double>());
    }
  }
  return numbers;
}

Lens lens_in(const Json& json) {
  if (json.value("version", format_version) > format_version) {
    throw Error(ErrorCode::file, "it was written by a later release of tilt");
  }
  Lens lens;
  const std::vector<double> matrix = numbers_in(json.at("camera_matrix"));
  if (matrix.size() != 9) {
    throw Error(ErrorCode::file, "its camera_matrix must have three rows of three numbers");
  }
  for (std::size_t i = 0; i < matrix.size(); ++i) {
    lens.camera_matrix[i / 3][i % 3] = matrix[i];
  }
  lens.distortion_coefficients = numbers_in(json.at("distortion_coefficients"));
  const auto [width, height] = json.value(
      "image_size", std::array{json.value("image_width", 0), json.value("image_height", 0)});
  lens.image_size = {width, height};
  lens.knows_focal_length = json.value("knows_focal_length", true);
  Options with_it;
  with_it.lens = lens;
  validate(with_it);
  return lens;
}

}  // namespace

Lens read_lens(const std::filesystem::path& path) {
  constexpr std::size_t longest = 1 << 24;
  std::ifstream file(path, std::ios::binary);
  std::string text;
  for (char next = 0; text.size() < longest && file.get(next);) {
    text += next;
  }
  Lens lens;
  naming(path.string(), [&] {
    if (text.empty()) {
      throw Error(ErrorCode::file, "cannot read a lens from it");
    }
    try {
      lens = lens_in(Json::parse(text));
    } catch (const Json::exception&) {
      throw Error(ErrorCode::file,
                  "a lens must be a JSON object with the numbers of camera_matrix and "
                  "distortion_coefficients; OpenCV writes that for a name that ends in .json");
    }
  });
  return lens;
}

std::string to_json(const Calibration& calibration,
                    const std::vector<std::filesystem::path>& pictures) {
  const Lens& lens = calibration.lens;
  Json json{{"version", format_version},
            {"camera_matrix", lens.camera_matrix},
            {"distortion_coefficients", lens.distortion_coefficients},
            {"image_size", {lens.image_size.width, lens.image_size.height}},
            {"knows_focal_length", lens.knows_focal_length},
            {"reliable", calibration.reliable},
            {"doubts", calibration.doubts},
            {"focal_length", calibration.focal_length},
            {"focal_length_error", calibration.focal_length_error},
            {"principal_point", json_of(calibration.principal_point)},
            {"principal_point_error", json_of(calibration.principal_point_error)},
            {"distortion", calibration.distortion},
            {"distortion_error", calibration.distortion_error},
            {"residual", calibration.residual}};
  for (std::size_t i = 0; i < pictures.size(); ++i) {
    json["pictures"].push_back({{"image", pictures[i].string()},
                                {"used", static_cast<bool>(calibration.used[i])},
                                {"reason", calibration.reasons[i]}});
  }
  return dump(json);
}

}  // namespace tilt::cli
