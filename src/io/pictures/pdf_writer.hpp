#pragma once

// Writes a PDF with one picture on each page, as the pages come.

#include <string>
#include <vector>

#include "tilt/io.hpp"

namespace tilt::io {

inline constexpr double points_per_inch = 72;
inline constexpr Density assumed_density{300, 300};

/// With a point, and never an exponent.
std::string pdf_number(double value);

class PdfWriter {
 public:
  explicit PdfWriter(Spool& file);

  /// As the encoders of codecs.hpp: in Group 4, as a JPEG, or else deflated.
  void add(const ImageView& image, const Metadata& metadata);
  /// `jpeg` holds that image.
  void add_jpeg(const Spool& jpeg, const ImageView& image, const Metadata& metadata);
  void finish();

 private:
  void add_page(const std::string& coding, const Spool& data, const ImageView& image,
                const Metadata& metadata);
  /// Each returns a reference to it.
  std::string add_object(const std::string& text);
  std::string add_stream(const std::string& entries, const Spool& data);
  std::string add_stream(const std::string& entries, std::string_view data);
  void put(std::string_view text) { file_.append(text.data(), text.size()); }

  Spool& file_;
  std::vector<std::uint64_t> offsets_{0};  // The first object is the tree of pages, written last.
  std::vector<std::string> pages_;
  Bytes last_profile_;
  std::string last_colour_space_;
};

}  // namespace tilt::io
