// Writes the fuzzers' first inputs into the folders picture/ and job_list/.

#include <iostream>
#include <string>

#include "io/levels.hpp"

namespace tilt::test {
namespace {

std::vector<Bytes> described_pictures(io::Picture picture) {
  picture.metadata.xmp =
      "<a tiff:Orientation='6'><xmp:Thumbnails>1</xmp:Thumbnails></a> <?xpacket end";
  picture.metadata.png_color = {{"gAMA", {0, 1, 0, 0}}};
  std::vector<Bytes> files;
  for (const io::Format format : every_format) {
    files.push_back(io::encode_picture(picture.image, format, picture.metadata));
  }
  return files;
}

/// For the readers that are the project's own: PNM, BMP and the boxes of a JP2.
std::vector<std::string> plain_pictures() {
  using namespace std::string_literals;
  std::vector<std::string> files{
      "P1 # a\n3 1\n101", "P3 1 1 9 1 2 3", "P4 3 1\naP5 1 1 999\nab",
      "\0\0\0\x0CjP  \r\n\x87\n\0\0\0\x22jp2h\0\0\0\x1Ares \0\0\0\x12resc\1\1\0\1\1\1\0\1\2\2"
      "\0\0\0\x1CuuidJpgTiffExif->JP2MM\0*\0\0\0\0jp2c\xFF\x4F\xFF\x51"s +
          std::string(60, '\1')};
  for (const auto& [bits, compression] : {std::pair{1, 0}, {4, 2}, {8, 1}, {16, 3}, {24, 0}}) {
    std::string& bmp = files.emplace_back("BM" + std::string(136, '\0') + std::string(40, '\3'));
    for (const auto& [at, value] :
         {std::pair{10, 146}, {14, 124}, {18, 3}, {22, 2}, {28, bits}, {30, compression}}) {
      bmp[at] = static_cast<char>(value);
    }
  }
  return files;
}

std::vector<Bytes> pictures() {
  const Raster color = Raster::noise(18, 6, 3, 8);
  JpegStyle jpeg;
  jpeg.exif = exif_block({{0x0112, 6}, {0x011A, 300, true}, {0x011B, 300, true}},
                         {{0x920A, 8, true}, {0xA20E, 1270, true}, {0xA405, 28}});
  jpeg.profile = icc_profile("RGB ");
  jpeg.progressive = true;
  PngStyle png;
  png.exif = jpeg.exif;
  std::vector<Bytes> files{
      jpeg_file(color, jpeg),
      jpeg_file(Raster::smooth(9, 9, 4)),
      png_file(color, png),
      webp_file(color, true, jpeg.exif),
      webp_file(Raster::smooth(9, 9, 4), false),
      tiff_file({{Raster::noise(40, 5, 1, 1), PHOTOMETRIC_MINISWHITE, COMPRESSION_CCITTFAX4}})};

  const std::uint16_t alpha = EXTRASAMPLE_ASSOCALPHA;
  const std::vector<std::uint16_t> map(1 << 16, 999);
  for (const auto& [photometric, channels] : {std::pair{PHOTOMETRIC_MINISBLACK, 2},
                                              {PHOTOMETRIC_PALETTE, 1},
                                              {PHOTOMETRIC_RGB, 4},
                                              {PHOTOMETRIC_SEPARATED, 4},
                                              {PHOTOMETRIC_CIELAB, 3}}) {
    for (const int bits : {4, 8, 16, 32}) {
      TiffPage page{Raster::noise(5, 3, channels, bits), photometric};
      if (photometric == PHOTOMETRIC_PALETTE && bits > 8) {
        break;
      }
      page.tile_side = bits == 4 ? 16 : 0;
      page.planar = bits == 16;
      page.more_tags = [&](TIFF* tiff) {
        TIFFSetField(tiff, TIFFTAG_ORIENTATION, ORIENTATION_RIGHTTOP);
        TIFFSetField(tiff, TIFFTAG_XRESOLUTION, 300.0);
        TIFFSetField(tiff, TIFFTAG_YRESOLUTION, 300.0);
        TIFFSetField(tiff, TIFFTAG_SAMPLEFORMAT,
                     page.raster.bits == 32 ? SAMPLEFORMAT_IEEEFP : SAMPLEFORMAT_UINT);
        if (page.photometric == PHOTOMETRIC_PALETTE) {
          TIFFSetField(tiff, TIFFTAG_COLORMAP, map.data(), map.data(), map.data());
        } else if (page.photometric <= PHOTOMETRIC_RGB) {
          TIFFSetField(tiff, TIFFTAG_EXTRASAMPLES, 1, &alpha);
        }
      };
      files.push_back(tiff_file({page}));
    }
  }
  for (const Bytes& file : described_pictures(decode(files.front()))) {
    files.push_back(file);
  }
  for (const std::string& file : plain_pictures()) {
    files.emplace_back(file.begin(), file.end());
  }
  return files;
}

std::vector<Bytes> job_lists() {
  const std::string list =
      "Title\r\nimage;x;y;Width (px);h;model;page;note\r\n"
      "\"a \"\"b\"\".png\";1,0;2;1 200;1e2;Affine;2;\"two\nlines\"\n\xE9\\c.png\nimage\n";
  Bytes utf16{0xFF, 0xFE};
  for (const char letter : list) {
    utf16.insert(utf16.end(), {static_cast<std::uint8_t>(letter), 0});
  }
  return {{list.begin(), list.end()}, utf16};
}

void write_all(const std::filesystem::path& folder, const std::vector<Bytes>& files) {
  std::filesystem::create_directories(folder);
  for (std::size_t index = 0; index < files.size(); ++index) {
    io::write_file(folder / ("seed-" + std::to_string(index)), files[index]);
  }
}

}  // namespace
}  // namespace tilt::test

int main() try {
  tilt::test::write_all("picture", tilt::test::pictures());
  tilt::test::write_all("job_list", tilt::test::job_lists());
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
