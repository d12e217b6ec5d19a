#pragma once

// Picture files and job lists. Link tilt::io. Every failure is an `Error` that names its cause.

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <functional>
#include <iosfwd>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "tilt/deskew.hpp"
#include "tilt/error.hpp"
#include "tilt/export.hpp"
#include "tilt/geometry.hpp"
#include "tilt/image.hpp"
#include "tilt/merge.hpp"
#include "tilt/options.hpp"
#include "tilt/scan.hpp"

namespace tilt::io {

using Bytes = std::vector<std::uint8_t>;

enum class Format {
  jpeg,
  png,
  tiff,
  webp,
  pnm,  ///< Whichever of the next three suits the picture. Any of them is read as this.
  pbm,
  pgm,
  ppm,
  // These are only read.
  bmp,
  heic,
  avif,
  jpeg2000,
  pdf,  ///< Written, and read as the picture that a page shows.
};

/// The enumerator's name.
TILT_API const char* to_string(Format format);

/// The format itself if it can be written; otherwise JPEG for HEIC and AVIF, and PNG for the rest.
TILT_API Format writable(Format format);

/// The format that a file's extension asks for, in any case. Throws if it asks for none.
TILT_API Format format_for(const std::filesystem::path& path);

/// Pixels per inch.
struct Density {
  double x = 0;
  double y = 0;
};

/// How a JPEG was compressed.
struct JpegCoding {
  int quality = 95;
  /// The pixels that share one sample of colour: 2 × 2 for 4:2:0.
  Size chroma{1, 1};
};

struct PngChunk {
  std::string name;
  Bytes data;
};

/// In UTF-8. A JPEG's comment has the keyword "Comment".
struct Text {
  std::string keyword;
  std::string text;
};

struct Metadata {
  std::optional<Density> dpi;
  /// Written only with pixels of the colour space that it describes, grey or RGB.
  Bytes icc_profile;
  /// In pixels, from EXIF, for `Options::focal_length`. Never written: a warp makes it untrue.
  std::optional<double> focal_length;
  /// Both are read and written without what a turn or a warp makes false. EXIF starts at its TIFF
  /// header.
  Bytes exif{};
  std::string xmp{};
  /// A PNG's gamma, primaries and the like, which only a PNG can keep.
  std::vector<PngChunk> png_color{};
  std::optional<JpegCoding> jpeg{};
  /// The file had one bit a pixel. Pixels that are still all black or white are written so again.
  bool bilevel = false;
  /// IPTC's datasets.
  Bytes iptc{};
  /// A PNG's text chunks, or a JPEG's comments.
  std::vector<Text> texts{};
  /// The names of what else the file held, and no other file can be given.
  std::vector<std::string> unread{};
  /// The RGBA colours of a PNG that has few, and whether a WebP was lossy. `deskew_file` keeps
  /// both.
  std::vector<std::array<std::uint8_t, 4>> palette{};
  bool lossy = false;
};

struct Picture {
  /// Upright, grey or RGB, with the file's alpha and depth.
  Image image;
  Metadata metadata;
  Format format = Format::png;
  int page_count = 1;
};

struct ReadOptions {
  /// Counts from 1. PDF, TIFF, PNM, HEIC and AVIF can have more than one.
  int page = 1;
  /// Checked against the header, before any pixel is decoded.
  Limits limits;
};

/// Recognises the format by content. A truncated or damaged file is an error.
TILT_API Picture read_picture(const std::filesystem::path& path, const ReadOptions& options = {});
TILT_API Picture decode_picture(const void* bytes, std::size_t size,
                                const ReadOptions& options = {});

/// `Metadata::focal_length` from a block of EXIF, for a picture that another library has read.
TILT_API std::optional<double> focal_length_in(const Bytes& exif, Size picture);

struct WriteOptions {
  /// From 1 to 100. The other formats are written without loss.
  int jpeg_quality = 95;
  /// Go down to the quality of the JPEG that the metadata came from, but not below 75.
  bool match_quality = false;
  /// As `JpegCoding::chroma`, each 1 or 2. If absent, that of the metadata, or else 1 × 1.
  std::optional<Size> chroma{};
  /// Leave out EXIF, XMP, IPTC, texts and `png_color`.
  bool strip = false;
};

/// In words: the metadata that a file of this format cannot be given. Empty if there is none.
TILT_API std::string left_out(const Metadata& metadata, Format format,
                              const WriteOptions& options = {});

/// The bytes of a file in the making. Beyond a size they move from memory to a nameless temporary
/// file, if one can be made.
class TILT_API Spool {
 public:
  explicit Spool(std::size_t most_in_memory = 16 << 20) : most_in_memory_(most_in_memory) {}

