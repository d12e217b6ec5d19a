#ifndef TILT_QPDF_LIBRARY

#include "io/files/late_library.hpp"
#include "io/pdf/pdf_file.hpp"

std::unique_ptr<tilt::io::PdfFile> tilt::io::open_pdf(std::FILE* /*file*/) {
  fail_as_not_built("PDF", "qpdf");
}

#endif
