find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(tilt_python NB_SUPPRESS_WARNINGS
  binding/arrays.cpp binding/documents.cpp binding/files.cpp binding/keywords.cpp
  binding/lenses.cpp binding/matrices.cpp binding/module.cpp binding/stacks.cpp)
tilt_configure(tilt_python)
target_link_libraries(tilt_python PRIVATE tilt::io tilt_devices)
set(package ${PROJECT_BINARY_DIR}/python/tilt)
set_target_properties(tilt_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package})

if(SKBUILD)
  # The package has a bin/ and a lib/ of its own. A wheel cannot hold links, so no versions.
  tilt_set_rpath(tilt_python lib)
  install(TARGETS tilt_python DESTINATION tilt)
  install(TARGETS tilt_cli DESTINATION tilt/bin)
  foreach(library tilt tilt_io tilt_cuda)
    if(TARGET ${library})
      set_property(TARGET ${library} PROPERTY VERSION)
      set_property(TARGET ${library} PROPERTY SOVERSION)
      install(TARGETS ${library} DESTINATION tilt/lib)
    endif()
  endforeach()
  # Where NVIDIA's wheels put their libraries, beside this package. They find one another.
  if(TARGET tilt_cuda AND CUDAToolkit_VERSION_MAJOR EQUAL 12)
    tilt_set_rpath(tilt_cuda ../../nvidia/cublas/lib ../../nvidia/cusolver/lib)
  elseif(TARGET tilt_cuda)
    tilt_set_rpath(tilt_cuda ../../nvidia/cu${CUDAToolkit_VERSION_MAJOR}/lib)
  endif()
  return()
endif()

# With PYTHONPATH=build/python, the package runs from the build.
tilt_set_rpath(tilt_python ../../lib)
file(MAKE_DIRECTORY ${package})
file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/tilt tilt/*.py)
foreach(module IN LISTS modules)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/tilt/${module} ${package}/${module} SYMBOLIC)
endforeach()
file(CREATE_LINK ${PROJECT_BINARY_DIR}/bin ${package}/bin SYMBOLIC)

if(TILT_TESTS)
  set(environment PYTHONPATH=${PROJECT_BINARY_DIR}/python PYTHONDONTWRITEBYTECODE=1)
  if(TARGET tilt_cuda_stand_in)
    list(APPEND environment TILT_STAND_IN=$<TARGET_FILE:tilt_cuda_stand_in>
                            TILT_FAKE_DRIVER=$<TARGET_FILE:tilt_fake_driver>)
  endif()
  if(TARGET track_video)
    list(APPEND environment TILT_TRACK_VIDEO=$<TARGET_FILE:track_video>)
  endif()
  set(pytest ${Python_EXECUTABLE} -m pytest -q -p no:cacheprovider)
  file(GLOB suites CONFIGURE_DEPENDS tests/test_*.py)
  foreach(suite IN LISTS suites)
    get_filename_component(name ${suite} NAME_WE)
    add_test(NAME python.${name} COMMAND ${pytest} ${suite} -k "not ten_thousand")
    list(APPEND names python.${name})
  endforeach()
  add_test(NAME python.TenThousandJobs COMMAND ${pytest} ${suites} -k ten_thousand)
  set_tests_properties(${names} python.TenThousandJobs PROPERTIES
    LABELS python COST 20 ENVIRONMENT "${environment}")
endif()
