include(${PROJECT_SOURCE_DIR}/cmake/IoDependencies.cmake)

file(GLOB_RECURSE io_sources CONFIGURE_DEPENDS *.cpp)
if(BUILD_SHARED_LIBS)
  list(APPEND io_sources ../base/checks.cpp)  # A shared libtilt hides these.
endif()
tilt_add_library(tilt_io io ${io_sources})
target_link_libraries(tilt_io PUBLIC tilt::tilt PRIVATE ${TILT_IO_LIBRARIES})

# tilt_late_codec(<option> <pkg-config module> <macro> <library> <soname's version>)
# Only its headers are needed here. The library is loaded when a file asks for it.
function(tilt_late_codec option module macro library version)
  if(${option} STREQUAL "AUTO")
    pkg_check_modules(tilt_${library} QUIET ${module})
  elseif(${option})
    pkg_check_modules(tilt_${library} REQUIRED ${module})
  endif()
  if(${option} AND tilt_${library}_FOUND)
    set(file lib${library}.so.${version})
    if(APPLE)
      set(file lib${library}.${version}.dylib)
    elseif(WIN32)
      set(file lib${library}.dll)
    endif()
    target_include_directories(tilt_io SYSTEM PRIVATE ${tilt_${library}_INCLUDE_DIRS})
    target_compile_definitions(tilt_io PRIVATE ${macro}="${file}")
    set_property(TARGET tilt_io APPEND PROPERTY TILT_LATE_CODECS ${macro})
  endif()
endfunction()

tilt_late_codec(TILT_HEIF libheif>=1.8 TILT_HEIF_LIBRARY heif 1)
tilt_late_codec(TILT_JPEG2000 libopenjp2>=2.3 TILT_OPENJPEG_LIBRARY openjp2 7)

option(TILT_TESSERACT "Set pages upright by Tesseract, where it is installed at run time" ON)
if(TILT_TESSERACT AND CMAKE_SYSTEM_NAME STREQUAL "Linux")
  set_property(SOURCE reading_direction.cpp APPEND PROPERTY
               COMPILE_DEFINITIONS TILT_TESSERACT_LIBRARY="libtesseract.so.5")
endif()
