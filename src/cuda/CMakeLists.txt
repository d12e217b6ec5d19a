# The host side is plain C++. It stands apart so that the cuda-host tests run these very objects.
file(GLOB host_sources CONFIGURE_DEPENDS *.cpp)
if(BUILD_SHARED_LIBS)
  list(APPEND host_sources ../base/checks.cpp)  # A shared libtilt hides these.
endif()
add_library(tilt_cuda_objects OBJECT ${host_sources})
tilt_configure(tilt_cuda_objects)
tilt_export_api(tilt_cuda_objects)
tilt_use_cuda_headers(tilt_cuda_objects)
target_compile_definitions(tilt_cuda_objects PRIVATE TILT_VERSION="${PROJECT_VERSION}")

set(nvcc_flags --extended-lambda --threads=0 -Xptxas=--warn-on-spills,--warn-on-local-memory-usage
               -Xcompiler=-Wall,-Wextra)
if(TILT_WERROR)
  list(APPEND nvcc_flags --Werror=all-warnings -Xptxas=--warning-as-error)
endif()

function(tilt_add_cuda_library target name)
  tilt_add_library(${target} ${name} ${TILT_KERNEL_SOURCES} $<TARGET_OBJECTS:tilt_cuda_objects>)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  # The static runtime gives a shared libtilt_cuda an error state apart from the application's.
  target_link_libraries(${target}
    PUBLIC tilt PRIVATE CUDA::cusolver CUDA::cublas CUDA::cudart_static)
  set_target_properties(${target} PROPERTIES
    CUDA_STANDARD 17 CUDA_STANDARD_REQUIRED ON CUDA_VISIBILITY_PRESET hidden
    # clang-tidy cannot follow nvcc's commands; scripts/lint.sh shows it the kernels as C++.
    EXPORT_COMPILE_COMMANDS OFF)
  target_compile_options(${target} PRIVATE "$<$<COMPILE_LANGUAGE:CUDA>:${nvcc_flags}>")
endfunction()

tilt_add_cuda_library(tilt_cuda cuda)

# The same library for other machines, which the .deb and the GPU kit build when they need it.
if(PROJECT_IS_TOP_LEVEL AND BUILD_SHARED_LIBS)
  tilt_add_cuda_library(tilt_cuda_for_every_gpu cuda_for_every_gpu)
  set_target_properties(tilt_cuda_for_every_gpu PROPERTIES
    EXCLUDE_FROM_ALL ON CUDA_ARCHITECTURES "${TILT_EVERY_ARCHITECTURE}"
    OUTPUT_NAME tilt_cuda LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/every-gpu)
endif()
