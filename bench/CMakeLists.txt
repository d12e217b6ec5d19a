find_package(LAPACK REQUIRED)
find_package(benchmark REQUIRED)
find_package(CLI11 2.1 REQUIRED)
find_package(nlohmann_json 3.9 REQUIRED)

add_executable(tilt_bench
  batch.cpp beyond_planes.cpp choices.cpp crossover.cpp figures.cpp inner.cpp main.cpp
  operations.cpp plot.cpp products.cpp report.cpp speed.cpp stacks.cpp start.cpp video.cpp
  workloads.cpp)
tilt_configure(tilt_bench)
if(BUILD_SHARED_LIBS)
  # A shared libtilt hides these.
  target_sources(tilt_bench PRIVATE ../src/api/cost.cpp ../src/base/allowance.cpp)
  tilt_set_rpath(tilt_bench ../lib)
endif()
# What is timed lives in the libraries.
tilt_gnu_options(tilt_bench $<$<NOT:$<CONFIG:Debug>>:-O1>)
target_link_libraries(tilt_bench PRIVATE
  tilt::io tilt_devices tilt_scenes LAPACK::LAPACK ${CMAKE_DL_LIBS}
  benchmark::benchmark CLI11::CLI11 nlohmann_json::nlohmann_json)

# Reaches inside the library, for the features that confidence is fitted on.
add_executable(tilt_evidence evidence.cpp)
tilt_configure(tilt_evidence)
tilt_gnu_options(tilt_evidence -O0)
target_link_libraries(tilt_evidence PRIVATE tilt_objects tilt::io nlohmann_json::nlohmann_json)
