#include "io/files/page_index.hpp"

#include <sys/stat.h>

#include <array>
#include <ctime>
#include <optional>

namespace tilt::io {
namespace {

using Identity = std::array<std::int64_t, 4>;

/// None for a file that changed in the last two seconds, since a further change might not show.
std::optional<Identity> identity_of(std::FILE* file) {
  struct stat status {};
  if (fstat(fileno(file), &status) != 0 || status.st_ino == 0 ||
      status.st_ctime + 2 > std::time(nullptr)) {
    return std::nullopt;
  }
  return Identity{static_cast<std::int64_t>(status.st_dev),
                  static_cast<std::int64_t>(status.st_ino), status.st_size, status.st_ctime};
}

}  // namespace

PageIndex index_of(std::FILE* file, std::vector<std::uint64_t> (*walk)(std::FILE*)) {
  constexpr std::size_t long_from = 16;
  thread_local std::optional<Identity> last_file;
  thread_local PageIndex last_index;
  const std::optional<Identity> identity = identity_of(file);
  if (identity && identity == last_file) {
    return last_index;
  }
  auto index = std::make_shared<const std::vector<std::uint64_t>>(walk(file));
  if (index->size() >= long_from) {
    last_file = identity;
    last_index = index;
  }
  return index;
}

}  // namespace tilt::io
