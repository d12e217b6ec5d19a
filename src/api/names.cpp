#include <array>
#include <cstddef>

#include "base/checks.hpp"
#include "tilt/tilt.hpp"

namespace tilt {
namespace {

template <class Enum, std::size_t Count>
const char* name_of(Enum value, const std::array<const char*, Count>& names, const char* refusal) {
  detail::require(static_cast<std::size_t>(value) < Count, refusal);
  return names[static_cast<std::size_t>(value)];
}

}  // namespace

const char* version() { return TILT_VERSION; }

const char* to_string(Model model) {
  return name_of(
      model, std::array{"homography", "affine", "euclidean", "lens", "cylinder", "surface", "auto"},
      "unknown model");
}

const char* to_string(Method method) {
  return name_of(method, std::array{"fast", "adm", "ladmap", "ladmap-vws", "ladmap-vws-svdws"},
                 "unknown method");
}

const char* to_string(Subject subject) {
  return name_of(subject, std::array{"texture", "sheet", "text", "facade"}, "unknown subject");
}

const char* to_string(Status status) {
  return name_of(status,
                 std::array{"converged", "iteration_limit", "no_texture", "cancelled", "error"},
                 "unknown status");
}

const char* to_string(Levelling action) {
  return name_of(
      action,
      std::array{"turned", "level", "blank", "doubtful", "too_steep", "two_angles", "no_scan"},
      "unknown action");
}

const char* to_string(Tracking tracking) {
  return name_of(tracking, std::array{"followed", "found", "occluded", "cut", "blank", "lost"},
                 "unknown tracking");
}

const char* to_string(Doubt doubt) {
  return name_of(doubt,
                 std::array{"none", "no_structure", "one_direction", "poor_fit", "unfinished",
                            "unclear_outline", "unknown_lens"},
                 "unknown doubt");
}

}  // namespace tilt
