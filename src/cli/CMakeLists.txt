find_package(CLI11 2.1 REQUIRED)
find_package(nlohmann_json 3.9 REQUIRED)

file(GLOB cli_sources CONFIGURE_DEPENDS *.cpp)
add_executable(tilt_cli ${cli_sources})
tilt_configure(tilt_cli)
target_precompile_headers(tilt_cli PRIVATE
  <algorithm> <cmath> <filesystem> <functional> <future> <map> <optional> <variant>)
set_target_properties(tilt_cli PROPERTIES
  OUTPUT_NAME tilt RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
if(BUILD_SHARED_LIBS)
  file(RELATIVE_PATH installed_libraries ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
  tilt_set_rpath(tilt_cli ${installed_libraries} ../lib)
endif()
# Nothing here is hot, and CLI11 and nlohmann-json take twice as long to compile at -O3.
if(TILT_SANITIZE)
  tilt_gnu_options(tilt_cli -O0)
else()
  tilt_gnu_options(tilt_cli $<$<NOT:$<CONFIG:Debug,None>>:-O1>)
endif()
target_link_libraries(tilt_cli PRIVATE
  tilt::io tilt_devices CLI11::CLI11 nlohmann_json::nlohmann_json Threads::Threads)
