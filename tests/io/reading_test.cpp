#include <gmock/gmock.h>
#include <sys/stat.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <future>
#include <limits>
#include <random>

#include "io/levels.hpp"
#include "io/refusal.hpp"
#include "io/scratch.hpp"
#include "tilt/io.hpp"

namespace tilt::test {
namespace {

namespace fs = std::filesystem;
using io::Format;
using testing::ElementsAre;
using testing::HasSubstr;

TiffPage page_of(const Raster& raster, int alpha_kind = EXTRASAMPLE_UNASSALPHA) {
  TiffPage page{raster, raster.channels < 3 ? PHOTOMETRIC_MINISBLACK : PHOTOMETRIC_RGB};
  if (raster.channels % 2 == 0) {
    page.more_tags = [kind = static_cast<std::uint16_t>(alpha_kind)](TIFF* tiff) {
      TIFFSetField(tiff, TIFFTAG_EXTRASAMPLES, 1, &kind);
    };
  }
  return page;
}

JpegStyle jpeg_with(const Bytes& exif) {
  JpegStyle style;
  style.exif = exif;
  return style;
}

/// One file for each decoder and its main modes.
std::vector<Bytes> assorted_files() {
  const Raster raster = Raster::noise(40, 30, 3, 8);
  JpegStyle progressive;
  progressive.progressive = true;
  TiffPage tiled = page_of(raster);
  tiled.tile_side = 16;
  tiled.compression = COMPRESSION_LZW;
  return {jpeg_file(raster),       jpeg_file(raster, progressive), png_file(raster),
          tiff_file({tiled}),      tiff_file({page_of(raster)}),   webp_file(raster, true),
          webp_file(raster, false)};
}

TEST(ReadJpeg, BaselineAndProgressiveInGreyAndColour) {
  for (const int channels : {1, 3}) {
    const Raster raster = Raster::smooth(45, 31, channels);
    JpegStyle style;
    EXPECT_LT(worst_error(jpeg_file(raster, style), raster), lossy);
    style.progressive = true;
    EXPECT_LT(worst_error(jpeg_file(raster, style), raster), lossy);
  }
}

TEST(ReadJpeg, CmykBecomesRgbAndLosesItsProfile) {
  const Raster raster = Raster::smooth(45, 31, 4);
  for (const auto& [ycck, adobe] : {std::pair{false, true}, {true, true}, {false, false}}) {
    JpegStyle style;
    style.ycck = ycck;
    style.adobe_marker = adobe;
    style.profile = icc_profile("CMYK");
    const io::Picture picture = decode(jpeg_file(raster, style));
    const auto light = [&](int x, int y, int ink) {
      return style.adobe_marker ? raster.level(x, y, ink) : 1 - raster.level(x, y, ink);
    };
    EXPECT_LT(worst_error(picture.image, {45, 31}, 3,
                          [&](int x, int y, int c) { return light(x, y, c) * light(x, y, 3); }),
              lossy);
    EXPECT_TRUE(picture.metadata.icc_profile.empty());
  }
}

TEST(ReadJpeg, ToleratesPaddingButNotLostData) {
  const Raster raster = Raster::smooth(64, 64, 3);
  Bytes padded = jpeg_file(raster);
  padded.insert(padded.end() - 2, 16, 0);
  padded.insert(padded.end(), 500, 'x');  // Phones append videos.
  EXPECT_LT(worst_error(padded, raster), lossy);

  Bytes holed = jpeg_file(Raster::noise(64, 64, 3, 8));
  holed.erase(holed.end() - 2000, holed.end() - 2);
  EXPECT_THAT(refusal([&] { decode(holed); }), HasSubstr("damaged JPEG"));
}

TEST(ReadPng, EveryDepthAndColourTypeInterlacedOrNot) {
  for (const int channels : {1, 2, 3, 4}) {
    for (const int bits : {1, 2, 4, 8, 16}) {
      if (channels > 1 && bits < 8) {
        continue;
      }
      const Raster raster = Raster::noise(19, 13, channels, bits);
      PngStyle style;
      EXPECT_LT(worst_error(png_file(raster, style), raster), lossless) << channels << "x" << bits;
      style.interlaced = true;
      EXPECT_LT(worst_error(png_file(raster, style), raster), lossless) << channels << "x" << bits;
    }
  }
}

TEST(ReadPng, PaletteWithTransparency) {
  const Raster indices = Raster::noise(9, 7, 1, 1);
  PngStyle style;
  style.palette = {{10, 20, 30}, {200, 150, 100}};
  style.palette_alpha = {0};
  const int colors[2][4] = {{10, 20, 30, 0}, {200, 150, 100, 255}};
  EXPECT_LT(
      worst_error(decode(png_file(indices, style)).image, {9, 7}, 4,
                  [&](int x, int y, int c) { return colors[indices.at(x, y, 0)][c] / 255.0; }),
      lossless);
}

TEST(ReadWebp, LossyAndLosslessWithAndWithoutAlpha) {
  for (const int channels : {3, 4}) {
    const Raster raster = Raster::smooth(45, 31, channels);
    EXPECT_LT(worst_error(webp_file(raster, true), raster), lossless);
    EXPECT_LT(worst_error(webp_file(raster, false), raster), lossy);
  }
}

TEST(ReadTiff, AnyShapeDepthLayoutAndByteOrder) {
  std::mt19937 random(7);
  const auto pick = [&](const auto&... values) {
    return std::array{values...}[random() % sizeof...(values)];
  };
  for (unsigned trial = 0; trial < 300; ++trial) {
    const int width = 1 + random() % 50;
    const int height = 1 + random() % 50;
    const int channels = pick(1, 2, 3, 4);
    const Raster raster = Raster::noise(width, height, channels, pick(1, 2, 4, 8, 12, 16), trial);
    TiffPage page = page_of(raster);
    page.compression =
        pick(COMPRESSION_NONE, COMPRESSION_LZW, COMPRESSION_ADOBE_DEFLATE, COMPRESSION_PACKBITS);
    page.tile_side = pick(0, 0, 16, 32);
    page.rows_per_strip = pick(1, 7, 1000);
    page.planar = pick(false, true);
    const double rounding = raster.bits == 12 ? 1 / 65535.0 : lossless;
    ASSERT_LT(worst_error(tiff_file({page}, pick(+"wl", +"wb", +"w8")), raster), rounding) << trial;
  }
}

TEST(ReadTiff, FaxInWhichZeroIsWhite) {
  const Raster ink = Raster::noise(77, 20, 1, 1);
  for (const int compression : {COMPRESSION_CCITTFAX3, COMPRESSION_CCITTFAX4}) {
    const Image image = decode(tiff_file({{ink, PHOTOMETRIC_MINISWHITE, compression}})).image;
    EXPECT_EQ(
        worst_error(image, {77, 20}, 1, [&](int x, int y, int) { return 1 - ink.level(x, y, 0); }),
        0);
  }
}

TEST(ReadTiff, DamagedFaxIsAnErrorThoughLibtiffOnlyWarns) {
  Bytes file =
      tiff_file({{Raster::noise(200, 8, 1, 1), PHOTOMETRIC_MINISWHITE, COMPRESSION_CCITTFAX4}});
  std::fill_n(file.begin() + 100, 200, 0);
  EXPECT_THAT(refusal([&] { decode(file); }), HasSubstr("damaged TIFF"));
}

TEST(ReadTiff, FloatsAndSignedIntegersKeepTheirValues) {
  const auto read = [](int bits, int format, const std::vector<std::uint32_t>& samples) {
    TiffPage page{{2, 1, 1, bits, samples}};
    page.more_tags = [&](TIFF* tiff) { TIFFSetField(tiff, TIFFTAG_SAMPLEFORMAT, format); };
    const Image image = decode(tiff_file({page}, "wb")).image;
    EXPECT_EQ(image.format(), PixelFormat::gray32f);
    return std::vector<float>(image.row<float>(0), image.row<float>(0) + 2);
  };
  EXPECT_THAT(read(32, SAMPLEFORMAT_IEEEFP, {0x447A0000, 0xBE800000}), ElementsAre(1000, -0.25));
  EXPECT_THAT(read(16, SAMPLEFORMAT_IEEEFP, {0x63D0, 0xB400}), ElementsAre(1000, -0.25));
  EXPECT_THAT(read(16, SAMPLEFORMAT_INT, {1000, 0xFFFE}), ElementsAre(1000, -2));
  EXPECT_THAT(read(8, SAMPLEFORMAT_INT, {100, 0xFE}), ElementsAre(100, -2));
  EXPECT_THAT(read(32, SAMPLEFORMAT_UINT, {100000, 3}), ElementsAre(100000, 3));
}

TEST(ReadTiff, PaletteCmykAndPremultipliedAlpha) {
  const auto pixel = [](const TiffPage& page) {
    const Image image = decode(tiff_file({page})).image;
    return Bytes(image.row(0), image.row(0) + image.stride());
  };
  TiffPage indexed{{1, 1, 1, 1, {1}}, PHOTOMETRIC_PALETTE};
  indexed.more_tags = [](TIFF* tiff) {
    const std::uint16_t map[3][2] = {{0, 10 * 257}, {0, 20 * 257}, {0, 30 * 257}};
    TIFFSetField(tiff, TIFFTAG_COLORMAP, map[0], map[1], map[2]);
  };
  EXPECT_THAT(pixel(indexed), ElementsAre(10, 20, 30));
  EXPECT_THAT(pixel({{1, 1, 4, 8, {255, 0, 51, 0}}, PHOTOMETRIC_SEPARATED}),
              ElementsAre(0, 255, 204));
  EXPECT_THAT(pixel(page_of({1, 1, 4, 8, {10, 20, 51, 51}}, EXTRASAMPLE_ASSOCALPHA)),
              ElementsAre(50, 100, 255, 51));
}

TEST(ReadTiff, YCbCrWithAndWithoutJpeg) {
  const Raster raster = Raster::smooth(45, 31, 3);
  TiffPage page{raster, PHOTOMETRIC_YCBCR, COMPRESSION_JPEG, 0, 16};
  page.more_tags = [](TIFF* tiff) { TIFFSetField(tiff, TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB); };
  EXPECT_LT(worst_error(tiff_file({page}), raster), lossy);

  TiffPage plain{{1, 2, 3, 8, {50, 128, 128, 200, 128, 128}}, PHOTOMETRIC_YCBCR};
  plain.more_tags = [](TIFF* tiff) {
    TIFFSetField(tiff, TIFFTAG_YCBCRSUBSAMPLING, 1, 1);
    TIFFSetField(tiff, TIFFTAG_ORIENTATION, ORIENTATION_BOTLEFT);
  };
  EXPECT_LT(worst_error(tiff_file({plain}), {1, 2, 3, 8, {200, 200, 200, 50, 50, 50}}), 0.01);
}

TEST(ReadTiff, LabWhiteIsWhite) {
  const Bytes file = tiff_file({{{2, 1, 3, 8, {255, 0, 0, 0, 0, 0}}, PHOTOMETRIC_CIELAB}});
  EXPECT_LT(worst_error(file, {2, 1, 3, 8, {255, 255, 255, 0, 0, 0}}), 0.005);
}

TEST(ReadTiff, FloatsWithNoPhotometricTagAreNotInverted) {
  TiffPage page{{1, 1, 1, 32, {0x3E800000}}};
  page.more_tags = [](TIFF* tiff) {
    TIFFSetField(tiff, TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_IEEEFP);
    TIFFUnsetField(tiff, TIFFTAG_PHOTOMETRIC);
  };
  EXPECT_EQ(*decode(tiff_file({page})).image.row<float>(0), 0.25);
}

TEST(ReadTiff, ChosenPage) {
  const Bytes file = tiff_file({{Raster::smooth(10, 10, 1)}, {Raster::smooth(20, 12, 1)}});
  EXPECT_EQ(decode(file).page_count, 2);
  EXPECT_EQ(decode(file, {1, {}}).image.width(), 10);
  EXPECT_EQ(decode(file, {2, {}}).image.width(), 20);
  EXPECT_EQ(refusal([&] { decode(file, {3, {}}); }), "there is no page 3: the file has 2");
  const Bytes png = png_file(Raster::smooth(9, 9, 1));
  EXPECT_EQ(refusal([&] { decode(png, {2, {}}); }), "there is no page 2: the file has 1");
}

TEST(ReadTiff, RawFileIsNotMistakenForItsThumbnail) {
  TiffPage page{Raster::smooth(10, 10, 1)};
  page.more_tags = [](TIFF* tiff) { TIFFSetField(tiff, TIFFTAG_DNGVERSION, "\1\4\0\0"); };
  EXPECT_THAT(refusal([&] { decode(tiff_file({page})); }), HasSubstr("camera raw"));
}

TEST(ReadPicture, AllEightOrientationsInEveryFormat) {
  const Raster stored = Raster::smooth(70, 30, 3);
  for (int orientation = 1; orientation <= 8; ++orientation) {
    const Size size = orientation < 5 ? Size{70, 30} : Size{30, 70};
    const auto upright = [&](int x, int y, int channel) {
      // EXIF's table of where the stored row 0 and column 0 appear.
      const int from_right = size.width - 1 - x;
      const int from_bottom = size.height - 1 - y;
      const int rows[] = {y, y, from_bottom, from_bottom, x, from_right, from_right, x};
      const int columns[] = {x, from_right, from_right, x, y, y, from_bottom, from_bottom};
      return stored.level(columns[orientation - 1], rows[orientation - 1], channel);
    };
    const Bytes exif = exif_block(
        {{0x0112, 1.0 * orientation}, {0x011A, 200, true}, {0x011B, 100, true}, {0x0128, 2}});
    PngStyle png;
    png.exif = exif;
    TiffPage page = page_of(stored);
    page.more_tags = [&](TIFF* tiff) {
      TIFFSetField(tiff, TIFFTAG_ORIENTATION, orientation);
      TIFFSetField(tiff, TIFFTAG_XRESOLUTION, 200.0);
      TIFFSetField(tiff, TIFFTAG_YRESOLUTION, 100.0);
    };
    for (const Bytes& file : {jpeg_file(stored, jpeg_with(exif)), png_file(stored, png),
                              tiff_file({page}), webp_file(stored, true, exif)}) {
      const io::Picture picture = decode(file);
      SCOPED_TRACE(to_string(picture.format) + std::to_string(orientation));
      EXPECT_LT(worst_error(picture.image, size, 3, upright), lossy);
      EXPECT_EQ(picture.metadata.dpi.value_or(io::Density{}).x, orientation < 5 ? 200 : 100);
    }
  }
}

TEST(ReadPicture, FocalLengthInPixels) {
  const auto focal_length = [](const std::vector<ExifTag>& lens) {
    const Bytes file = jpeg_file(Raster::smooth(360, 240, 1), jpeg_with(exif_block({}, lens)));
    return decode(file).metadata.focal_length.value_or(-1);
  };
  const ExifTag lens_of_8_mm{0x920A, 8, true};
  EXPECT_NEAR(focal_length({{0xA405, 28}}), 280, 1e-9);
  EXPECT_NEAR(focal_length({lens_of_8_mm, {0xA20E, 1270, true}}), 400, 1e-9);
  // 2000 pixels a centimetre on the sensor, and since shrunk to a quarter.
  EXPECT_NEAR(focal_length({lens_of_8_mm, {0xA002, 1440}, {0xA20E, 2000, true}, {0xA210, 3}}), 400,
              1e-9);
  EXPECT_EQ(focal_length({lens_of_8_mm}), -1);
  // A digital zoom and a crop make it untrue, and a smaller copy does not.
  EXPECT_EQ(focal_length({{0xA404, 2, true}, {0xA405, 28}}), -1);
  EXPECT_EQ(focal_length({{0xA002, 720}, {0xA003, 720}, {0xA405, 28}}), -1);
  EXPECT_NEAR(focal_length({{0xA002, 720}, {0xA003, 480}, {0xA404, 1, true}, {0xA405, 28}}), 280,
              1e-9);
}

TEST(ReadPicture, FocalLengthFromATiffsExifDirectory) {
  const Scratch scratch;
  const fs::path path = scratch / "a.tif";
  TIFF* tiff = TIFFOpen(path.c_str(), "w");
  TIFFCreateEXIFDirectory(tiff);
  TIFFSetField(tiff, EXIFTAG_FOCALLENGTH, 8.0);
  TIFFSetField(tiff, EXIFTAG_FOCALPLANEXRESOLUTION, 1270.0);
  std::uint64_t offset = 0;
  TIFFWriteCustomDirectory(tiff, &offset);
  TIFFFreeDirectory(tiff);

  TIFFCreateDirectory(tiff);
  TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, 360);
  TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, 240);
  TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
  TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, 8);
  TIFFSetField(tiff, TIFFTAG_EXIFIFD, offset);
  Bytes pixels(360 * 240);
  TIFFWriteEncodedStrip(tiff, 0, pixels.data(), static_cast<tmsize_t>(pixels.size()));
  TIFFClose(tiff);
  EXPECT_NEAR(io::read_picture(path).metadata.focal_length.value_or(-1), 400, 1e-3);
}

