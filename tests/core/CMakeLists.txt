find_package(Eigen3 REQUIRED NO_MODULE)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
if(NOT CMAKE_SYSTEM_NAME STREQUAL "Linux")
  list(FILTER sources EXCLUDE REGEX host_test)
endif()
tilt_add_test(tilt_core_tests LABEL core SOURCES ${sources}
  LIBRARIES tilt_objects tilt_scenes Eigen3::Eigen)
# As the library has it, since both hold copies of Eigen's functions.
target_compile_definitions(tilt_core_tests PRIVATE EIGEN_STACK_ALLOCATION_LIMIT=8192)
