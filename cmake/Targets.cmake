# Settings that the project's targets share. None of them reaches a program that links tilt.

# C++ options for GCC and clang.
function(tilt_gnu_options target)
  if(NOT MSVC)
    target_compile_options(${target} PRIVATE "$<$<COMPILE_LANGUAGE:CXX>:${ARGN}>")
  endif()
endfunction()

function(tilt_configure target)
  set_target_properties(${target} PROPERTIES
    CXX_STANDARD 17 CXX_STANDARD_REQUIRED ON CXX_EXTENSIONS OFF
    POSITION_INDEPENDENT_CODE ON
    CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  target_include_directories(${target} PRIVATE
    ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src)
  set(flags -Wall -Wextra -Wpedantic -Wshadow)
  if(TILT_WERROR)
    list(APPEND flags -Werror)
  endif()
  if(TILT_SANITIZE)
    list(APPEND flags -fsanitize=${TILT_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
    target_link_options(${target} PRIVATE -fsanitize=${TILT_SANITIZE})
  endif()
  tilt_gnu_options(${target} ${flags})
  if(MSVC)
    target_compile_options(${target} PRIVATE "$<$<COMPILE_LANGUAGE:CXX>:/utf-8;/permissive-;/bigobj>")
  endif()
  if(WIN32)
    target_compile_definitions(${target} PRIVATE NOMINMAX WIN32_LEAN_AND_MEAN)
  elseif(CMAKE_SIZEOF_VOID_P EQUAL 4)
    target_compile_definitions(${target} PRIVATE _FILE_OFFSET_BITS=64)
  endif()
endfunction()

# For the sources of a public library.
function(tilt_export_api target)
  if(WIN32 AND BUILD_SHARED_LIBS)
    target_compile_definitions(${target} PRIVATE TILT_BUILDING_DLL)
  endif()
endfunction()

# Folders to search for libraries, relative to the target's own, before and after installation alike.
# Left to itself, CMake pads the path with empty entries to make room for the change, and the loader
# takes those for the current folder.
function(tilt_set_rpath target)
  set_target_properties(${target} PROPERTIES
    BUILD_WITH_INSTALL_RPATH ON INSTALL_RPATH_USE_LINK_PATH ON)
  list(TRANSFORM ARGN PREPEND $<IF:$<PLATFORM_ID:Darwin>,@loader_path,$ORIGIN>/)
  set_property(TARGET ${target} APPEND PROPERTY INSTALL_RPATH ${ARGN})
endfunction()

# A versioned public library, known to its users as tilt::<name>.
function(tilt_add_library target name)
  add_library(${target} ${ARGN})
  add_library(tilt::${name} ALIAS ${target})
  tilt_configure(${target})
  set_target_properties(${target} PROPERTIES EXPORT_NAME ${name}
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
  target_compile_features(${target} PUBLIC cxx_std_17)
  target_include_directories(${target} PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  tilt_export_api(${target})
  if(BUILD_SHARED_LIBS)
    set_target_properties(${target} PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
    tilt_set_rpath(${target} .)
  endif()
  if(BUILD_SHARED_LIBS AND NOT APPLE AND NOT WIN32)
    set(exports ${PROJECT_SOURCE_DIR}/cmake/exports.map)
    target_link_options(${target} PRIVATE LINKER:--version-script=${exports})
    set_target_properties(${target} PROPERTIES LINK_DEPENDS ${exports})
  endif()
endfunction()