TEST(ReadPicture, DensityIsConvertedAndNeverInvented) {
  const Raster raster = Raster::smooth(16, 16, 3);
  JpegStyle style = jpeg_with(exif_block({{0x0112, 1}}));
  EXPECT_FALSE(decode(jpeg_file(raster, style)).metadata.dpi);
  style.dots_per_cm = 100;
  EXPECT_DOUBLE_EQ(decode(jpeg_file(raster, style)).metadata.dpi.value_or(io::Density{}).y, 254);
}

TEST(ReadPicture, RecognisesByContentUnderAnyNameAndFromAPipe) {
  const Scratch scratch;
  const Bytes file = tiff_file({{Raster::smooth(10, 12, 1)}});
  EXPECT_EQ(io::read_picture(scratch.write("\xFF really a.jpg", file)).format, Format::tiff);
  ASSERT_EQ(mkfifo((scratch / "pipe").c_str(), 0600), 0);
  [[maybe_unused]] const auto writer =
      std::async(std::launch::async, [&] { scratch.write("pipe", file); });
  EXPECT_EQ(io::read_picture(scratch / "pipe").image.height(), 12);
}

TEST(ReadPicture, NamesWhatItCannotRead) {
  using namespace std::string_literals;
  const Scratch scratch;
  const std::pair<std::string, const char*> cases[] = {
      {"GIF89a", "GIF"},
      {"\0\0\2\0\0\0\0\0\0\0\0\0\1\0\1\0\x18\0"s, "TGA"},
      {"%PDF-1.7", "damaged PDF"},
      {"<?xml version='1.0'?><svg>", "is SVG"},
      {"II*\0\x10\0\0\0CR\2\0"s, "CR2"},
      {"", "is empty"},
      {"hello", "not a JPEG, PNG, TIFF or WebP"},
  };
  for (const auto& [content, name] : cases) {
    const fs::path path = scratch.write("photo.png", content);
    EXPECT_THAT(refusal([&] { io::read_picture(path); }),
                testing::AllOf(HasSubstr("photo.png: "), HasSubstr(name)));
  }
  EXPECT_THAT(refusal([&] { io::read_picture(scratch / "none"); }), HasSubstr("No such file"));
  EXPECT_THAT(refusal([&] { io::read_picture(scratch.folder()); }), HasSubstr("directory"));
}

