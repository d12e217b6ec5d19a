#include <gmock/gmock.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include <csignal>

#include "io/levels.hpp"
#include "io/refusal.hpp"
#include "io/scratch.hpp"

namespace tilt::test {
namespace {

namespace fs = std::filesystem;
using io::Format;
using testing::ElementsAre;
using testing::HasSubstr;

/// A padded view of `raster`'s levels in any pixel format.
struct Padded {
  Padded(const Raster& raster, PixelFormat format)
      : storage(raster.width + 3, raster.height, format),
        view(storage.row(0), raster.width, raster.height, storage.stride(), format) {
    const PixelLayout layout = layout_of(format);
    for (int y = 0; y < raster.height; ++y) {
      for (int index = 0; index < raster.width * layout.channels; ++index) {
        const int channel = index % layout.channels;
        const double value = raster.level(index / layout.channels, y,
                                          layout.blue_first && channel < 3 ? 2 - channel : channel);
        if (layout.sample_bytes == 1) {
          storage.row(y)[index] = std::lround(255 * value);
        } else if (layout.sample_bytes == 2) {
          storage.row<std::uint16_t>(y)[index] = std::lround(65535 * value);
        } else {
          storage.row<float>(y)[index] = static_cast<float>(value);
        }
      }
    }
  }

