#include <cstdint>
#include <cstdlib>

#include "io/pdf/content.hpp"

// Any bytes give an answer, which counts no more text than there is.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  const tilt::io::Content content =
      tilt::io::read_content({reinterpret_cast<const char*>(bytes), size});
  if (content.visible.text + content.hidden_text > size) {
    std::abort();
  }
  return 0;
}
