# Everything is found relative to the installed files, so the tree can be moved.

include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/tilt)
set(generated ${PROJECT_BINARY_DIR}/package)
set(pkgconfig_dir ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig)
file(RELATIVE_PATH pkgconfig_to_include ${pkgconfig_dir} ${CMAKE_INSTALL_FULL_INCLUDEDIR})

# tilt_install_library(<target> COMPONENT <name> DESCRIPTION <text> [REQUIRES <module>]
#                      [STATIC_REQUIRES <module>...] [STATIC_LIBS <flag>...])
function(tilt_install_library target)
  cmake_parse_arguments(ARG "" "COMPONENT;DESCRIPTION" "REQUIRES;STATIC_REQUIRES;STATIC_LIBS"
                        ${ARGN})
  install(TARGETS ${target} EXPORT ${target}-targets COMPONENT ${ARG_COMPONENT})
  install(EXPORT ${target}-targets NAMESPACE tilt:: DESTINATION ${package_dir}
          COMPONENT ${ARG_COMPONENT})

  # With only an archive installed, its users need its dependencies even without --static.
  set(requires ${ARG_REQUIRES})
  set(libs -l${target})
  if(NOT BUILD_SHARED_LIBS)
    list(APPEND requires ${ARG_STATIC_REQUIRES})
    list(APPEND libs ${ARG_STATIC_LIBS})
  endif()
  list(JOIN requires " " requires)
  list(JOIN libs " " libs)
  string(REPLACE _ - module ${target})
  configure_file(${PROJECT_SOURCE_DIR}/cmake/tilt.pc.in ${generated}/${module}.pc @ONLY)
  install(FILES ${generated}/${module}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig
          COMPONENT ${ARG_COMPONENT})
endfunction()

include(cmake/CoreDependencies.cmake)  # For LAPACK_LIBRARIES.
tilt_install_library(tilt COMPONENT main DESCRIPTION ${PROJECT_DESCRIPTION}
  STATIC_LIBS ${LAPACK_LIBRARIES} -pthread -ldl)
install(DIRECTORY include/tilt TYPE INCLUDE COMPONENT main
        PATTERN cuda.hpp EXCLUDE PATTERN io.hpp EXCLUDE)

if(TARGET tilt_io)
  include(cmake/IoDependencies.cmake)  # For TILT_IO_MODULES.
  tilt_install_library(tilt_io COMPONENT main DESCRIPTION "Picture files and job lists for tilt"
    REQUIRES tilt STATIC_REQUIRES libjpeg libpng libtiff-4 ${TILT_IO_MODULES})
  install(FILES include/tilt/io.hpp DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/tilt COMPONENT main)
endif()

if(TARGET tilt_cuda)
  find_package(CUDAToolkit REQUIRED QUIET)
  tilt_install_library(tilt_cuda COMPONENT cuda DESCRIPTION "The CUDA back end of tilt"
    REQUIRES tilt STATIC_LIBS -L${CUDAToolkit_LIBRARY_DIR} -lcusolver -lcublas -lcudart)
  install(FILES include/tilt/cuda.hpp DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/tilt COMPONENT cuda)
endif()

if(TARGET tilt_cli)
  install(TARGETS tilt_cli COMPONENT main)
endif()

configure_file(cmake/tilt-config.cmake.in ${generated}/tilt-config.cmake @ONLY)
write_basic_package_version_file(${generated}/tilt-config-version.cmake
                                 COMPATIBILITY AnyNewerVersion)
install(FILES ${generated}/tilt-config.cmake ${generated}/tilt-config-version.cmake
        DESTINATION ${package_dir} COMPONENT main)
install(FILES README.md CHANGELOG.md TYPE DOC COMPONENT main OPTIONAL)
install(DIRECTORY docs TYPE DOC COMPONENT main)

if(PROJECT_IS_TOP_LEVEL)
  include(cmake/Packaging.cmake)
endif()
