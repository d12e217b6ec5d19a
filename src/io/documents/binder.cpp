#include "io/documents/binder.hpp"

#include <algorithm>

#include "io/pictures/page_writer.hpp"

namespace tilt::io {
namespace {

class Run {
 public:
  using Take = std::function<void(const InputPage&, Binder*)>;

  Run(std::size_t inputs, const Binding& binding, const Take& take)
      : inputs_(inputs), binding_(binding), take_(take) {}

  void read(PictureFile& file, std::size_t input) {
    const int first = binding_.only_page.value_or(1);
    detail::require(first >= 1, "pages count from 1");
    if (input == 0) {
      bound.format = binding_.format.value_or(writable(file.format()));
    }
    detail::require(
        file.pdf() == nullptr || inputs_ == 1 || bound.format != Format::pdf || !binding_.writes,
        "only pictures can be joined into a PDF; `qpdf --pages` joins PDFs");
    for (int page = first, last = first; page <= last; ++page) {
      try {
        const int page_count = take(file, input, page);
        last = binding_.only_page.value_or(page_count);
      } catch (const Error& error) {
        if (page == first) {
          throw;
        }
        throw Error(error.code(), "page " + std::to_string(page) + ": " + error.what());
      }
    }
    if (binder_ && input + 1 == inputs_) {
      binder_->finish(file);
    }
  }

  Bound bound;

 private:
  /// Returns the file's count of pages.
  int take(PictureFile& file, std::size_t input, int page) {
    PdfFile* pdf = file.pdf();
    const Picture picture = pdf != nullptr && !pdf->holds_scan(page)
                                ? Picture{{}, {}, Format::pdf, pdf->page_count()}
                                : file.read({page, binding_.limits});
    if (binding_.writes && !binder_) {
      begin(file, static_cast<int>(inputs_) * (binding_.only_page ? 1 : picture.page_count));
    }
    take_({file, {input, page, picture.page_count}, picture}, binder_.get());
    return picture.page_count;
  }

  void begin(const PictureFile& file, int pages) {
    if (pages > 1 && !holds_pages(bound.format)) {
      throw Error(ErrorCode::invalid_argument,
                  (inputs_ > 1 ? "there are " : "it has ") + std::to_string(pages) +
                      " pages, and " + to_string(bound.format) +
                      " holds one; write a TIFF or a PDF, or choose a page");
    }
    binder_ = file.pdf() != nullptr && bound.format == Format::pdf
                  ? pdf_binder(binding_, bound)
                  : picture_binder(binding_, pages, inputs_ == 1, bound);
  }

  std::size_t inputs_;
  const Binding& binding_;
  const Take& take_;
  std::unique_ptr<Binder> binder_;
};

}  // namespace

void Bound::notify(const std::string& notice) {
  if (!notice.empty() && std::find(notices.begin(), notices.end(), notice) == notices.end()) {
    notices.push_back(notice);
  }
}

Bound bind_pages(const std::vector<std::filesystem::path>& inputs, const Binding& binding,
                 const std::function<void(const InputPage&, Binder*)>& take) {
  detail::require(!inputs.empty(), "there is no input");
  Run run(inputs.size(), binding, take);
  for (std::size_t index = 0; index < inputs.size(); ++index) {
    naming_file(inputs[index], [&] {
      PictureFile file(open_input(inputs[index]));
      run.read(file, index);
    });
  }
  run.bound.files.resize(std::max<std::size_t>(run.bound.files.size(), 1));
  return std::move(run.bound);
}

}  // namespace tilt::io
