cmake_minimum_required(VERSION 3.22)
project(tilt VERSION 0.3.0 LANGUAGES C CXX
        DESCRIPTION "Straightens regular textures in photographs")

# As part of another project, only the libraries that need nothing extra are built.
set(TILT_CUDA AUTO CACHE STRING "Build libtilt_cuda: ON, OFF, or AUTO where a toolkit is found")
option(TILT_IO "Build libtilt_io" ${PROJECT_IS_TOP_LEVEL})
set(TILT_HEIF AUTO CACHE STRING "Read HEIC and AVIF: ON, OFF, or AUTO where libheif is found")
set(TILT_PDF AUTO CACHE STRING "Read PDF: ON, OFF, or AUTO where qpdf is found")
set(TILT_JPEG2000 AUTO CACHE STRING "Read JPEG 2000: ON, OFF, or AUTO where OpenJPEG is found")
option(TILT_CLI "Build the tilt command" ${TILT_IO})
option(TILT_BENCH "Build tilt_bench" ${TILT_CLI})
option(TILT_PYTHON "Build the Python package, which needs nanobind and the command" OFF)
option(TILT_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(TILT_EXAMPLES "Build the examples" ${PROJECT_IS_TOP_LEVEL})
option(TILT_INSTALL "Generate install rules" ${PROJECT_IS_TOP_LEVEL})
option(TILT_FUZZ "Build the libFuzzer targets" OFF)
option(TILT_WERROR "Treat warnings as errors" OFF)
set(TILT_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")

if(PROJECT_IS_TOP_LEVEL)
  option(BUILD_SHARED_LIBS "Build shared libraries" ON)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
  set(CMAKE_ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
endif()

include(GNUInstallDirs)
include(cmake/Targets.cmake)
include(cmake/Cuda.cmake)

add_subdirectory(src)

if(TILT_TESTS OR TILT_BENCH)
  add_subdirectory(tests/support)
endif()

if(TILT_BENCH)
  add_subdirectory(bench)
endif()

if(TILT_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

if(TILT_EXAMPLES)
  add_subdirectory(examples)
endif()

if(TILT_PYTHON)
  add_subdirectory(python)
endif()

if(TILT_INSTALL)
  include(cmake/Install.cmake)
endif()
