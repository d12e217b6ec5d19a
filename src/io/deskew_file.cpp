#include "io/pictures/page_writer.hpp"
#include "io/pictures/picture_file.hpp"

namespace tilt::io {
namespace {

/// Writing starts with the first page that is turned, since until then the input may serve as it
/// is.
class Deskewing {
 public:
  Deskewing(const std::filesystem::path& path, const DeskewFileOptions& options)
      : options_(options), input_(open_input(path)), first_(options.page.value_or(1)) {
    done_.format = options.format.value_or(writable(input_.format()));
  }

  DeskewedFile run(Solver& solver) && {
    for (int page = first_; page == first_ || page <= last(); ++page) {
      try {
        take(page, solver);
      } catch (const Error& error) {
        if (page == first_) {
          throw;
        }
        throw Error(error.code(), "page " + std::to_string(page) + ": " + error.what());
      }
    }
    if (!options_.measure_only && !writer_) {
      copy_input();
    }
    writer_.reset();
    return std::move(done_);
  }

 private:
  int last() const { return options_.page.value_or(done_.page_count); }
  int count() const { return last() - first_ + 1; }
  Picture read(int page) { return input_.read({page, options_.deskew.solve.limits}); }

  void take(int page, Solver& solver) {
    const Picture picture = read(page);
    done_.page_count = picture.page_count;
    if (!options_.measure_only && count() > 1 && !holds_pages(done_.format)) {
      throw Error(ErrorCode::invalid_argument, "it has " + std::to_string(count()) +
                                                   " pages, and " + to_string(done_.format) +
                                                   " holds one; write a TIFF, or choose a page");
    }
    if (page == first_ && count() > 1) {
      done_.file = Spool(0);  // So that memory does not grow with the pages.
    }
    DeskewOptions deskew = options_.deskew;
    if (const auto& dpi = picture.metadata.dpi) {
      deskew.pixel_aspect = dpi->x / dpi->y;
    }
    const Skew& skew = done_.pages.emplace_back(find_skew(solver, picture.image, deskew));
    if (options_.on_page) {
      options_.on_page(skew, page, picture.page_count);
    }
    const bool is_turned = skew.action == Levelling::turned;
    if (options_.measure_only || (!writer_ && !is_turned && can_copy_input())) {
      return;
    }
    if (!writer_) {
      begin_writing(page);
    }
    if (is_turned) {
      writer_->add(warp_picture(picture, skew.frame, done_.format, deskew.solve.limits,
                                deskew.solve.threads),
                   picture.metadata, picture.format == Format::tiff);
    } else {
      writer_->add(picture.image, picture.metadata);
    }
  }

  bool can_copy_input() const {
    return done_.format == input_.format() && count() == done_.page_count &&
           (!options_.write.strip || done_.format == Format::jpeg);
  }

  void begin_writing(int page) {
    writer_.emplace(done_.format, options_.write, count(), done_.file);
    for (int earlier = first_; earlier < page; ++earlier) {
      const Picture picture = read(earlier);
      writer_->add(picture.image, picture.metadata);
    }
  }

  void copy_input() {
    constexpr std::size_t part_bytes = 1 << 18;
    std::FILE* file = input_.rewound();
    if (options_.write.strip) {
      return strip_jpeg(file, done_.file);
    }
    for (Bytes part; read_into(part, file, part_bytes), !part.empty(); part.clear()) {
      done_.file.append(part.data(), part.size());
    }
  }

  const DeskewFileOptions& options_;
  PictureFile input_;
  int first_;
  DeskewedFile done_;
  std::optional<PageWriter> writer_;
};

}  // namespace

DeskewedFile deskew_file(Solver& solver, const std::filesystem::path& path,
                         const DeskewFileOptions& options) {
  return naming_file(path, [&] { return Deskewing(path, options).run(solver); });
}

}  // namespace tilt::io
