# tilt_add_example(<name> <library>...) builds <name>.cpp as build/examples/<name>.
function(tilt_add_example name)
  add_executable(${name} ${name}.cpp)
  tilt_configure(${name})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/examples)
  target_link_libraries(${name} PRIVATE ${ARGN})
endfunction()

function(tilt_expect_output name pattern)
  if(TILT_TESTS)
    add_test(NAME Example.${name} COMMAND ${name})
    set_tests_properties(Example.${name} PROPERTIES
      LABELS examples PASS_REGULAR_EXPRESSION ${pattern})
  endif()
endfunction()

tilt_add_example(plain_buffer tilt::tilt)
tilt_expect_output(plain_buffer "turned by 20 degrees")

tilt_add_example(robust_pca tilt::tilt)
tilt_expect_output(robust_pca "^rank 2 ")

include(${PROJECT_SOURCE_DIR}/cmake/OpenCv.cmake)
if(TARGET tilt_opencv)
  tilt_add_example(opencv_warp tilt::tilt tilt_opencv)
  tilt_expect_output(opencv_warp "rectified a patch")
endif()
if(TARGET tilt_opencv_video)
  tilt_add_example(track_video tilt::tilt tilt_opencv_video)
endif()

if(TARGET tilt::io)
  tilt_add_example(straighten_file tilt::io)
  tilt_add_example(draw_sample tilt::io)
endif()

if(TARGET tilt::cuda)
  add_executable(cuda_stream cuda_stream.cu)
  target_link_libraries(cuda_stream PRIVATE tilt::cuda)
  set_target_properties(cuda_stream PROPERTIES
    CUDA_STANDARD 17 RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/examples)
  if(TILT_TESTS)
    add_test(NAME gpu.Example COMMAND cuda_stream)
    set_tests_properties(gpu.Example PROPERTIES LABELS gpu
      PASS_REGULAR_EXPRESSION "turned by 20 degrees" SKIP_REGULAR_EXPRESSION "no GPU to use")
  endif()
endif()
