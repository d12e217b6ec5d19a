#pragma once

#include <cstdint>
#include <cstdio>
#include <memory>
#include <vector>

namespace tilt::io {

/// Where each page of a file begins.
using PageIndex = std::shared_ptr<const std::vector<std::uint64_t>>;

/// Each thread keeps its last long index for as long as that file stays as it is. Otherwise a job
/// for each page would walk all the pages.
PageIndex index_of(std::FILE* file, std::vector<std::uint64_t> (*walk)(std::FILE*));

}  // namespace tilt::io
