# The program that scripts/gpu-kit.sh packs as `run`.

find_package(nlohmann_json 3.9 REQUIRED)

add_library(tilt_kit STATIC environment.cpp findings.cpp parts.cpp process.cpp report.cpp)
tilt_configure(tilt_kit)
tilt_gnu_options(tilt_kit -O0)  # It only waits for other programs.
target_include_directories(tilt_kit PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(tilt_kit PUBLIC nlohmann_json::nlohmann_json)
target_compile_definitions(tilt_kit PRIVATE TILT_CUDA_MAJOR="${CUDAToolkit_VERSION_MAJOR}")
target_precompile_headers(tilt_kit PRIVATE <filesystem> <nlohmann/json.hpp>)

add_executable(tilt_kit_run main.cpp)
tilt_configure(tilt_kit_run)
tilt_gnu_options(tilt_kit_run -O0)
target_link_libraries(tilt_kit_run PRIVATE tilt_kit)
# It needs only glibc. The unused parts of the C++ library would ask for a newer one.
target_link_options(tilt_kit_run PRIVATE -static-libstdc++ -static-libgcc LINKER:--gc-sections)
set_target_properties(tilt_kit_run PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)

tilt_add_test(tilt_kit_tests LABEL kit SOURCES kit_test.cpp LIBRARIES tilt_kit GTest::gmock)
tilt_gnu_options(tilt_kit_tests -O0)