TEST(ReadPicture, ATruncatedFileIsAnErrorOrLosesNoPixel) {
  testing::internal::CaptureStderr();
  for (const Bytes& whole : assorted_files()) {
    const io::Picture expected = decode(whole);
    const auto levels = [&](int x, int y, int c) { return level(expected.image, x, y, c); };
    for (std::size_t size = 0; size < whole.size(); size += size + 40 < whole.size() ? 7 : 1) {
      try {
        const Image image = io::decode_picture(whole.data(), size).image;
        ASSERT_EQ(worst_error(image, {40, 30}, 3, levels), 0)
            << to_string(expected.format) << " cut to " << size << " of " << whole.size();
      } catch (const Error& error) {
        ASSERT_EQ(error.code(), ErrorCode::file);
      }
    }
  }
  EXPECT_EQ(testing::internal::GetCapturedStderr(), "");
}

TEST(ReadPicture, AnyChangedByteOfAPngIsNoticed) {
  const Bytes whole = png_file(Raster::noise(12, 12, 3, 8));
  for (std::size_t index = 0; index + 12 < whole.size(); ++index) {
    Bytes damaged = whole;
    damaged[index] ^= 0x10;
    EXPECT_THROW(decode(damaged), Error) << index;
  }
}

TEST(ReadPicture, LimitIsExactAndComesBeforeThePixels) {
  for (Bytes file : assorted_files()) {
    EXPECT_NO_THROW(decode(file, {1, {1200}}));
    std::fill_n(file.begin() + static_cast<std::ptrdiff_t>(file.size() * 2 / 3), 50, 0xFF);
    EXPECT_THAT(refusal(
                    [&] {
                      decode(file, {1, {1199}});
                    },
                    ErrorCode::limit_exceeded),
                HasSubstr("40x30 exceeds the limit of 1199"));
  }
}

TEST(ReadPicture, ConcurrentReadersKeepTheirOwnErrors) {
  const std::vector<Bytes> files = assorted_files();
  const auto read_all = [&](bool truncated) {
    std::size_t accepted = 0;
    for (const Bytes& file : files) {
      const std::size_t size = truncated ? file.size() / 2 : file.size();
      accepted += refusal([&] { io::decode_picture(file.data(), size); }) == "(accepted)" ? 1 : 0;
    }
    return accepted;
  };
  for (int round = 0; round < 10; ++round) {
    auto failing = std::async(std::launch::async, read_all, true);
    EXPECT_EQ(read_all(false), files.size());
    EXPECT_EQ(failing.get(), 0U);
  }
}

}  // namespace
}  // namespace tilt::test
