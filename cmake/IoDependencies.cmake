find_package(JPEG REQUIRED)
find_package(PNG 1.6.31 REQUIRED)
find_package(TIFF 4.2 REQUIRED)
find_package(Iconv REQUIRED)
find_package(PkgConfig REQUIRED)
set(TILT_IO_MODULES libwebpmux libwebp libutf8proc expat)
pkg_check_modules(tilt_io_modules REQUIRED IMPORTED_TARGET ${TILT_IO_MODULES})

set(TILT_IO_LIBRARIES JPEG::JPEG PNG::PNG TIFF::TIFF Iconv::Iconv PkgConfig::tilt_io_modules
                      ${CMAKE_DL_LIBS})
