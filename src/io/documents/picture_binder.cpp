#include <algorithm>
#include <deque>
#include <iterator>
#include <utility>

#include "io/documents/binder.hpp"
#include "io/pictures/page_writer.hpp"
#include "io/pictures/palette.hpp"

namespace tilt::io {
namespace {

/// Whether an `Image` holds such a page's samples as they are.
bool is_plain(const Storage& storage) {
  return storage.is_bilevel() || (storage.planes == 1 && storage.is_verbatim());
}

/// Lab's signed samples and half floats are not turned as they are, and a fill must be the paper's.
bool can_turn_samples(const Storage& storage, const Fill& fill) {
  if (storage.photometric == PHOTOMETRIC_PALETTE) {
    return storage.bits <= 8 && storage.samples == 1 && fill.kind != Fill::Kind::transparent;
  }
  return storage.color_samples() > 0 && storage.photometric != PHOTOMETRIC_CIELAB &&
         !(storage.is_float() && storage.bits == 16) &&
         (fill.kind == Fill::Kind::automatic || fill.kind == Fill::Kind::zero);
}

TiffSamples as_indices(const Storage& storage, const Image& image) {
  Palette palette(std::size_t{1} << storage.bits);
  for (std::size_t k = 0; k < palette.size(); ++k) {
    const auto level = [&](int colour) {
      return static_cast<std::uint8_t>((storage.palette[colour][k] + 128) / 257);
    };
    palette[k] = {level(0), level(1), level(2), 255};
  }
  const Image indices = indices_in(palette, image);
  Image plane(image.width(), image.height(), PixelFormat::gray32f);
  for (int y = 0; y < image.height(); ++y) {
    std::copy_n(indices.row(y), image.width(), plane.row<float>(y));
  }
  return {storage, {plane}};
}

Metadata without_unread(Metadata metadata, const char* name) {
  std::vector<std::string>& names = metadata.unread;
  names.erase(std::remove(names.begin(), names.end(), name), names.end());
  return metadata;
}

class PictureBinder final : public Binder {
 public:
  PictureBinder(const Binding& binding, int page_count, bool is_one_input, Bound& bound)
      : binding_(binding), bound_(bound), page_count_(page_count), is_one_input_(is_one_input) {}

  // Writing starts with the first page that changes, since until then the input may serve as it is.
  void keep(const InputPage& page) override {
    if (files_.empty() && is_one_input_ && format() == page.file.format() &&
        page_count_ == page.source.page_count &&
        (!binding_.write.strip || format() == Format::jpeg)) {
      ++waiting_;
    } else {
      copy(page.file, page.source.page, page.picture);
    }
  }

  void warp(const InputPage& page, const Skew& skew) override {
    const Picture& picture = page.picture;
    Metadata metadata = picture.metadata;
    if (metadata.dpi && skew.quarter_turns % 2 == 1) {
      std::swap(metadata.dpi->x, metadata.dpi->y);
    }
    if (page.file.tiff() != nullptr && format() == Format::tiff) {
      warp_tiff(page, skew.frame, without_unread(metadata, unread_tags));
    } else {
      add(page.file, warped(picture, skew.frame), metadata,
          format() == picture.format ? Kind::own : Kind::plainest);
    }
  }

  void replace(const InputPage& page, const ScannedPage& scanned,
               const Metadata& metadata) override {
    add(page.file, scanned.image, metadata, Kind::plainest);
  }

  void finish(PictureFile& last) override {
    if (writer_) {
      writer_->finish();
    } else if (binding_.write.strip) {
      strip_jpeg(last.rewound(), files_.emplace_back());
    } else {
      copy_bytes(last.rewound(), files_.emplace_back());
    }
    std::move(files_.begin(), files_.end(), std::back_inserter(bound_.files));
  }

 private:
  Format format() const { return bound_.format; }

  Image warped(const Picture& picture, const Frame& frame) const {
    return warp_picture(picture, frame, format(), binding_.limits, binding_.threads);
  }

