// PNM and BMP from bytes written here; HEIC, AVIF and JPEG 2000 from their codecs' own programs.

#include <gmock/gmock.h>
#include <sys/resource.h>
#include <zlib.h>

#include <cstdlib>

#include "io/levels.hpp"
#include "io/refusal.hpp"
#include "io/scratch.hpp"

namespace tilt::test {
namespace {

using namespace std::string_literals;
using io::Format;
using testing::ElementsAre;
using testing::HasSubstr;

Bytes bytes_of(const std::string& text) { return {text.begin(), text.end()}; }

Bytes pixels_of(const std::string& file, int page = 1) {
  const Image image = decode(bytes_of(file), {page, {}}).image;
  return {image.row(0), image.row(image.height())};
}

std::string little(std::initializer_list<std::int64_t> words) {
  std::string text;
  for (const std::int64_t word : words) {
    for (int shift = 0; shift < 32; shift += 8) {
      text += static_cast<char>(word >> shift);
    }
  }
  return text;
}

std::string big(std::int64_t word) {
  const std::string text = little({word});
  return {text.rbegin(), text.rend()};
}

/// `table` is the palette or the masks.
std::string bmp(Size size, int bits, int compression, const std::string& table,
                const std::string& rows) {
  return "BM" +
         little({0, 0, 54 + static_cast<int>(table.size()), 40, size.width, size.height,
                 1 + (bits << 16), compression, 0, 11811, 11811, 0, 0}) +
         table + rows;
}

std::string png_chunk(const std::string& name_and_data) {
  const auto size = static_cast<unsigned>(name_and_data.size());
  return big(size - 4) + name_and_data +
         big(static_cast<std::int64_t>(crc32(0, bytes_of(name_and_data).data(), size)));
}

TEST(ReadPnm, TextAndBinaryWithCommentsAndAnyWhite) {
  EXPECT_THAT(pixels_of("P1 # ink\n3 1\n101"), ElementsAre(0, 255, 0));
  EXPECT_THAT(pixels_of("P2\n2 1\n# a\n15\n3 15\n"), ElementsAre(51, 255));
  EXPECT_THAT(pixels_of("P3 1 1 255 1 2 3"), ElementsAre(1, 2, 3));
  EXPECT_THAT(pixels_of("P4\n3 2\n\xA0\x40"), ElementsAre(0, 255, 0, 255, 0, 255));
  EXPECT_THAT(pixels_of("P5 2 1 255\n\n "), ElementsAre(10, 32));
  EXPECT_THAT(pixels_of("P5 1 1 255\naP6 1 1 255\nbcd", 2), ElementsAre('b', 'c', 'd'));
  EXPECT_EQ(*decode(bytes_of("P5 1 1 65535\n\1\2")).image.row<std::uint16_t>(0), 258);
  for (const char* damaged : {"P5 2 2 255\nabc", "P2 1 1 9 10", "P5 1 1 0\na", "P5 -1 1 255\na"}) {
    EXPECT_THAT(refusal([&] { pixels_of(damaged); }), HasSubstr("damaged PNM")) << damaged;
  }
}

TEST(WritePnm, KeepsEverySample) {
  for (const auto& [channels, bits] : {std::pair{1, 8}, {1, 16}, {3, 8}, {3, 16}}) {
    const Raster raster = Raster::noise(13, 5, channels, bits);
    EXPECT_LT(worst_error(io::encode_picture(decode(png_file(raster)).image, Format::pnm), raster),
              lossless);
  }
}

TEST(ReadBmp, RowsPalettesRunsAndMasks) {
  const std::string rows = "cba\0fed\0"s;
  EXPECT_EQ(pixels_of(bmp({1, 2}, 24, 0, "", rows)), bytes_of("defabc"));
  EXPECT_EQ(pixels_of(bmp({1, -2}, 24, 0, "", rows)), bytes_of("abcdef"));
  const std::string greys = little({0x101010, 0x202020});
  EXPECT_THAT(pixels_of(bmp({3, 1}, 1, 0, greys, "\xA0\0\0\0"s)), ElementsAre(32, 16, 32));
  EXPECT_THAT(pixels_of(bmp({5, 1}, 8, 1, greys, "\2\1\0\3\0\1\0\0\0\1"s)),
              ElementsAre(32, 32, 16, 32, 16));
  EXPECT_THAT(pixels_of(bmp({3, 1}, 4, 2, greys, "\3\x10\0\1"s)), ElementsAre(32, 16, 32));
  const std::string packed = bmp({1, 1}, 16, 3, little({0xF800, 0x7E0, 0x1F}), "\x1F\xF8\0\0"s);
  EXPECT_THAT(pixels_of(packed), ElementsAre(255, 0, 255));
  EXPECT_EQ(decode(bytes_of(packed)).metadata.dpi.value_or(io::Density{}).x, 300);
  EXPECT_THAT(refusal([&] { pixels_of(bmp({1, 3}, 24, 0, "", rows)); }), HasSubstr("damaged BMP"));
}

TEST(ReadPng, OrientationFromXmpOrFromImageMagicksText) {
  const Bytes plain = png_file(Raster::smooth(7, 3, 1));
  for (
      const std::string& text :
      {"iTXtXML:com.adobe.xmp\0\0\0\0\0<a tiff:Orientation=\"6\"/>"s,
       "tEXtexif:Orientation\0"
       "6"s,
       "tEXtRaw profile type exif\0\nexif\n 26\n4d4d002a00000008000101120003000000010006000000000000\n"s}) {
    std::string file(plain.begin(), plain.end());
    file.insert(file.size() - 12, png_chunk(text));
    EXPECT_EQ(decode(bytes_of(file)).image.width(), 3) << text;
  }
}

/// `command` turns in.png into `name`.
[[maybe_unused]] Bytes converted(const Raster& raster, const std::string& command,
                                 const std::string& name) {
  const Scratch scratch;
  scratch.write("in.png", png_file(raster));
  const std::string line =
      "cd '" + scratch.folder().string() + "' && " + command + " > /dev/null 2>&1 -o " + name;
  EXPECT_EQ(std::system(line.c_str()), 0) << line;
  return bytes_of(scratch.read(name));
}

#ifdef TILT_HEIF_LIBRARY
TEST(ReadHeif, HeicAndAvif) {
  const Raster raster = Raster::smooth(96, 64, 3);
  for (const Format format : {Format::heic, Format::avif}) {
    Bytes file = converted(raster, "heif-enc -q 95 in.png"s + (format == Format::avif ? " -A" : ""),
                           "out."s + to_string(format));
    EXPECT_EQ(decode(file).format, format);
    EXPECT_LT(worst_error(file, raster), 2 * lossy);
    EXPECT_THAT(refusal(
                    [&] {
                      decode(file, {1, {6000}});
                    },
                    ErrorCode::limit_exceeded),
                HasSubstr("96x64"));
    file.resize(file.size() - 20);
    EXPECT_THROW(decode(file), Error);
  }
}
#endif

#ifdef TILT_OPENJPEG_LIBRARY
TEST(ReadJpeg2000, WithAndWithoutBoxes) {
  for (const auto& [channels, bits] : {std::pair{1, 8}, {3, 8}, {4, 16}}) {
    const Raster raster = Raster::noise(40, 33, channels, bits);
    for (const char* name : {"out.jp2", "out.j2k"}) {
      Bytes file = converted(raster, "opj_compress -i in.png", name);
      EXPECT_LT(worst_error(file, raster), lossless) << name;
      file.resize(file.size() * 2 / 3);
      EXPECT_THAT(refusal([&] { decode(file); }), HasSubstr("damaged JPEG 2000"));
    }
  }
}
#endif

std::string tiff_header(Size size, int compression) {
  std::string file = "II*\0\x08\0\0\0\x08\0"s;
  for (const auto& [tag, value] : {std::pair{256, size.width},
                                   {257, size.height},
                                   {258, 32},
                                   {259, compression},
                                   {262, 2},
                                   {273, 8},
                                   {277, 4},
                                   {279, 50}}) {
    file += little({tag + (4 << 16), 1, value});
  }
  return file + little({0});
}

TEST(ReadPicture, AHeaderThatPromisesTooMuchCostsNoMemory) {
  const auto peak_kilobytes = [] {
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss;
  };
  const long before = peak_kilobytes();
  for (const Size size : {Size{17000, 17000}, Size{299'000'000, 1}}) {
    const std::string sides = big(size.width) + big(size.height);
    for (const std::string& file :
         {"\x89PNG\r\n\x1A\n" + png_chunk("IHDR" + sides + "\x10\6\0\0\0"s) + png_chunk("IDATx\1") +
              png_chunk("IEND"),
          tiff_header(size, COMPRESSION_NONE), tiff_header(size, COMPRESSION_LZW),
          tiff_header(size, COMPRESSION_ZSTD), bmp(size, 32, 0, "", "abcd"),
          bmp(size, 8, 1, little({0}), "\0\1"s),
          "P6 " + std::to_string(size.width) + ' ' + std::to_string(size.height) + " 65535\nab",
          // NOLINTNEXTLINE(performance-inefficient-string-concatenation)
          "\xFF\x4F\xFF\x51\0\x29\0\0"s + sides + little({0, 0}) + sides + little({0, 0}) +
              "\0\1\7\1\1"s}) {
      EXPECT_THAT(refusal([&] { decode(bytes_of(file)); }),
                  testing::AnyOf(HasSubstr("damaged"), HasSubstr("built without")))
          << file.substr(0, 4);
    }
  }
  EXPECT_LT(peak_kilobytes() - before, 50'000);
}

}  // namespace
}  // namespace tilt::test
