find_package(Threads REQUIRED)
set(TILT_CORE_LIBRARIES Threads::Threads ${CMAKE_DL_LIBS})

# Eigen 5 refuses a request for version 3, and Eigen 3 one for a range that ends beyond it.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.3)
  message(FATAL_ERROR "tilt needs Eigen 3.3 or later, and found ${Eigen3_VERSION}")
endif()

# Only Highway's headers are needed.
find_package(hwy 1.0 QUIET)
if(hwy_FOUND)
  get_target_property(highway_headers hwy::hwy INTERFACE_INCLUDE_DIRECTORIES)
else()
  include(FetchContent)
  if(POLICY CMP0135)
    cmake_policy(SET CMP0135 NEW)
  endif()
  set(TILT_HIGHWAY_URL https://github.com/google/highway/archive/refs/tags/1.0.3.tar.gz
      CACHE STRING "Highway 1.0.3's source, for a system that lacks it")
  FetchContent_Declare(tilt_highway URL ${TILT_HIGHWAY_URL}
    URL_HASH SHA256=566fc77315878473d9a6bd815f7de78c73734acdcb745c3dde8579560ac5440e
    SOURCE_SUBDIR no-build)
  FetchContent_MakeAvailable(tilt_highway)
  set(highway_headers ${tilt_highway_SOURCE_DIR})
endif()

# The system's LAPACK is loaded at need, unless BLA_VENDOR names one to link.
if(BLA_VENDOR)
  find_package(LAPACK REQUIRED)
  list(APPEND TILT_CORE_LIBRARIES LAPACK::LAPACK)
endif()