  /// For the next page, after those that have been waiting.
  PageWriter& writer(PictureFile& input) {
    if (!writer_ || !holds_pages(format())) {
      // A file of many pages is kept on disk, so that memory does not grow with them.
      Spool& file = files_.emplace_back(page_count_ > 1 ? Spool(0) : Spool());
      writer_.emplace(format(), binding_.write, file, page_count_,
                      is_one_input_ && !binding_.may_split);
    }
    for (int page = 1, count = std::exchange(waiting_, 0); page <= count; ++page) {
      copy(input, page, {});
    }
    return *writer_;  // NOLINT(bugprone-unchecked-optional-access): it was made above.
  }

  /// `picture` is empty if the page is not at hand.
  void copy(PictureFile& input, int page, const Picture& picture) {
    if (input.tiff() != nullptr && format() == Format::tiff) {
      if (const TiffPage stored = input.tiff()->stored(page); writer(input).copy(stored)) {
        Metadata metadata;
        metadata.unread = unread_in(stored.tags);
        bound_.notify(left_out(without_unread(without_unread(metadata, unread_tags), unread_inks),
                               format(), binding_.write));
        return;
      }
      bound_.notify(
          "a page could not be copied as it was stored, so it was decoded and written again");
    } else if (input.format() == Format::pnm && format() == Format::pnm) {
      writer(input);
      return input.copy_pnm(page, files_.back());
    } else if (input.is_plain_jpeg() && format() == Format::pdf) {
      tell_of_density(picture.metadata);
      return writer(input).copy_jpeg(input.rewound(), picture);
    }
    const Picture read = picture.image.empty() ? input.read({page, binding_.limits}) : Picture{};
    const Picture& decoded = picture.image.empty() ? read : picture;
    add(input, decoded.image, decoded.metadata, Kind::plainest);
  }

  void add(PictureFile& input, const Image& image, const Metadata& metadata, Kind kind,
           Directory tags = {}) {
    bound_.notify(left_out(metadata, format(), binding_.write));
    tell_of_density(metadata);
    if (input.pdf() != nullptr) {
      bound_.notify("only the pictures of a PDF's pages go into another format");
    }
    writer(input).add(image, metadata, kind, std::move(tags));
  }

  void tell_of_density(const Metadata& metadata) {
    if (format() == Format::pdf && !metadata.dpi) {
      bound_.notify("a picture states no resolution, so its page is sized for 300 dpi");
    }
  }

  void warp_tiff(const InputPage& page, const Frame& frame, const Metadata& metadata) {
    TiffReader& tiff = *page.file.tiff();
    const Storage storage = tiff.storage();
    const Directory tags = tiff.stored(page.source.page).tags;
    const bool strip = binding_.write.strip;
    if (has_tags_of_geometry(tags)) {
      bound_.notify(
          "a page's layers or map coordinates are left out, since the turn makes them false");
    }
    if (is_plain(storage) || !can_turn_samples(storage, frame.fill)) {
      if (!is_plain(storage)) {
        bound_.notify("a page's kind of samples cannot be turned, so it became plain grey or RGB");
      }
      return add(page.file, warped(page.picture, frame), metadata, Kind::own,
                 tags_to_keep(tags, false, strip));
    }
    const bool has_palette = storage.photometric == PHOTOMETRIC_PALETTE;
    TiffSamples samples = has_palette ? as_indices(storage, warped(page.picture, frame))
                                      : tiff.samples(binding_.limits);
    for (std::size_t k = 0; !has_palette && k < samples.planes.size(); ++k) {
      samples.planes[k] =
          warp_on_threads(samples.planes[k], frame, binding_.limits, binding_.threads);
    }
    bound_.notify(left_out(without_unread(metadata, unread_inks), format(), binding_.write));
    writer(page.file).add(samples, metadata, tags_to_keep(tags, true, strip));
  }

  const Binding& binding_;
  Bound& bound_;
  int page_count_;
  bool is_one_input_;
  int waiting_ = 0;  // The first pages, none of which has changed.
  std::deque<Spool> files_;
  std::optional<PageWriter> writer_;
};

}  // namespace

std::unique_ptr<Binder> picture_binder(const Binding& binding, int page_count, bool is_one_input,
                                       Bound& bound) {
  return std::make_unique<PictureBinder>(binding, page_count, is_one_input, bound);
}

}  // namespace tilt::io
