# libtilt_cuda for the CPU: its own host objects, nvcc's PTX on the runner, and stand-ins for
# NVIDIA's libraries. It links none of those, and is never installed.

find_package(LAPACK REQUIRED)

set(thrust_source ${PROJECT_SOURCE_DIR}/kernels/finiteness.cu)
set(own_kernels ${TILT_KERNEL_SOURCES})
list(REMOVE_ITEM own_kernels ${thrust_source})
tilt_add_ptx(tilt_kernel_ptx ${own_kernels})

add_library(tilt_cuda_emulated STATIC
  blas.cpp launch.cpp machine.cpp runtime.cpp solver.cpp ${thrust_source}
  $<TARGET_OBJECTS:tilt_kernel_ptx> $<TARGET_OBJECTS:tilt_cuda_objects>)
tilt_configure_cuda_test(tilt_cuda_emulated)
target_link_libraries(tilt_cuda_emulated PUBLIC tilt PRIVATE tilt_ptx_runner LAPACK::LAPACK)

# Thrust's kernels are not ours, so its C++ back end stands in. CUDA 13 gives it a folder.
list(TRANSFORM CUDAToolkit_INCLUDE_DIRS APPEND /cccl OUTPUT_VARIABLE thrust_folders)
target_include_directories(tilt_cuda_emulated SYSTEM PRIVATE ${thrust_folders})
target_compile_definitions(tilt_cuda_emulated PRIVATE THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP)
set_source_files_properties(${thrust_source} PROPERTIES LANGUAGE CXX
  COMPILE_OPTIONS "-O2;-include;cuda/host/thrust_policies.hpp")

# The same as a plug-in, beside a link to libtilt, which is where the loader looks.
if(BUILD_SHARED_LIBS)
  add_library(tilt_cuda_stand_in SHARED producer.cpp)
  tilt_configure_cuda_test(tilt_cuda_stand_in)
  target_link_libraries(tilt_cuda_stand_in PRIVATE tilt_cuda_emulated)
  target_link_options(tilt_cuda_stand_in PRIVATE LINKER:--undefined=tilt_cuda_plugin)
  set_target_properties(tilt_cuda_stand_in PROPERTIES OUTPUT_NAME tilt_cuda
    SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
    LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/stand-in)
  add_custom_command(TARGET tilt_cuda_stand_in POST_BUILD
    COMMAND ${CMAKE_COMMAND} -E create_symlink $<TARGET_FILE:tilt>
            $<TARGET_FILE_DIR:tilt_cuda_stand_in>/$<TARGET_SONAME_FILE_NAME:tilt>)
endif()