  std::uint64_t size() const { return size_; }
  void write(std::uint64_t offset, const void* bytes, std::size_t count);
  void append(const void* bytes, std::size_t count) { write(size_, bytes, count); }
  /// Returns how many there were.
  std::size_t read(std::uint64_t offset, void* bytes, std::size_t count) const;
  /// Hands over all the bytes, in order.
  void for_each_part(const std::function<void(const Bytes&)>& take) const;

  /// As `write_file` and `write_new_file`.
  void save(const std::filesystem::path& path) const;
  bool save_as_new(const std::filesystem::path& path) const;

 private:
  struct Close {
    void operator()(std::FILE* file) const { std::fclose(file); }
  };

  void check_whole() const;

  std::size_t most_in_memory_;
  std::uint64_t size_ = 0;
  Bytes memory_;
  std::unique_ptr<std::FILE, Close> file_;
};

/// For `MergeOptions::scratch`: a `Spool` of its own.
TILT_API Scratch temporary_scratch();

/// Keeps the colour, alpha, depth and metadata as far as `format` can hold them.
TILT_API Bytes encode_picture(const ImageView& image, Format format, const Metadata& metadata = {},
                              const WriteOptions& options = {});

/// The same, with no need for the file to fit in memory.
TILT_API Spool spool_picture(const ImageView& image, Format format, const Metadata& metadata = {},
                             const WriteOptions& options = {});

/// `encode_picture` in the format that the extension asks for, then `write_file`.
TILT_API void write_picture(const std::filesystem::path& path, const ImageView& image,
                            const Metadata& metadata = {}, const WriteOptions& options = {});

/// Writes a temporary file and renames it, so that `path` is either whole or untouched.
TILT_API void write_file(const std::filesystem::path& path, const Bytes& bytes);

/// The same, but returns false and changes nothing if `path` exists.
TILT_API bool write_new_file(const std::filesystem::path& path, const Bytes& bytes);

/// `warp`, after which a bilevel picture is bilevel again, unless `format` would not gain by that
/// or the frame shrinks its strokes.
TILT_API Image warp_picture(const Picture& picture, const Frame& frame, Format format,
                            const Limits& limits = {}, int threads = 0);

struct DeskewFileOptions {
  /// Its `pixel_aspect` is taken from each page's density, and its limits hold for reading too.
  DeskewOptions deskew{};
  /// The one page to take; all of them if absent.
  std::optional<int> page{};
  /// Find the angles, and make no file.
  bool measure_only = false;
  /// The input's own, or its `writable`, if absent. Only PDF, TIFF and PNM hold several pages.
  std::optional<Format> format{};
  WriteOptions write{95, true};
  /// Called as each page is measured, with its number and the input's count of pages.
  std::function<void(const Skew&, int page, int page_count)> on_page{};
};

/// Where a page of an output came from.
struct PageSource {
  std::size_t input = 0;  ///< Its index.
  int page = 1;
  int page_count = 1;
};

struct DeskewedFile {
  std::vector<Skew> pages;
  int page_count = 1;  ///< Of the last input.
  Format format = Format::png;
  Spool file;
  /// For the further pages of a split, in a format that holds only one.
  std::vector<Spool> further_files{};
  std::vector<PageSource> sources{};
  /// What could not be kept as it was.
  std::vector<std::string> notices{};
};

/// Levels the pages of a scan, one in memory at a time. Each keeps its size, density and kind, and
/// one that is not changed is copied. If none is and the format stays, the file is the input, byte
/// for byte. A PDF's pages are turned by their matrices, and its pictures are left alone.
TILT_API DeskewedFile deskew_file(Solver& solver, const std::filesystem::path& path,
                                  const DeskewFileOptions& options = {});

/// The same for the pages of several pictures, which go into one file.
TILT_API DeskewedFile deskew_files(Solver& solver, const std::vector<std::filesystem::path>& paths,
                                   const DeskewFileOptions& options = {});

/// For `ScanOptions::image_dpi`: the density, unless it is one that a camera wrote.
TILT_API std::optional<double> scanner_dpi(const Metadata& metadata);

struct ScanFileOptions {
  /// Its focal length and `image_dpi` are each picture's own, unless they are given.
  ScanOptions scan{};
  /// As in `DeskewFileOptions`.
  std::optional<int> page{};
  std::optional<Format> format{};
  WriteOptions write{95, true};
  /// Keep where the photograph was taken.
  bool keep_place = false;
  /// Called as each page is finished, with the number of the input's page and its count of pages.
  std::function<void(const ScannedPage&, int page, int page_count)> on_page{};
};

/// As a `DeskewedFile`. The pages have no `image`.
struct ScannedFile {
  std::vector<ScannedPage> pages;
  Format format = Format::png;
  Spool file;
  std::vector<Spool> further_files;
  std::vector<PageSource> sources;
  std::vector<std::string> notices;
};

/// `scan` for every page of some pictures, or of one PDF, into one file.
TILT_API ScannedFile scan_files(Solver& solver, const std::vector<std::filesystem::path>& paths,
                                const ScanFileOptions& options = {});

/// Saves `file` as `path`, or with further files, all of them as path-1, path-2 and so on. Returns
/// the names. It throws before it would replace one of `inputs`.
TILT_API std::vector<std::filesystem::path> save_files(
    const Spool& file, const std::vector<Spool>& further_files, const std::filesystem::path& path,
    const std::vector<std::filesystem::path>& inputs);

/// For `ScanOptions`: how many times to turn a flat page clockwise to set it upright, if
/// Tesseract's orientation detector is sure. Throws if Tesseract or its `osd` data is not
/// installed.
TILT_API std::optional<int> find_quarter_turns(const ImageView& page);

/// That, for `ScanOptions::find_quarter_turns`. Where it would throw, this says why, once, and has
/// no answer.
inline auto quarter_turn_finder(std::function<void(const std::string&)> tell) {
  return [tell = std::move(tell),
          is_missing = false](const ImageView& page) mutable -> std::optional<int> {
    try {
      return is_missing ? std::nullopt : find_quarter_turns(page);
    } catch (const Error& error) {
      is_missing = true;
      tell(error.what());
      return std::nullopt;
    }
  };
}

/// Without the coordinates and the names of places in EXIF, XMP and IPTC.
TILT_API Metadata without_place(Metadata metadata);

/// One row of a job list.
struct Job {
  /// As a spreadsheet numbers it.
  std::int64_t row = 0;
  /// The picture as the list names it.
  std::string name;
  /// Where to open it.
  std::filesystem::path path;
  /// Each is absent where its cells are empty.
  std::optional<Window> window;
  std::optional<Model> model;
  std::optional<int> page;
  /// Empty, or why this row cannot be run. The rows after it are not affected.
  std::string error;
  /// With `JobListOptions::outputs`: its name as the list has it, or empty.
  std::filesystem::path output{};
};

struct JobListOptions {
  /// An iconv name such as "CP1251"; a byte-order mark overrides it. If it is empty, a name that
  /// is not UTF-8 is read in the code page in which such a file exists.
  std::string encoding;
  /// Read the column `output`, rather than ignore it.
  bool outputs = false;
  /// Take fractions in a window's cells, and give the pixels that the box touches.
  bool boxes = false;
};

/// Reads a CSV job list as spreadsheets save it, in constant memory and without reading ahead. A
/// list whose first line names a file has no header, and one name on each line.
class TILT_API JobReader {
 public:
  /// Both read as far as the header, and throw if there is none.
  explicit JobReader(const std::filesystem::path& list, const JobListOptions& options = {});
  /// Names are relative to `folder`. The stream must outlive the reader.
  JobReader(std::istream& list, const std::filesystem::path& folder,
            const JobListOptions& options = {});
  JobReader(JobReader&& other) noexcept;
  JobReader& operator=(JobReader&& other) noexcept;
  ~JobReader();

