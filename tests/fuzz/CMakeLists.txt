# Needs Clang; scripts/fuzz.sh sets everything up.
include(${PROJECT_SOURCE_DIR}/cmake/IoDependencies.cmake)

foreach(name fuzz_job_list fuzz_picture fuzz_pdf_content)
  add_executable(${name} ${name}.cpp)
  tilt_configure(${name})
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/src)
  target_link_libraries(${name} PRIVATE tilt::io)
  target_link_options(${name} PRIVATE -fsanitize=fuzzer)
endforeach()

add_executable(write_seeds write_seeds.cpp ../io/foreign_files.cpp)
tilt_configure(write_seeds)
target_include_directories(write_seeds PRIVATE ..)
target_link_libraries(write_seeds PRIVATE tilt::io ${TILT_IO_LIBRARIES})
