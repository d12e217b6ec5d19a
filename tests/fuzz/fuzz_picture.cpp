#include "tilt/io.hpp"

// Any bytes give an `Error`, or a picture that can be written again with its metadata.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  tilt::io::ReadOptions options;
  options.limits.max_pixels = 16000;  // Quick, and within every format's longest side.
  tilt::io::Picture picture;
  try {
    picture = tilt::io::decode_picture(bytes, size, options);
  } catch (const tilt::Error&) {
    return 0;
  }
  tilt::io::encode_picture(picture.image, static_cast<tilt::io::Format>(size % 8),
                           tilt::io::without_place(picture.metadata));
  return 0;
}
