#pragma once

// libjpeg's errors, warnings and output, in C++'s terms.

#include <cstdio>  // jpeglib.h needs FILE.

#include <jpeglib.h>

#include <jerror.h>

#include <algorithm>
#include <array>
#include <csetjmp>
#include <type_traits>

#include "io/pictures/codecs.hpp"

namespace tilt::io::libjpeg {

/// What libjpeg's callbacks can reach.
struct Client {
  std::jmp_buf escape{};
  std::FILE* input = nullptr;
};

/// Whether the bytes that the decoder skipped to reach a marker are padding. Cameras leave a few of
/// any kind, or many of one; anything else is data that the decoder lost step with.
inline bool skipped_padding(j_decompress_ptr codec, int count) {
  constexpr int most_of_any_kind = 32;
  std::FILE* file = static_cast<Client*>(codec->client_data)->input;
  if (count <= most_of_any_kind) {
    return true;
  }
  // The source's position is that of the marker, or of the byte before it.
  const off_t position = ftello(file);
  std::array<std::uint8_t, most_of_any_kind> last{};
  const bool was_read = read_at(file, position - codec->src->bytes_in_buffer - last.size() - 1,
                                last.data(), last.size());
  fseeko(file, position, SEEK_SET);
  return was_read && std::equal(last.begin() + 1, last.end(), last.begin());
}

/// libjpeg paints grey over missing data and only warns, so all but these warnings are errors.
inline bool is_harmless(j_common_ptr codec) {
  auto* decoder = reinterpret_cast<j_decompress_ptr>(codec);
  switch (codec->err->msg_code) {
    case JWRN_ADOBE_XFORM:
    case JWRN_BOGUS_ICC:
    case JWRN_JFIF_MAJOR:
    case JWRN_NOT_SEQUENTIAL:
      return true;
    case JWRN_EXTRANEOUS_DATA:
      return decoder->input_scan_number == 0 || skipped_padding(decoder, codec->err->msg_parm.i[0]);
    default:
      return false;
  }
}

/// Hands the compressor's output to a spool.
struct Destination : jpeg_destination_mgr {
  explicit Destination(Spool& file) : jpeg_destination_mgr{}, sink(file) {
    init_destination = [](j_compress_ptr codec) { flush(codec, 0); };
    empty_output_buffer = [](j_compress_ptr codec) { return flush(codec, buffer_bytes); };
    term_destination = [](j_compress_ptr codec) {
      flush(codec, buffer_bytes - codec->dest->free_in_buffer);
    };
  }

  static boolean flush(j_compress_ptr codec, std::size_t count) {
    auto& self = *static_cast<Destination*>(codec->dest);
    if (!self.sink.append(self.buffer.data(), count)) {
      ERREXIT(codec, JERR_FILE_WRITE);
    }
    self.next_output_byte = self.buffer.data();
    self.free_in_buffer = buffer_bytes;
    return TRUE;
  }

  static constexpr std::size_t buffer_bytes = 1 << 16;
  Sink sink;
  Bytes buffer = Bytes(buffer_bytes);
};

/// A libjpeg compressor or decompressor whose failures become exceptions.
template <class Codec>
class Jpeg {
 public:
  explicit Jpeg(std::FILE* input = nullptr) {
    client_.input = input;
    codec.err = jpeg_std_error(&errors_);
    codec.client_data = &client_;
    errors_.error_exit = escape;
    errors_.emit_message = [](j_common_ptr common, int level) {
      if (level < 0 && !is_harmless(common)) {
        escape(common);
      }
    };
  }
  Jpeg(const Jpeg&) = delete;
  Jpeg& operator=(const Jpeg&) = delete;
  ~Jpeg() { jpeg_destroy(common()); }

  /// A failure jumps out of `calls`, which must therefore own nothing that has a destructor.
  template <class Calls>
  void run(const Calls& calls) {
    if (setjmp(client_.escape) != 0) {
      report();
    }
    calls();
  }

  Codec codec{};

 private:
  j_common_ptr common() { return reinterpret_cast<j_common_ptr>(&codec); }

  [[noreturn]] static void escape(j_common_ptr common) {
    std::longjmp(static_cast<Client*>(common->client_data)->escape, 1);
  }

  [[noreturn]] void report() {
    std::array<char, JMSG_LENGTH_MAX> message{};
    errors_.format_message(common(), message.data());
    if constexpr (std::is_same_v<Codec, jpeg_compress_struct>) {
      if (codec.dest != nullptr) {
        static_cast<Destination*>(codec.dest)->sink.throw_any_failure();
      }
    }
    if (errors_.msg_code == JERR_OUT_OF_MEMORY) {
      throw std::bad_alloc();
    }
    if (std::is_same_v<Codec, jpeg_compress_struct>) {
      fail(std::string("cannot write as JPEG: ") + message.data());
    }
    if (errors_.msg_code == JERR_BAD_PRECISION || errors_.msg_code == JERR_SOF_UNSUPPORTED) {
      fail(std::string("cannot read this kind of JPEG: ") + message.data());
    }
    fail_as_damaged("JPEG", message.data());
  }

  jpeg_error_mgr errors_{};
  Client client_;
};

}  // namespace tilt::io::libjpeg
