#include "io/documents/binder.hpp"
#include "io/pictures/page_writer.hpp"

namespace tilt::io {
namespace {

/// Notes the changes, and makes them all at the end.
class PdfBinder final : public Binder {
 public:
  PdfBinder(const Binding& binding, Bound& bound) : binding_(binding), bound_(bound) {}

  void keep(const InputPage& /*page*/) override {}

  void warp(const InputPage& page, const Skew& skew) override {
    note(page, skew.frame, skew.quarter_turns);
  }

  void replace(const InputPage& page, const ScannedPage& scanned,
               const Metadata& metadata) override {
    if (!scanned.found) {
      return;
    }
    note(page, scanned.frame, 0);
    if (!writer_) {
      writer_.emplace(Format::pdf, binding_.write, new_pages_);
    }
    writer_->add(scanned.image, metadata);
    if (page.file.pdf()->has_text(page.source.page)) {
      bound_.notify("a page that is scanned anew loses its layer of text");
    }
  }

  void finish(PictureFile& last) override {
    Spool& file = bound_.files.emplace_back(0);
    PdfFile& pdf = *last.pdf();
    if (binding_.write.strip) {
      bound_.notify("a PDF's metadata is not stripped");
    }
    if (edits_.empty() && (!binding_.only_page || pdf.page_count() == 1)) {
      return copy_bytes(last.rewound(), file);
    }
    pdf.check_unsigned();
    if (writer_) {
      writer_->finish();
    }
    pdf.write(edits_, writer_ ? &new_pages_ : nullptr, binding_.only_page, file);
  }

 private:
  void note(const InputPage& page, const Frame& frame, int quarter_turns) {
    if (edits_.empty()) {
      page.file.pdf()->check_unsigned();
    }
    const Image& image = page.picture.image;
    edits_.push_back({page.source.page,
                      {image.width(), image.height()},
                      {frame.transform, frame.size},
                      quarter_turns});
  }

  const Binding& binding_;
  Bound& bound_;
  std::vector<PageEdit> edits_;
  Spool new_pages_{0};
  std::optional<PageWriter> writer_;
};

}  // namespace

std::unique_ptr<Binder> pdf_binder(const Binding& binding, Bound& bound) {
  return std::make_unique<PdfBinder>(binding, bound);
}

}  // namespace tilt::io
