# Decides whether libtilt_cuda is built (TILT_WITH_CUDA), and for which GPUs. Include it from the
# top directory, as enable_language demands.

option(TILT_CUDA_ALL_ARCHITECTURES "Build for every supported GPU, as a release does" OFF)

set(TILT_WITH_CUDA OFF)
if(NOT TILT_CUDA)
  return()
endif()

include(CheckLanguage)
check_language(CUDA)
if(CMAKE_CUDA_COMPILER)
  find_package(CUDAToolkit 12 QUIET)
endif()
if(NOT CMAKE_CUDA_COMPILER OR NOT CUDAToolkit_FOUND OR NOT TARGET CUDA::cusolver)
  set(cuda_missing "no CUDA toolkit 12 or later, with nvcc, cuBLAS and cuSOLVER, was found")
  if(NOT TILT_CUDA MATCHES "^(AUTO|auto)$")
    message(FATAL_ERROR "TILT_CUDA is ${TILT_CUDA}, but ${cuda_missing}")
  endif()
  message(STATUS "tilt: building without CUDA: ${cuda_missing}")
  return()
endif()
set(TILT_WITH_CUDA ON)
if(CUDAToolkit_VERSION VERSION_LESS 12.2)
  message(WARNING "Early CUDA 12 releases can crash in cuSOLVER's syevd; prefer 12.2 or later")
endif()

# A bare number gives machine code and PTX, which the driver compiles for any later GPU. That takes
# some ten seconds of a first call, so it is only the last resort.
set(TILT_EVERY_ARCHITECTURE 75-real 80-real 86-real 89-real)
if(CUDAToolkit_VERSION VERSION_LESS 12.8)
  list(APPEND TILT_EVERY_ARCHITECTURE 90)
else()
  list(APPEND TILT_EVERY_ARCHITECTURE 90-real 100-real 120)
endif()

if(TILT_CUDA_ALL_ARCHITECTURES)
  set(CMAKE_CUDA_ARCHITECTURES ${TILT_EVERY_ARCHITECTURE})
elseif(NOT CMAKE_CUDA_ARCHITECTURES AND NOT DEFINED ENV{CUDAARCHS})
  include(${CMAKE_CURRENT_LIST_DIR}/PresentGpus.cmake)
  tilt_architectures_of_present_gpus(CMAKE_CUDA_ARCHITECTURES ${CMAKE_CUDA_COMPILER})
endif()
enable_language(CUDA)
message(STATUS "tilt: building with CUDA ${CUDAToolkit_VERSION} for ${CMAKE_CUDA_ARCHITECTURES}")

file(GLOB TILT_KERNEL_SOURCES CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/kernels/*.cu)

# For C++ that includes kernels/*.hpp or CUDA's headers. It links no CUDA library.
function(tilt_use_cuda_headers target)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  target_include_directories(${target} SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
endfunction()
