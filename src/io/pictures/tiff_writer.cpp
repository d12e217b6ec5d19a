#include "io/pictures/tiff_writer.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

namespace tilt::io {
namespace {

constexpr std::uint16_t interoperability_tag = 40965;
constexpr std::uint16_t undefined_type = 7;

/// Each with the tag of its lengths.
constexpr std::pair<std::uint16_t, std::uint16_t> data_tags[] = {
    {TIFFTAG_STRIPOFFSETS, TIFFTAG_STRIPBYTECOUNTS}, {TIFFTAG_TILEOFFSETS, TIFFTAG_TILEBYTECOUNTS}};
constexpr std::uint16_t branch_tags[] = {TIFFTAG_SUBIFD, TIFFTAG_EXIFIFD, TIFFTAG_GPSIFD,
                                         interoperability_tag};
/// How the pixels are stored, and how large they are.
constexpr std::uint16_t storage_tags[] = {254, 255, 256, 257, 258, 259, 266, 273, 274, 277, 278,
                                          279, 280, 281, 282, 283, 284, 292, 293, 296, 317, 322,
                                          323, 324, 325, 339, 340, 341, 347, 529, 530, 531, 532};
/// The colour space, its palette, inks and profile, and the extra samples.
constexpr std::uint16_t meaning_tags[] = {262, 320, 332, 333, 334, 336, 338, 34675};
/// GeoTIFF's, Photoshop's layers, and ImageJ's regions.
constexpr std::uint16_t geometry_tags[] = {33550, 33922, 34264, 34735, 34736,
                                           34737, 37724, 50838, 50839};

template <std::size_t Count>
bool is_among(const std::uint16_t (&ids)[Count], std::uint16_t id) {
  return std::find(ids, ids + Count, id) != ids + Count;
}

/// Those that point into their file, at what is not copied: free space, and the old JPEG's tables.
bool points_elsewhere(std::uint16_t id, const Tag& tag) {
  return id == TIFFTAG_FREEOFFSETS || id == TIFFTAG_FREEBYTECOUNTS ||
         (id >= TIFFTAG_JPEGPROC && id <= TIFFTAG_JPEGACTABLES) ||
         ((tag.type == Tag::ifd || tag.type == Tag::ifd8) && !is_among(branch_tags, id));
}

template <class IsWanted>
Directory only(Directory tags, const IsWanted& is_wanted) {
  for (auto tag = tags.begin(); tag != tags.end();) {
    tag = is_wanted(tag->first, tag->second) ? std::next(tag) : tags.erase(tag);
  }
  return tags;
}

std::vector<std::uint64_t> numbers_in(const Directory& tags, std::uint16_t id) {
  return tags.count(id) > 0 ? tags.at(id).numbers() : std::vector<std::uint64_t>{};
}

/// Whether the strips or tiles lie within the file. libtiff also reads some that state no lengths.
bool has_whole_data(const TiffSource& source, const Directory& tags) {
  return std::all_of(std::begin(data_tags), std::end(data_tags), [&](const auto& ids) {
    const std::vector<std::uint64_t> offsets = numbers_in(tags, ids.first);
    const std::vector<std::uint64_t> lengths = numbers_in(tags, ids.second);
    bool is_whole = offsets.size() == lengths.size();
    for (std::uint64_t k = 0, room = source.size; is_whole && k < offsets.size();
         room -= lengths[k++]) {
      is_whole = lengths[k] > 0 && lengths[k] <= room && offsets[k] <= source.size - lengths[k];
    }
    return is_whole;
  });
}

}  // namespace

TiffWriter::TiffWriter(Spool& file, TiffDialect dialect, int page_count)
    : file_(file), dialect_(dialect), page_count_(page_count) {
  write_header(dialect, file);
}

void TiffWriter::move_data(const TiffSource& source, Directory& tags) {
  constexpr std::uint64_t part_bytes = 1 << 18;
  Bytes part;
  for (const auto& [offsets_id, lengths_id] : data_tags) {
    std::vector<std::uint64_t> offsets = numbers_in(tags, offsets_id);
    const std::vector<std::uint64_t> lengths = numbers_in(tags, lengths_id);
    for (std::size_t k = 0; k < offsets.size(); ++k) {
      const std::uint64_t from = std::exchange(offsets[k], file_.size());
      for (std::uint64_t done = 0; done < lengths[k]; done += part.size()) {
        part.resize(std::min(part_bytes, lengths[k] - done));
        if (!source.read(from + done, part.data(), part.size())) {
          fail_to("read");
        }
        file_.append(part.data(), part.size());
      }
    }
    if (!offsets.empty()) {
      tags[offsets_id] = Tag::wholes(dialect_.offset_type(), offsets);
      tags[lengths_id] = Tag::wholes(dialect_.offset_type(), lengths);
    }
  }
}

void TiffWriter::move_branches(const TiffSource& source, Directory& tags, int depth) {
  constexpr std::size_t most_branches = 16;  // A pyramid's levels.
  for (const std::uint16_t id : branch_tags) {
    std::vector<std::uint64_t> moved;
    for (const std::uint64_t offset : numbers_in(tags, id)) {
      if (depth == 0 || moved.size() == (id == TIFFTAG_SUBIFD && depth > 1 ? most_branches : 1)) {
        break;
      }
      Directory branch = only(read_directory(source, offset),
                              [](auto own, const Tag& tag) { return !points_elsewhere(own, tag); });
      if (!branch.empty() && has_whole_data(source, branch)) {
        move_branches(source, branch, depth - 1);
        move_data(source, branch);
        moved.push_back(write_directory(std::move(branch), dialect_, file_));
      }
    }
    tags.erase(id);
    if (!moved.empty()) {
      tags[id] = Tag::wholes(dialect_.big_tiff ? Tag::ifd8 : Tag::long_int, moved);
    }
  }
}

void TiffWriter::append(const TiffSource& source, Directory tags) {
  move_data(source, tags);
  if (page_count_ != 1 && std::max(page_count_, written_) <= UINT16_MAX) {
    tags[TIFFTAG_SUBFILETYPE] = Tag::whole(Tag::long_int, FILETYPE_PAGE);
    tags[TIFFTAG_PAGENUMBER] = Tag::wholes(
        Tag::short_int,
        {static_cast<std::uint64_t>(written_), static_cast<std::uint64_t>(page_count_)});
  }
  const std::size_t count = tags.size();
  const std::uint64_t offset = write_directory(std::move(tags), dialect_, file_);
  if (!dialect_.big_tiff && file_.size() > UINT32_MAX) {
    fail("cannot write as TIFF: the pages take far more than expected, and pass 4 GB");
  }
  write_link(link_, offset, dialect_, file_);
  link_ = offset + dialect_.head() + count * dialect_.entry();
  ++written_;
}

void TiffWriter::add(const Spool& encoded, const Metadata& metadata, Directory more) {
  const TiffSource source(encoded);
  const auto add_bytes = [&](std::uint16_t id, std::uint16_t type, const auto& bytes) {
    if (!bytes.empty()) {
      more.emplace(id, Tag{type, {bytes.begin(), bytes.end()}});
    }
  };
  add_bytes(TIFFTAG_ICCPROFILE, undefined_type, metadata.icc_profile);
  add_bytes(TIFFTAG_XMLPACKET, 1, metadata.xmp);
  add_bytes(TIFFTAG_RICHTIFFIPTC, undefined_type, metadata.iptc);
  if (metadata.dpi) {
    more[TIFFTAG_XRESOLUTION] = Tag::fraction(metadata.dpi->x);
    more[TIFFTAG_YRESOLUTION] = Tag::fraction(metadata.dpi->y);
    more[TIFFTAG_RESOLUTIONUNIT] = Tag::whole(Tag::short_int, per_inch);
  }
  more.merge(read_directory(source, source.first_directory()));
  for (auto& [id, tag] : write_exif_branches(parse_exif(metadata.exif.data(), metadata.exif.size()),
                                             dialect_, file_)) {
    tag.type = tag.type == Tag::utf8 ? std::uint16_t{Tag::ascii} : tag.type;  // Which TIFF lacks.
    more.emplace(id, tag);
  }
  append(source, std::move(more));
}

bool TiffWriter::copy(TiffPage page, bool strip) {
  const TiffDialect from = page.source.dialect;
  const bool needs_swap =
      from.big_endian != dialect_.big_endian && number_in(page.tags, TIFFTAG_BITSPERSAMPLE) > 8;
  if (needs_swap || (from.big_tiff && !dialect_.big_tiff) ||
      !has_whole_data(page.source, page.tags) ||
      number_in(page.tags, TIFFTAG_COMPRESSION) == COMPRESSION_OJPEG) {
    return false;
  }
  Directory tags = only(std::move(page.tags), [&](std::uint16_t id, const Tag& tag) {
    return strip ? is_among(storage_tags, id) || is_among(meaning_tags, id)
                 : !points_elsewhere(id, tag) &&
                       !(id == TIFFTAG_IMAGEDESCRIPTION && describes_layout(tag));
  });
  move_branches(page.source, tags, 2);
  append(page.source, std::move(tags));
  return true;
}

Directory tags_to_keep(const Directory& tags, bool keeps_samples, bool strip) {
  return only(tags, [&](std::uint16_t id, const Tag& tag) {
    if (is_among(meaning_tags, id)) {
      // The encoder names every colour space but a palette.
      return keeps_samples && !(id == TIFFTAG_PHOTOMETRIC && tag.number() != PHOTOMETRIC_PALETTE);
    }
    return !strip && !is_among(storage_tags, id) && !is_among(branch_tags, id) &&
           !is_among(geometry_tags, id) && !points_elsewhere(id, tag) &&
           id != TIFFTAG_IMAGEDESCRIPTION && id != TIFFTAG_XMLPACKET;
  });
}

bool has_tags_of_geometry(const Directory& tags) {
  return std::any_of(tags.begin(), tags.end(),
                     [](const auto& tag) { return is_among(geometry_tags, tag.first); });
}

}  // namespace tilt::io