  Image storage;
  ImageView view;
};

TEST(WritePicture, EveryPixelFormatSurvivesAsFarAsTheFileFormatAllows) {
  for (int code = 0; code <= static_cast<int>(PixelFormat::bgra32f); ++code) {
    const PixelLayout layout = layout_of(static_cast<PixelFormat>(code));
    const Raster noise = Raster::noise(21, 9, layout.channels, layout.sample_bytes == 1 ? 8 : 16);
    const Padded image(noise, format_of(layout));
    SCOPED_TRACE(code);
    const Bytes tiff = io::encode_picture(image.view, Format::tiff);
    EXPECT_LT(worst_error(tiff, noise), lossless);
    EXPECT_EQ(layout_of(decode(tiff).image.format()).sample_bytes, layout.sample_bytes);
    EXPECT_LT(worst_error(io::encode_picture(image.view, Format::png), noise), lossless);

    const auto as_color = [&](int x, int y, int channel) {
      return noise.level(x, y, channel == 3 ? layout.channels - 1 : channel * layout.has_color());
    };
    EXPECT_LT(worst_error(decode(io::encode_picture(image.view, Format::webp)).image, {21, 9},
                          layout.has_alpha() ? 4 : 3, as_color),
              0.51 / 255);
    const auto over_white = [&](int x, int y, int channel) {
      const double alpha = layout.has_alpha() ? as_color(x, y, 3) : 1;
      return as_color(x, y, channel) * alpha + 1 - alpha;
    };
    EXPECT_LT(worst_error(decode(io::encode_picture(image.view, Format::jpeg, {}, {100})).image,
                          {21, 9}, layout.has_color() ? 3 : 1, over_white),
              lossy);
  }
}

TEST(WritePicture, FloatsBeyondZeroToOneAreScaledNotClipped) {
  const float values[] = {-100, 100, 300, std::numeric_limits<float>::quiet_NaN()};
  const Image image =
      decode(io::encode_picture({values, 4, 1, sizeof values, PixelFormat::gray32f}, Format::png))
          .image;
  const auto* row = image.row<std::uint16_t>(0);
  EXPECT_THAT(std::vector<int>(row, row + 4), ElementsAre(0, 32768, 65535, 0));
}

TEST(WritePicture, KeepsDensityAndASuitableProfile) {
  const Image color(16, 16, PixelFormat::rgb8);
  const Image gray(16, 16, PixelFormat::gray8);
  const io::Metadata for_color{io::Density{300, 204}, icc_profile("RGB "), 500};
  const io::Metadata for_gray{{}, icc_profile("GRAY"), {}};
  for (const Format format : every_format) {
    SCOPED_TRACE(to_string(format));
    const io::Metadata kept = decode(io::encode_picture(color, format, for_color)).metadata;
    EXPECT_EQ(kept.dpi.value_or(io::Density{}).x, 300);
    EXPECT_EQ(kept.dpi.value_or(io::Density{}).y, 204);
    EXPECT_EQ(kept.icc_profile, for_color.icc_profile);
    EXPECT_FALSE(kept.focal_length);
    EXPECT_EQ(decode(io::encode_picture(gray, format, for_gray)).metadata.icc_profile,
              format == Format::webp ? Bytes() : for_gray.icc_profile);
    EXPECT_EQ(io::encode_picture(color, format, for_gray), io::encode_picture(color, format));
  }
}

TEST(WritePicture, AProfileThatLibpngRejectsDoesNotCostThePicture) {
  const Image image(16, 16, PixelFormat::rgb8);
  for (const std::size_t size : {130, 511, 600}) {
    io::Metadata metadata{{}, icc_profile("RGB "), {}};
    metadata.icc_profile.resize(size);
    EXPECT_EQ(decode(io::encode_picture(image, Format::png, metadata)).image.width(), 16);
  }
}

TEST(WritePicture, RefusesWhatCannotBeWritten) {
  const Scratch scratch;
  const Image image(8, 8, PixelFormat::gray8);
  const Image wide(70000, 1, PixelFormat::gray8);
  EXPECT_THAT(refusal([&] { io::write_picture(scratch / "a.webp", wide); }), HasSubstr("16383"));
  EXPECT_THAT(refusal([&] { io::write_picture(scratch / "a.JPG", wide); }), HasSubstr("65500"));
  EXPECT_THAT(refusal([&] { io::write_picture(scratch / "no/a.png", image); }),
              HasSubstr("No such file"));
  EXPECT_THAT(
      refusal([&] { io::write_picture(scratch / "a.bmp", image); }, ErrorCode::invalid_argument),
      HasSubstr(".png"));
  EXPECT_THAT(
      refusal([&] { io::write_picture(scratch / "a.png", {}); }, ErrorCode::invalid_argument),
      HasSubstr("null"));
  EXPECT_TRUE(scratch.list().empty());
}

TEST(WriteFile, AFailedWriteLeavesTheOldFileAndNoOther) {
  const Scratch scratch;
  const fs::path path = scratch.write("a.png", std::string("old"));
  rlimit usual{};
  getrlimit(RLIMIT_FSIZE, &usual);
  const rlimit nearly_full{1000, usual.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &nearly_full);
  const std::string message = refusal([&] { io::write_file(path, Bytes(5000)); });
  setrlimit(RLIMIT_FSIZE, &usual);
  std::signal(SIGXFSZ, handler);

  EXPECT_THAT(message, HasSubstr("a.png: cannot write"));
  EXPECT_EQ(scratch.read("a.png"), "old");
  EXPECT_THAT(scratch.list(), ElementsAre("a.png"));
}

TEST(WriteFile, RespectsLinksPermissionsAndSpecialFiles) {
  const Scratch scratch;
  const fs::perms closed = fs::perms::owner_read | fs::perms::owner_write;
  fs::permissions(scratch.write("target"), closed);
  fs::create_symlink("target", scratch / "link");
  io::write_file(scratch / "link", {'n', 'e', 'w'});
  EXPECT_TRUE(fs::is_symlink(scratch / "link"));
  EXPECT_EQ(scratch.read("target"), "new");
  EXPECT_EQ(fs::status(scratch / "target").permissions(), closed);

  ASSERT_EQ(mkfifo((scratch / "pipe").c_str(), 0600), 0);
  EXPECT_THAT(refusal([&] { io::write_file(scratch / "pipe", {1}); }), HasSubstr("not a regular"));
}

TEST(WriteFile, ANewFileReplacesNothing) {
  const Scratch scratch;
  EXPECT_TRUE(io::write_new_file(scratch / "a", {'1'}));
  EXPECT_FALSE(io::write_new_file(scratch / "a", {'2'}));
  EXPECT_EQ(scratch.read("a"), "1");
  EXPECT_THAT(scratch.list(), ElementsAre("a"));
}

TEST(WritePicture, BilevelStaysSoOnlyWhileThePixelsAre) {
  const Raster ink = Raster::noise(77, 20, 1, 1);
  io::Picture picture = decode(png_file(ink));
  ASSERT_TRUE(picture.metadata.bilevel);
  for (const Format format : {Format::png, Format::tiff, Format::pnm}) {
    const Bytes file = io::encode_picture(picture.image, format, picture.metadata);
    EXPECT_TRUE(decode(file).metadata.bilevel);
    EXPECT_EQ(worst_error(file, ink), 0);
  }
  *picture.image.row(3) = 100;
  EXPECT_EQ(*decode(io::encode_picture(picture.image, Format::tiff, picture.metadata)).image.row(3),
            100);
}

TEST(WritePicture, AJpegKeepsItsSubsamplingUnlessTold) {
  const Image image = decode(png_file(Raster::smooth(40, 40, 3))).image;
  const auto coding = [&](const io::Metadata& metadata, const io::WriteOptions& options) {
    return decode(io::encode_picture(image, Format::jpeg, metadata, options))
        .metadata.jpeg.value_or(io::JpegCoding{0});
  };
  io::Metadata source;
  source.jpeg = {82, {2, 1}};
  EXPECT_EQ(coding(source, {}).chroma.width, 2);
  EXPECT_EQ(coding(source, {}).chroma.height, 1);
  EXPECT_EQ(coding(source, {}).quality, 95);
  EXPECT_EQ(coding(source, {95, true}).quality, 82);
  EXPECT_EQ(coding(source, {95, true, Size{1, 1}}).chroma.width, 1);
}

TEST(WritePicture, XmpLosesOnlyWhatAWarpMakesFalse) {
  io::Metadata metadata;
  metadata.xmp =
      "<rdf:Description tiff:Orientation='6' dc:rights=\"mine\"><xmp:Thumbnails><a>1</a>"
      "</xmp:Thumbnails><dc:title>A wall</dc:title></rdf:Description>";
  const Image image(9, 4, PixelFormat::rgb8);
  for (const Format format : every_format) {
    EXPECT_EQ(decode(io::encode_picture(image, format, metadata)).metadata.xmp,
              "<rdf:Description dc:rights=\"mine\"><dc:title>A wall</dc:title></rdf:Description>");
    EXPECT_EQ(
        decode(io::encode_picture(image, format, metadata, {95, false, {}, true})).metadata.xmp,
        "");
  }
}

TEST(WritePicture, APngKeepsItsGamma) {
  io::Metadata metadata;
  metadata.png_color = {{"gAMA", {0, 1, 0x86, 0xA0}}};
  const io::Metadata kept =
      decode(io::encode_picture(Image(4, 4, PixelFormat::rgb8), Format::png, metadata)).metadata;
  ASSERT_EQ(kept.png_color.size(), 1U);
  EXPECT_EQ(kept.png_color[0].data, metadata.png_color[0].data);
}

TEST(Spool, HoldsTheSameBytesInMemoryAndBeyondIt) {
  for (const std::size_t most_in_memory : {0, 5, 100}) {
    io::Spool spool(most_in_memory);
    spool.append("abcd", 4);
    spool.append("efgh", 4);
    spool.write(2, "XY", 2);
    std::string all;
    spool.for_each_part([&](const Bytes& part) { all.append(part.begin(), part.end()); });
    EXPECT_EQ(all, "abXYefgh");
  }
}

}  // namespace
}  // namespace tilt::test
