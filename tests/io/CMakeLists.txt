include(${PROJECT_SOURCE_DIR}/cmake/IoDependencies.cmake)

tilt_add_test(tilt_io_tests LABEL io
  SOURCES foreign_files.cpp job_reader_test.cpp photographs_test.cpp rarer_formats_test.cpp
          reading_test.cpp writing_test.cpp
  LIBRARIES tilt::io ${TILT_IO_LIBRARIES} GTest::gmock)
tilt_gnu_options(tilt_io_tests -O0)  # Slow to compile, and quick to run.
target_compile_definitions(tilt_io_tests PRIVATE $<TARGET_PROPERTY:tilt_io,TILT_LATE_CODECS>)
