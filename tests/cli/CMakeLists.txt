find_package(nlohmann_json 3.9 REQUIRED)

tilt_add_test(tilt_cli_tests LABEL cli
  SOURCES align_test.cpp command_test.cpp limits_test.cpp pictures_test.cpp release_test.cpp
          scan_test.cpp uses_test.cpp process.cpp
  LIBRARIES tilt::io tilt_scenes nlohmann_json::nlohmann_json GTest::gmock)
tilt_gnu_options(tilt_cli_tests -O0)  # Slow to compile, and quick to run.
add_dependencies(tilt_cli_tests tilt_cli)
target_compile_definitions(tilt_cli_tests PRIVATE TILT_COMMAND="$<TARGET_FILE:tilt_cli>"
  TILT_RELEASES="${PROJECT_SOURCE_DIR}/tests/releases")

if(TARGET tilt_cuda AND BUILD_SHARED_LIBS)
  add_library(tilt_fake_driver MODULE fake_driver.cpp)
  tilt_configure(tilt_fake_driver)
  set_target_properties(tilt_fake_driver PROPERTIES
    OUTPUT_NAME cuda SUFFIX .so.1 LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/driver)
  add_dependencies(tilt_cli_tests tilt_fake_driver)
  target_compile_definitions(tilt_cli_tests PRIVATE
    FAKE_DRIVER="$<TARGET_FILE:tilt_fake_driver>")
endif()
