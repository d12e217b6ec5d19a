#include "io/metadata/iptc.hpp"

#include "io/files/input_file.hpp"
#include "io/files/text.hpp"

namespace tilt::io {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view iptc_resource = "8BIM\4\4";
constexpr std::uint8_t dataset_mark = 0x1C;

}  // namespace

Bytes iptc_in(std::string_view resources) {
  const auto* bytes = reinterpret_cast<const std::uint8_t*>(resources.data());
  if (!resources.empty() && bytes[0] == dataset_mark) {
    return {bytes, bytes + resources.size()};
  }
  // Each has a signature and a number, a name that is padded to an even length, and a length.
  for (std::size_t at = 0; at + iptc_resource.size() < resources.size();) {
    const std::size_t data =
        at + iptc_resource.size() + (bytes[at + iptc_resource.size()] | 1U) + 5;
    if (data > resources.size()) {
      break;
    }
    const std::string_view content = resources.substr(data, number_at(bytes + data - 4, 4, true));
    if (starts_with(resources.substr(at), iptc_resource)) {
      return {content.begin(), content.end()};
    }
    at = data + content.size() + content.size() % 2;
  }
  return {};
}

std::string as_resource(const Bytes& iptc) {
  if (iptc.empty()) {
    return {};
  }
  std::string resource = std::string(iptc_resource).append("\0\0"sv);
  for (int shift = 24; shift >= 0; shift -= 8) {
    resource += static_cast<char>(iptc.size() >> shift);
  }
  return resource.append(as_text(iptc)).append(iptc.size() % 2, '\0');
}

Bytes iptc_without_place(const Bytes& iptc) {
  constexpr std::size_t head = 5;  // The mark, the record, the dataset and its length.
  constexpr std::string_view places = "\x1A\x1B\x5A\x5C\x5F\x64\x65";  // In record 2.
  Bytes kept;
  for (std::size_t at = 0; at + head <= iptc.size() && iptc[at] == dataset_mark;) {
    const std::string_view dataset =
        as_text(iptc).substr(at, head + number_at(&iptc[at + 3], 2, true));
    if (dataset[1] != 2 || !contains(places, dataset.substr(2, 1))) {
      kept.insert(kept.end(), dataset.begin(), dataset.end());
    }
    at += dataset.size();
  }
  return kept;
}

}  // namespace tilt::io
