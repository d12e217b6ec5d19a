#include "cuda/tuning.hpp"

#include <cstdlib>
#include <locale>
#include <map>
#include <sstream>
#include <string>

#include "tilt/error.hpp"

namespace tilt::cuda {
namespace {

/// Returns false for an unknown name or an unfit value.
bool set(Tuning& tuning, const std::string& name, const std::string& value) {
  const std::map<std::string, SvdRoute> routes{
      {"gram", SvdRoute::gram}, {"polar", SvdRoute::polar}, {"gesvd", SvdRoute::gesvd}};
  const std::map<std::string, bool*> switches{
      {"arena", &tuning.arena}, {"own_eigen", &tuning.own_eigen}, {"own_ridge", &tuning.own_ridge}};
  const std::map<std::string, double*> thresholds{
      {"team_above", &tuning.team_above},
      {"lean_above", &tuning.lean_above},
      {"product_team_above", &tuning.product_team_above},
      {"cublas_from", &tuning.cublas_from}};

  if (name == "svd" && routes.count(value) == 1) {
    tuning.svd = routes.at(value);
    return true;
  }
  std::istringstream text(value);
  text.imbue(std::locale::classic());
  if (switches.count(name) == 1) {
    return text >> *switches.at(name) && text.eof();
  }
  return thresholds.count(name) == 1 && text >> *thresholds.at(name) && text.eof() &&
         *thresholds.at(name) >= 0;
}

}  // namespace

Tuning tuning_from_environment() {
  const char* given = std::getenv(tuning_variable);
  std::istringstream settings(given != nullptr ? given : "");
  Tuning tuning;
  for (std::string setting; std::getline(settings, setting, ',');) {
    const std::size_t sign = setting.find('=');
    if (sign == std::string::npos ||
        !set(tuning, setting.substr(0, sign), setting.substr(sign + 1))) {
      throw Error(ErrorCode::invalid_argument, std::string(tuning_variable) + " holds \"" +
                                                   setting +
                                                   "\", which is not a setting of tilt's");
    }
  }
  return tuning;
}

}  // namespace tilt::cuda
