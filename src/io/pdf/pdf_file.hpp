#pragma once

// A PDF whose pages are read as pictures, and written again with changes.

#include <memory>

#include "tilt/io.hpp"

namespace tilt::io {

/// A page of the output, and what it shows of a page of the input.
struct PageEdit {
  int page = 1;
  Size picture;  ///< That `read` gave.
  Frame frame;   ///< Into that picture.
  int quarter_turns = 0;
};

class PdfFile {
 public:
  virtual ~PdfFile() = default;

  virtual int page_count() const = 0;
  /// Whether the page is a picture, perhaps with a layer of text, and not one that was typeset.
  virtual bool holds_scan(int page) = 0;
  /// The page as it is shown, at the resolution of its scan.
  virtual Picture read(const ReadOptions& options) = 0;
  virtual bool has_text(int page) = 0;

  /// Throws if a change would break a signature.
  virtual void check_unsigned() = 0;
  /// The edits are in the order of the pages, and each page's matrix makes them. With `new_pages`,
  /// a PDF that has a page for each edit, those take the place of the contents. Call it once.
  virtual void write(const std::vector<PageEdit>& edits, const Spool* new_pages,
                     std::optional<int> only_page, Spool& file) = 0;
};

/// Borrows the file. Throws if it is encrypted or damaged, or if qpdf is not there.
std::unique_ptr<PdfFile> open_pdf(std::FILE* file);

}  // namespace tilt::io
