#pragma once

// Routes libtiff's messages about one file to its owner, so that none is printed.

#include <tiffio.h>

#include <cstdarg>

namespace tilt::io {

class TiffListener {
 public:
  virtual void on_error(const char* format, va_list values) = 0;
  virtual void on_warning(const char* module, const char* format, va_list values) = 0;

 protected:
  ~TiffListener() = default;
};

struct TiffStream {
  thandle_t handle;
  TIFFReadWriteProc read;
  TIFFReadWriteProc write;
  TIFFSeekProc seek;
  TIFFSizeProc size;
};

/// Null on failure. Closing the result leaves the stream open.
TIFF* open_tiff(const char* mode, const TiffStream& stream, TiffListener& listener);

/// Before 4.5, libtiff has handlers only for the whole process. Messages on this thread then go to
/// the listener that was last named here, so name it at each use of its file.
void listen_to_tiff(TiffListener& listener);
void stop_listening_to_tiff(const TiffListener& listener);

}  // namespace tilt::io