  /// The next job, or nothing at the end of the list.
  std::optional<Job> next();

  /// Headings that mean nothing to the reader, which may be misspelt ones.
  const std::vector<std::string>& ignored_columns() const;

 private:
  struct State;
  State& state() const;

  std::unique_ptr<State> state_;
};

/// The jobs that mirror files, folders and job lists into another folder.
struct Mirror {
  /// Each has an `output` of its own, which is no input. Folders are read in natural order, with 2
  /// before 10. Without a folder to write to, the outputs are empty unless a list names them.
  std::vector<Job> jobs;
  /// Files in the folders that are not named as pictures are.
  std::vector<std::filesystem::path> passed_over;
};

/// Whether it is a folder, or a job list: a name that ends in .csv or .txt.
TILT_API bool stands_for_many(const std::filesystem::path& input);

struct MirrorOptions {
  /// Each input's own if absent.
  std::optional<Format> format{};
  /// Whether an output may become several numbered files.
  bool split = false;
  JobListOptions list{};
};

/// An output folder within an input folder must be new, or one that this call has marked before.
TILT_API Mirror plan_mirror(const std::vector<std::filesystem::path>& inputs,
                            const std::filesystem::path& output_folder,
                            const MirrorOptions& options = {});

/// Whether `save_files` has written the job's output since its input last changed.
TILT_API bool is_done(const Job& job);

/// The input's own name, with another extension only if `format` asks for one, or if its own names
/// no format that can be written.
TILT_API std::filesystem::path output_name_for(const std::filesystem::path& input,
                                               std::optional<Format> format = std::nullopt);

}  // namespace tilt::io
