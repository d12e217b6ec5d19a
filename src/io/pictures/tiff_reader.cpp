#include "io/pictures/tiff_reader.hpp"

#include <algorithm>
#include <charconv>
#include <unordered_set>

#include "io/files/text.hpp"
#include "io/metadata/iptc.hpp"
#include "io/pictures/orientation.hpp"
#include "io/pictures/tiff_pixels.hpp"

namespace tilt::io {
namespace {

constexpr int usual_jpeg_quality = 85;  // Scanners use 75 to 90, and libtiff does not tell which.

/// Most raw formats are TIFFs whose first page is only a thumbnail.
bool is_camera_raw(const TiffFile& tiff) {
  std::uint16_t count = 0;
  std::uint64_t* subdirectories = nullptr;
  return tiff.field<std::uint8_t*>(TIFFTAG_DNGVERSION) != nullptr ||
         ((tiff.field<std::uint32_t>(TIFFTAG_SUBFILETYPE) & FILETYPE_REDUCEDIMAGE) != 0 &&
          TIFFGetField(tiff.get(), TIFFTAG_SUBIFD, &count, &subdirectories) != 0);
}

template <class Container>
void read_blob(const TiffFile& tiff, std::uint32_t tag, Container& blob) {
  std::uint32_t size = 0;
  std::uint8_t* bytes = nullptr;
  if (TIFFGetField(tiff.get(), tag, &size, &bytes) != 0) {
    blob.assign(bytes, bytes + size);
  }
}

/// Where the chain breaks, the page that it points to counts, and reading that fails.
std::vector<std::uint64_t> index_tiff(std::FILE* file) {
  const TiffSource source(file);
  const TiffDialect dialect = source.dialect;
  std::vector<std::uint64_t> pages;
  std::unordered_set<std::uint64_t> seen;
  for (std::uint64_t at = source.first_directory(); at != 0 && seen.insert(at).second;) {
    const Directory kind =
        read_directory(source, at, [](std::uint16_t id) { return id == TIFFTAG_SUBFILETYPE; });
    const auto flags =
        static_cast<std::uint64_t>(std::min(number_in(kind, TIFFTAG_SUBFILETYPE), 1e9));
    if ((flags & (FILETYPE_REDUCEDIMAGE | FILETYPE_MASK)) == 0) {
      pages.push_back(at);
    }
    const std::uint64_t tags = source.number_at(at, dialect.head());
    at = tags == 0 ? 0
                   : source.number_at(at + dialect.head() + tags * dialect.entry(), dialect.word());
  }
  return pages.empty() ? std::vector{source.first_directory()} : pages;
}

/// The count that ImageJ's description states, or else 1.
int images_in_stack(const TiffFile& tiff) {
  constexpr std::string_view key = "\nimages=";
  const std::string_view text = tiff.field<const char*>(TIFFTAG_IMAGEDESCRIPTION, "");
  int count = 1;
  if (const std::size_t at = text.find(key);
      starts_with(text, "ImageJ=") && at != std::string_view::npos) {
    std::from_chars(text.data() + at + key.size(), text.data() + text.size(), count);
  }
  return std::max(count, 1);
}

}  // namespace

std::vector<std::string> unread_in(const Directory& tags) {
  constexpr std::uint16_t first_private = 32768;
  constexpr std::uint16_t known[] = {TIFFTAG_COPYRIGHT,
                                     TIFFTAG_RICHTIFFIPTC,
                                     TIFFTAG_PHOTOSHOP,
                                     TIFFTAG_EXIFIFD,
                                     TIFFTAG_ICCPROFILE,
                                     TIFFTAG_GPSIFD,
                                     0x9C9B,
                                     0x9C9C,
                                     0x9C9D,
                                     0x9C9E,
                                     0x9C9F};  // Windows's title and so on.
  std::vector<std::string> names;
  if (std::any_of(tags.lower_bound(first_private), tags.end(), [&](const auto& tag) {
        return std::find(std::begin(known), std::end(known), tag.first) == std::end(known);
      })) {
    names.emplace_back(unread_tags);
  }
  if (number_in(tags, TIFFTAG_PHOTOMETRIC) == PHOTOMETRIC_SEPARATED) {
    names.emplace_back(unread_inks);
  }
  if (const auto text = tags.find(TIFFTAG_IMAGEDESCRIPTION);
      text != tags.end() && describes_layout(text->second) && text->second.value.front() != '{') {
    names.emplace_back("ImageJ's or OME's description");
  }
  return names;
}

TiffReader::TiffReader(std::FILE* file)
    : file_(file), directories_(index_of(file, index_tiff)), tiff_((seek(file, 0), file)) {
  if (is_camera_raw(tiff_)) {
    fail("the file is camera raw, such as DNG or NEF; convert it to JPEG, PNG, TIFF or WebP");
  }
  page_count_ = static_cast<int>(directories_->size());
  if (page_count_ == 1 && TIFFIsTiled(tiff_.get()) == 0 &&
      tiff_.field<std::uint16_t>(TIFFTAG_COMPRESSION, COMPRESSION_NONE) == COMPRESSION_NONE) {
    page_count_ = images_in_stack(tiff_);
    stack_step_ = page_count_ == 1 ? 0
                                   : TIFFScanlineSize64(tiff_.get()) *
                                         tiff_.field<std::uint32_t>(TIFFTAG_IMAGELENGTH);
    page_count_ = stack_step_ == 0 ? 1 : page_count_;
  }
}

void TiffReader::go_to(int page) {
  check_page(page, page_count_);
  TIFF* tiff = tiff_.get();
  tiff_.forget_complaints();
  tiff_.check(TIFFSetSubDirectory(tiff, (*directories_)[stack_step_ > 0 ? 0 : page - 1]) != 0);
  auto* strips = stack_step_ > 0 ? tiff_.field<std::uint64_t*>(TIFFTAG_STRIPOFFSETS) : nullptr;
  for (std::uint32_t k = 0; strips != nullptr && k < TIFFNumberOfStrips(tiff); ++k) {
    strips[k] += stack_step_ * (page - 1);
  }
}

TiffPage TiffReader::stored(int page) const {
  Directory tags = read_directory(source_, (*directories_)[stack_step_ > 0 ? 0 : page - 1]);
  if (const auto strips = tags.find(TIFFTAG_STRIPOFFSETS);
      stack_step_ > 0 && strips != tags.end()) {
    std::vector<std::uint64_t> offsets = strips->second.numbers();
    for (std::uint64_t& offset : offsets) {
      offset += stack_step_ * (page - 1);
    }
    strips->second = Tag::wholes(Tag::long8, offsets);
  }
  return {source_, std::move(tags)};
}

TiffSamples TiffReader::samples(const Limits& limits) {
  TiffSamples samples{storage(), read_tiff_samples(tiff_, limits)};
  for (Image& plane : samples.planes) {
    Picture picture{std::move(plane), {}};
    make_upright(picture, tiff_.field<std::uint16_t>(TIFFTAG_ORIENTATION));
    plane = std::move(picture.image);
  }
  return samples;
}

Decoded TiffReader::read(const ReadOptions& options) {
  go_to(options.page);
  const std::uint64_t directory = TIFFCurrentDirOffset(tiff_.get());
  Decoded decoded;
  Picture& picture = decoded.picture;
  picture.page_count = page_count_;
  picture.image = read_tiff_pixels(tiff_, file_, options.limits);
  Metadata& metadata = picture.metadata;
  metadata.bilevel = tiff_.field<std::uint16_t>(TIFFTAG_BITSPERSAMPLE, 1) == 1 &&
                     picture.image.format() == PixelFormat::gray8;
  const auto compression = tiff_.field<std::uint16_t>(TIFFTAG_COMPRESSION);
  if (compression == COMPRESSION_JPEG || compression == COMPRESSION_OJPEG) {
    metadata.jpeg = JpegCoding{usual_jpeg_quality, {2, 2}};
  }
  read_blob(tiff_, TIFFTAG_ICCPROFILE, metadata.icc_profile);
  read_blob(tiff_, TIFFTAG_XMLPACKET, metadata.xmp);
  metadata.dpi =
      density_from(tiff_.field<float>(TIFFTAG_XRESOLUTION), tiff_.field<float>(TIFFTAG_YRESOLUTION),
                   tiff_.field<std::uint16_t>(TIFFTAG_RESOLUTIONUNIT, per_inch));
  decoded.orientation = tiff_.field<std::uint16_t>(TIFFTAG_ORIENTATION);
  decoded.exif = read_exif(source_, directory);
  for (const auto& [id, tag] : read_directory(source_, directory, [](std::uint16_t one) {
         return one == TIFFTAG_RICHTIFFIPTC || one == TIFFTAG_PHOTOSHOP;
       })) {
    Bytes bytes = tag.value;
    // Programs call IPTC's bytes numbers, which they are not.
    for (std::size_t at = 0;
         source_.dialect.big_endian && tag.type == Tag::long_int && at < bytes.size(); at += 4) {
      std::reverse(&bytes[at], &bytes[at] + 4);
    }
    metadata.iptc = metadata.iptc.empty() ? iptc_in(as_text(bytes)) : metadata.iptc;
  }
  metadata.unread = unread_in(stored(options.page).tags);
  return decoded;
}

}  // namespace tilt::io
