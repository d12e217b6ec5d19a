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

tilt_add_library(tilt_cuda cuda ${TILT_KERNEL_SOURCES} $<TARGET_OBJECTS:tilt_cuda_objects>)
target_include_directories(tilt_cuda PRIVATE ${PROJECT_SOURCE_DIR})
# The static runtime gives a shared libtilt_cuda an error state apart from the application's.
target_link_libraries(tilt_cuda PUBLIC tilt PRIVATE CUDA::cusolver CUDA::cublas CUDA::cudart_static)
set_target_properties(tilt_cuda PROPERTIES
  CUDA_STANDARD 17 CUDA_STANDARD_REQUIRED ON CUDA_VISIBILITY_PRESET hidden
  # clang-tidy cannot follow nvcc's commands; scripts/lint.sh shows it the kernels as C++.
  EXPORT_COMPILE_COMMANDS OFF)

set(nvcc_flags --extended-lambda -Xptxas=--warn-on-spills,--warn-on-local-memory-usage
               -Xcompiler=-Wall,-Wextra)
if(TILT_WERROR)
  list(APPEND nvcc_flags --Werror=all-warnings -Xptxas=--warning-as-error)
endif()
target_compile_options(tilt_cuda PRIVATE "$<$<COMPILE_LANGUAGE:CUDA>:${nvcc_flags}>")
