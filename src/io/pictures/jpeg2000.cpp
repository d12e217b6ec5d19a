#include "io/files/late_library.hpp"
#include "io/pictures/codecs.hpp"

#ifdef TILT_OPENJPEG_LIBRARY

#include <openjpeg.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <vector>

#include "io/files/text.hpp"
#include "io/pictures/samples.hpp"

namespace tilt::io {
namespace {

using namespace std::string_view_literals;

constexpr const char* format_name = "JPEG 2000";

struct OpenJpeg {
  LateLibrary library{TILT_OPENJPEG_LIBRARY, format_name};
  TILT_LATE_FUNCTION(opj_create_decompress);
  TILT_LATE_FUNCTION(opj_destroy_codec);
  TILT_LATE_FUNCTION(opj_set_error_handler);
  TILT_LATE_FUNCTION(opj_set_default_decoder_parameters);
  TILT_LATE_FUNCTION(opj_setup_decoder);
  TILT_LATE_FUNCTION(opj_stream_default_create);
  TILT_LATE_FUNCTION(opj_stream_destroy);
  TILT_LATE_FUNCTION(opj_stream_set_user_data);
  TILT_LATE_FUNCTION(opj_stream_set_user_data_length);
  TILT_LATE_FUNCTION(opj_stream_set_read_function);
  TILT_LATE_FUNCTION(opj_stream_set_skip_function);
  TILT_LATE_FUNCTION(opj_stream_set_seek_function);
  TILT_LATE_FUNCTION(opj_read_header);
  TILT_LATE_FUNCTION(opj_decode);
  TILT_LATE_FUNCTION(opj_end_decompress);
  TILT_LATE_FUNCTION(opj_image_destroy);
};

/// What OpenJPEG does not hand over of a JP2's boxes.
struct Boxes {
  std::uint64_t codestream = 0;  // Its offset.
  std::optional<Density> dpi;
  Bytes exif;
  std::string xmp;
};

std::optional<Density> density_in(const Bytes& box) {
  const auto per_metre = [&](int axis) {  // The vertical comes first.
    const auto part = [&](int at) {
      return static_cast<double>(number_at(&box[4 * axis + at], 2, true));
    };
    return part(0) / std::max(1.0, part(2)) * std::pow(10, static_cast<std::int8_t>(box[8 + axis]));
  };
  return box.size() < 10 ? std::nullopt : density_per_metre(per_metre(1), per_metre(0));
}

Boxes read_boxes(std::FILE* file) {
  constexpr std::uint64_t most_bytes = 1 << 20;
  constexpr std::size_t uuid_bytes = 16;
  const std::uint64_t size = size_of(file);
  Boxes boxes;
  Bytes head(16);
  for (std::uint64_t at = 0, length = 0; read_at(file, at, head.data(), head.size());
       at += length) {
    const std::string_view type = as_text(head).substr(4, 4);
    const bool is_long = number_at(head.data(), 4, true) == 1;
    const std::uint64_t start = is_long ? 16 : 8;
    length = is_long ? number_at(&head[8], 8, true) : number_at(head.data(), 4, true);
    boxes.codestream = type == "jp2c" && boxes.codestream == 0 ? at + start : boxes.codestream;
    if (length < start || length > size - at) {
      break;
    }
    if (type == "jp2h" || type == "res ") {
      length = start;  // These hold boxes.
    } else if ((type == "resc" || type == "resd" || type == "uuid") && length < most_bytes) {
      Bytes box(length - start);
      read_at(file, at + start, box.data(), box.size());
      if (type != "uuid") {
        boxes.dpi = boxes.dpi ? boxes.dpi : density_in(box);
      } else if (starts_with(as_text(box), "JpgTiffExif->JP2")) {
        boxes.exif.assign(box.begin() + uuid_bytes, box.end());
      } else if (box.size() > uuid_bytes &&
                 starts_with(as_text(box), "\xBE\x7A\xCF\xCB\x97\xA9\x42\xE8"sv)) {
        boxes.xmp = as_text(box).substr(uuid_bytes);
      }
    }
  }
  return boxes;
}

/// OpenJPEG sets memory aside for every tile and component as soon as it reads the header.
void check_promise(std::FILE* file, std::uint64_t codestream, const Limits& limits) {
  constexpr double least_tile_bytes = 14;
  constexpr int most_components = 5;
  std::array<std::uint8_t, 42> header{};
  if (!read_at(file, codestream, header.data(), header.size()) ||
      number_at(header.data(), 4, true) != 0xFF4FFF51) {
    fail_as_damaged(format_name, "it has no pixels");
  }
  const auto field = [&](int at) {
    return static_cast<std::uint32_t>(number_at(&header[at], 4, true));
  };
  const Size size = checked_size(field(8) - std::min(field(8), field(16)),
                                 field(12) - std::min(field(12), field(20)), limits);
  const auto components = static_cast<int>(number_at(&header[40], 2, true));
  if (components > most_components) {
    fail("cannot read a JPEG 2000 of " + std::to_string(components) + " components");
  }
  check_file_can_hold(file, size, 8 * components, ratio::any, format_name);
  const auto tiles = [&](int axis) {
    return std::ceil((1.0 * field(8 + axis) - field(32 + axis)) / std::max(1U, field(24 + axis)));
  };
  if (tiles(0) * tiles(4) * least_tile_bytes > static_cast<double>(size_of(file))) {
    fail_as_damaged(format_name, "the file cannot hold its tiles");
  }
}

std::FILE* file_of(void* handle) { return static_cast<std::FILE*>(handle); }

void attach(const OpenJpeg& api, opj_stream_t* stream, std::FILE* file) {
  api.opj_stream_set_user_data(stream, file, nullptr);
  api.opj_stream_set_user_data_length(stream, size_of(file));
  api.opj_stream_set_read_function(stream, [](void* bytes, OPJ_SIZE_T count, void* handle) {
    const std::size_t read = std::fread(bytes, 1, count, file_of(handle));
    return read > 0 ? read : static_cast<OPJ_SIZE_T>(-1);
  });
  api.opj_stream_set_skip_function(stream, [](OPJ_OFF_T count, void* handle) -> OPJ_OFF_T {
    return io::seek(file_of(handle), count, SEEK_CUR) ? count : -1;
  });
  api.opj_stream_set_seek_function(stream, [](OPJ_OFF_T offset, void* handle) -> OPJ_BOOL {
    return io::seek(file_of(handle), offset) ? OPJ_TRUE : OPJ_FALSE;
  });
  io::seek(file, 0);
}

/// A row of one component, from 0 to 1, at the picture's full width.
void read_row(const opj_image_comp_t& component, int y, std::vector<float>& levels) {
  const double white = std::ldexp(1, static_cast<int>(component.prec)) - 1;
  const double black = component.sgnd != 0 ? -(white + 1) / 2 : 0;
  const OPJ_INT32* row =
      component.data + std::size_t{component.w} * std::min(y / component.dy, component.h - 1);
  for (std::uint32_t x = 0; x < levels.size(); ++x) {
    levels[x] =
        static_cast<float>((row[std::min(x / component.dx, component.w - 1)] - black) / white);
  }
}

Image interleave(const opj_image_t& decoded, Size size) {
  const opj_image_comp_t* components = decoded.comps;
  const int count = std::min<int>(static_cast<int>(decoded.numcomps), 5);
  const auto is_empty = [](const opj_image_comp_t& c) {
    return c.data == nullptr || c.w == 0 || c.h == 0 || c.dx == 0 || c.dy == 0 || c.prec == 0;
  };
  if (count == 0 || std::any_of(components, components + count, is_empty)) {
    fail_as_damaged(format_name, "a component has no pixels");
  }
  const bool is_cmyk = decoded.color_space == OPJ_CLRSPC_CMYK && count >= 4;
  const bool is_ycc =
      count >= 3 && (decoded.color_space == OPJ_CLRSPC_SYCC ||
                     decoded.color_space == OPJ_CLRSPC_EYCC || components[1].dx > components[0].dx);
  const int channels = std::min(4, is_cmyk ? count - 1 : count);
  Image image(size.width, size.height, format_of({channels, components[0].prec > 8 ? 2 : 1}));
  std::vector<std::vector<float>> planes(count, std::vector<float>(size.width));
  std::vector<float> row(std::size_t{1} * size.width * channels);
  for (int y = 0; y < size.height; ++y) {
    for (int index = 0; index < count; ++index) {
      read_row(components[index], y, planes[index]);
    }
    for (std::size_t x = 0; x < planes[0].size(); ++x) {
      float* pixel = &row[x * channels];
      for (int channel = 0; channel < channels; ++channel) {
        pixel[channel] = !is_cmyk      ? planes[channel][x]
                         : channel < 3 ? (1 - planes[channel][x]) * (1 - planes[3][x])
                                       : planes[4][x];
      }
      if (is_ycc) {
        const float blue = pixel[1] - 0.5F;
        const float red = pixel[2] - 0.5F;
        pixel[2] = pixel[0] + 1.772F * blue;
        pixel[1] = pixel[0] - 0.344136F * blue - 0.714136F * red;
        pixel[0] += 1.402F * red;
      }
    }
    store_row(row, image, y);
  }
  return image;
}

}  // namespace

Decoded decode_jpeg2000(std::FILE* file, const ReadOptions& options) {
  static const OpenJpeg api;
  const bool has_boxes = std::getc(file) == 0;
  Boxes boxes = has_boxes ? read_boxes(file) : Boxes{};
  check_promise(file, boxes.codestream, options.limits);

  const std::unique_ptr<opj_codec_t, void (*)(opj_codec_t*)> codec(
      api.opj_create_decompress(has_boxes ? OPJ_CODEC_JP2 : OPJ_CODEC_J2K), api.opj_destroy_codec);
  const std::unique_ptr<opj_stream_t, void (*)(opj_stream_t*)> stream(
      api.opj_stream_default_create(OPJ_TRUE), api.opj_stream_destroy);
  if (!codec || !stream) {
    throw std::bad_alloc();
  }
  using Message = std::array<char, 200>;
  Message complaint{};
  const auto keep_first = [](const char* text, void* kept) {
    if (Message& message = *static_cast<Message*>(kept); message[0] == '\0') {
      std::snprintf(message.data(), message.size(), "%s", text);
    }
  };
  const auto check = [&](OPJ_BOOL succeeded) {
    if (succeeded == OPJ_FALSE) {
      const std::string_view cause = complaint.data();
      fail_as_damaged(format_name, std::string(cause.substr(0, cause.find('\n'))));
    }
  };
  api.opj_set_error_handler(codec.get(), keep_first, &complaint);
  attach(api, stream.get(), file);
  const auto parameters = std::make_unique<opj_dparameters_t>();
  api.opj_set_default_decoder_parameters(parameters.get());
  check(api.opj_setup_decoder(codec.get(), parameters.get()));
  opj_image_t* planes = nullptr;
  const OPJ_BOOL has_header = api.opj_read_header(stream.get(), codec.get(), &planes);
  const std::unique_ptr<opj_image_t, void (*)(opj_image_t*)> owner(planes, api.opj_image_destroy);
  check(has_header);
  const Size size = checked_size(planes->x1 - planes->x0, planes->y1 - planes->y0, options.limits);
  check(api.opj_decode(codec.get(), stream.get(), planes));
  check(api.opj_end_decompress(codec.get(), stream.get()));

  Decoded decoded{{interleave(*planes, size), {}},
                  parse_exif(boxes.exif.data(), boxes.exif.size())};
  Metadata& metadata = decoded.picture.metadata;
  metadata.dpi = boxes.dpi;
  metadata.xmp = std::move(boxes.xmp);
  metadata.bilevel = planes->numcomps == 1 && planes->comps[0].prec == 1;
  if (planes->icc_profile_buf != nullptr) {
    metadata.icc_profile.assign(planes->icc_profile_buf,
                                planes->icc_profile_buf + planes->icc_profile_len);
  }
  return decoded;
}

}  // namespace tilt::io

#else

tilt::io::Decoded tilt::io::decode_jpeg2000(std::FILE* /*file*/, const ReadOptions& /*options*/) {
  fail_as_not_built("JPEG 2000", "OpenJPEG");
}

#endif
