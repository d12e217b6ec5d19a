#include <webp/decode.h>
#include <webp/encode.h>
#include <webp/mux.h>

#include <climits>
#include <memory>
#include <new>

#include "io/files/text.hpp"
#include "io/pictures/codecs.hpp"

namespace tilt::io {
namespace {

using Mux = std::unique_ptr<WebPMux, decltype(&WebPMuxDelete)>;

/// Borrows the file. Null if its chunks make no sense.
Mux open_chunks(const WebPData& file) { return {WebPMuxCreate(&file, 0), WebPMuxDelete}; }

/// Calls `release` on a libwebp structure at the end of the scope.
template <class Structure>
auto releasing(Structure& structure, void (*release)(Structure*)) {
  return std::unique_ptr<Structure, void (*)(Structure*)>(&structure, release);
}

void check(VP8StatusCode status) {
  if (status == VP8_STATUS_OUT_OF_MEMORY) {
    throw std::bad_alloc();
  }
  if (status != VP8_STATUS_OK) {
    fail_as_damaged("WebP", status == VP8_STATUS_NOT_ENOUGH_DATA ? "the file ends too soon"
                                                                 : "the data cannot be decoded");
  }
}

/// With valid arguments, libwebp's encoder fails only for want of memory.
void check_memory(bool succeeded) {
  if (!succeeded) {
    throw std::bad_alloc();
  }
}

void write_with_metadata(const WebPData& picture, const Metadata& metadata, Spool& file) {
  const Mux mux = open_chunks(picture);
  const auto add = [&](const char* name, std::string_view content) {
    const WebPData chunk{reinterpret_cast<const std::uint8_t*>(content.data()), content.size()};
    check_memory(content.empty() || WebPMuxSetChunk(mux.get(), name, &chunk, 1) == WEBP_MUX_OK);
  };
  add("ICCP", as_text(metadata.icc_profile));
  add("EXIF", as_text(metadata.exif));
  add("XMP ", metadata.xmp);
  WebPData assembled{};
  const auto owner = releasing(assembled, WebPDataClear);
  check_memory(WebPMuxAssemble(mux.get(), &assembled) == WEBP_MUX_OK);
  file.append(assembled.bytes, assembled.size);
}

}  // namespace

Decoded decode_webp(std::FILE* file, const ReadOptions& options) {
  constexpr std::size_t header_bytes = 64;
  WebPDecoderConfig config;
  check_memory(WebPInitDecoderConfig(&config) != 0);
  Bytes bytes;
  read_into(bytes, file, header_bytes);
  if (WebPGetFeatures(bytes.data(), bytes.size(), &config.input) == VP8_STATUS_OK) {
    checked_size(config.input.width, config.input.height, options.limits);
  }
  read_into(bytes, file);
  check(WebPGetFeatures(bytes.data(), bytes.size(), &config.input));
  const Size size = checked_size(config.input.width, config.input.height, options.limits);
  if (config.input.has_animation != 0) {
    fail("the file is an animated WebP; save one frame of it as a picture");
  }
  const bool has_alpha = config.input.has_alpha != 0;
  if (size.width > WEBP_MAX_DIMENSION + 1 || size.height > WEBP_MAX_DIMENSION + 1) {
    fail_as_damaged("WebP", "the canvas is larger than a picture can be");
  }

  Decoded decoded;
  decoded.picture.metadata.lossy = config.input.format == 1;
  Image& image = decoded.picture.image;
  image = Image(size.width, size.height, has_alpha ? PixelFormat::rgba8 : PixelFormat::rgb8);
  config.output.colorspace = has_alpha ? MODE_RGBA : MODE_RGB;
  config.output.is_external_memory = 1;
  config.output.u.RGBA = {image.row(0), static_cast<int>(image.stride()),
                          static_cast<std::size_t>(image.stride() * size.height)};
  check(WebPDecode(bytes.data(), bytes.size(), &config));

  const Mux mux = open_chunks({bytes.data(), bytes.size()});
  if (WebPData chunk{}; WebPMuxGetChunk(mux.get(), "ICCP", &chunk) == WEBP_MUX_OK) {
    decoded.picture.metadata.icc_profile.assign(chunk.bytes, chunk.bytes + chunk.size);
  }
  if (WebPData chunk{}; WebPMuxGetChunk(mux.get(), "EXIF", &chunk) == WEBP_MUX_OK) {
    decoded.exif = parse_exif(chunk.bytes, chunk.size);
  }
  if (WebPData chunk{}; WebPMuxGetChunk(mux.get(), "XMP ", &chunk) == WEBP_MUX_OK) {
    decoded.picture.metadata.xmp.assign(chunk.bytes, chunk.bytes + chunk.size);
  }
  return decoded;
}

void encode_webp(const ImageView& image, const Metadata& metadata, Spool& file) {
  if (image.width > WEBP_MAX_DIMENSION || image.height > WEBP_MAX_DIMENSION) {
    fail("cannot write as WebP, which holds at most 16383 pixels a side");
  }
  detail::require(image.stride <= INT_MAX, "the image's stride is too long for WebP");
  WebPConfig config;
  WebPPicture picture;
  check_memory(WebPConfigInit(&config) != 0 && WebPConfigLosslessPreset(&config, 2) != 0 &&
               WebPPictureInit(&picture) != 0);
  config.exact = 1;
  if (metadata.jpeg) {
    check_memory(WebPConfigPreset(&config, WEBP_PRESET_DEFAULT,
                                  static_cast<float>(metadata.jpeg->quality)) != 0);
  }
  const auto picture_owner = releasing(picture, WebPPictureFree);
  WebPMemoryWriter writer;
  WebPMemoryWriterInit(&writer);
  const auto writer_owner = releasing(writer, WebPMemoryWriterClear);

  picture.use_argb = 1;
  picture.width = image.width;
  picture.height = image.height;
  picture.writer = WebPMemoryWrite;
  picture.custom_ptr = &writer;
  const auto import_pixels =
      image.format == PixelFormat::rgba8 ? WebPPictureImportRGBA : WebPPictureImportRGB;
  check_memory(import_pixels(&picture, image.row(0), static_cast<int>(image.stride)) != 0 &&
               WebPEncode(&config, &picture) != 0);
  write_with_metadata({writer.mem, writer.size}, metadata, file);
}

}  // namespace tilt::io
