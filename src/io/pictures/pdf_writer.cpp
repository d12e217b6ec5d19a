#include "io/pictures/pdf_writer.hpp"

#include <iomanip>
#include <locale>
#include <sstream>

#include "io/files/text.hpp"
#include "io/pictures/tiff_encoder.hpp"

namespace tilt::io {
namespace {

void copy_part(const Spool& from, std::uint64_t offset, std::size_t count, Spool& to) {
  Bytes part(count);
  to.append(part.data(), from.read(offset, part.data(), count));
}

/// The one strip of a bilevel TIFF.
Spool group_4_of(const ImageView& image) {
  Metadata bilevel;
  bilevel.bilevel = true;
  const Spool tiff = encode_tiff(image, bilevel, {});
  const TiffSource source(tiff);
  const Directory tags = read_directory(source, source.first_directory());
  Spool data;
  copy_part(tiff, tags.at(TIFFTAG_STRIPOFFSETS).numbers().front(),
            tags.at(TIFFTAG_STRIPBYTECOUNTS).numbers().front(), data);
  return data;
}

/// The data chunks of a PNG, whose predictors PDF shares.
Spool deflated(const ImageView& image) {
  Spool png;
  encode_png(image, {}, png);
  Spool data;
  Bytes head(8);
  for (std::uint64_t at = 8; png.read(at, head.data(), head.size()) == head.size();) {
    const std::uint64_t length = number_at(head.data(), 4, true);
    if (ends_with(as_text(head), "IDAT")) {
      copy_part(png, at + head.size(), length, data);
    }
    at += head.size() + length + 4;
  }
  return data;
}

}  // namespace

std::string pdf_number(double value) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  text << std::fixed << std::setprecision(6) << value;
  std::string number = text.str();
  number.erase(number.find_last_not_of('0') + 1);
  return number.substr(0, number.size() - (number.back() == '.' ? 1 : 0));
}

PdfWriter::PdfWriter(Spool& file) : file_(file) { put("%PDF-1.5\n%\xE2\xE3\xCF\xD3\n"); }

std::string PdfWriter::add_object(const std::string& text) {
  offsets_.push_back(file_.size());
  const std::string number = std::to_string(offsets_.size());
  put(number + " 0 obj\n" + text);
  put(ends_with(text, "stream\n") ? "" : "\nendobj\n");
  return number + " 0 R";
}

std::string PdfWriter::add_stream(const std::string& entries, const Spool& data) {
  std::string reference =
      add_object("<<" + entries + "/Length " + std::to_string(data.size()) + ">>\nstream\n");
  data.for_each_part([&](const Bytes& part) { put(as_text(part)); });
  put("\nendstream\nendobj\n");
  return reference;
}

std::string PdfWriter::add_stream(const std::string& entries, std::string_view data) {
  Spool bytes;
  bytes.append(data.data(), data.size());
  return add_stream(entries, bytes);
}

void PdfWriter::add(const ImageView& image, const Metadata& metadata) {
  const PixelLayout layout = layout_of(image.format);
  const std::string columns = "/Columns " + std::to_string(image.width);
  if (metadata.bilevel) {
    add_page("/BitsPerComponent 1/Filter/CCITTFaxDecode/DecodeParms<</K -1" + columns + "/Rows " +
                 std::to_string(image.height) + ">>",
             group_4_of(image), image, metadata);
  } else if (metadata.jpeg) {
    Metadata coding;
    coding.jpeg = metadata.jpeg;
    Spool jpeg;
    encode_jpeg(image, coding, jpeg);
    add_jpeg(jpeg, image, metadata);
  } else {
    const std::string bits = "/BitsPerComponent " + std::to_string(8 * layout.sample_bytes);
    add_page(bits + "/Filter/FlateDecode/DecodeParms<</Predictor 15/Colors " +
                 std::to_string(layout.channels) + bits + columns + ">>",
             deflated(image), image, metadata);
  }
}

void PdfWriter::add_jpeg(const Spool& jpeg, const ImageView& image, const Metadata& metadata) {
  add_page("/BitsPerComponent 8/Filter/DCTDecode", jpeg, image, metadata);
}

void PdfWriter::add_page(const std::string& coding, const Spool& data, const ImageView& image,
                         const Metadata& metadata) {
  const int channels = layout_of(image.format).channels;
  if (!metadata.icc_profile.empty() && metadata.icc_profile != last_profile_) {
    last_profile_ = metadata.icc_profile;
    last_colour_space_ =
        "[/ICCBased " + add_stream("/N " + std::to_string(channels), as_text(last_profile_)) + "]";
  }
  const std::string colour_space = !metadata.icc_profile.empty() ? last_colour_space_
                                   : channels == 1               ? "/DeviceGray"
                                                                 : "/DeviceRGB";
  const std::string picture =
      add_stream("/Type/XObject/Subtype/Image/Width " + std::to_string(image.width) + "/Height " +
                     std::to_string(image.height) + "/ColorSpace" + colour_space + coding,
                 data);
  const Density dpi = metadata.dpi.value_or(assumed_density);
  const std::string width = pdf_number(points_per_inch * image.width / dpi.x);
  const std::string height = pdf_number(points_per_inch * image.height / dpi.y);
  const std::string contents =
      add_stream("", "q " + width + " 0 0 " + height + " 0 0 cm/Scan Do Q");
  const std::string xmp =
      metadata.xmp.empty() ? ""
                           : "/Metadata " + add_stream("/Type/Metadata/Subtype/XML", metadata.xmp);
  pages_.push_back(add_object("<</Type/Page/Parent 1 0 R/MediaBox[0 0 " + width + ' ' + height +
                              "]/Resources<</XObject<</Scan " + picture + ">>>>/Contents " +
                              contents + xmp + ">>"));
}

void PdfWriter::finish() {
  const std::string catalogue = add_object("<</Type/Catalog/Pages 1 0 R>>");
  offsets_.front() = file_.size();
  put("1 0 obj\n<</Type/Pages/Count " + std::to_string(pages_.size()) + "/Kids[");
  for (const std::string& page : pages_) {
    put(page + '\n');
  }
  put("]>>\nendobj\n");
  const std::string table = std::to_string(file_.size());
  const std::string size = std::to_string(offsets_.size() + 1);
  put("xref\n0 " + size + "\n0000000000 65535 f \n");
  for (const std::uint64_t offset : offsets_) {
    const std::string digits = std::to_string(offset);
    if (digits.size() > 10) {
      fail("cannot write as PDF beyond 10 GB");
    }
    put(std::string(10 - digits.size(), '0') + digits + " 00000 n \n");
  }
  put("trailer\n<</Size " + size + "/Root " + catalogue + ">>\nstartxref\n" + table + "\n%%EOF\n");
}

}  // namespace tilt::io
