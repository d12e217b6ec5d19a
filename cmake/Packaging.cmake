# `cpack` makes tilt.deb, and tilt-cuda.deb beside it so that tilt needs nothing of NVIDIA's.

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The tilt developers" CACHE STRING "Maintainer of the packages")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION graphics)

set(CPACK_DEBIAN_MAIN_PACKAGE_NAME tilt)
set(CPACK_DEBIAN_MAIN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_MAIN_PACKAGE_RECOMMENDS   # Loaded or run at need.
    "libheif1, libopenjp2-7, libopenblas0, qpdf, poppler-utils, tesseract-ocr")
set(CPACK_DEBIAN_MAIN_DESCRIPTION "The command, the libraries for the CPU, and their headers.")

# A toolkit need not come from dpkg, so its libraries cannot be named as dependencies.
set(CPACK_DEBIAN_CUDA_PACKAGE_NAME tilt-cuda)
set(CPACK_DEBIAN_CUDA_PACKAGE_DEPENDS "tilt (= ${PROJECT_VERSION})")
set(CPACK_DEBIAN_CUDA_DESCRIPTION
    "The CUDA back end. It needs a driver, cuBLAS and cuSOLVER for CUDA ${CUDAToolkit_VERSION_MAJOR}.")

if(TARGET tilt_cuda_for_every_gpu AND NOT TILT_CUDA_ALL_ARCHITECTURES)
  set(CPACK_TILT_BINARY_DIR ${PROJECT_BINARY_DIR})
  set(CPACK_TILT_STRIP ${CMAKE_STRIP})
  set(CPACK_PRE_BUILD_SCRIPTS ${CMAKE_CURRENT_LIST_DIR}/PackEveryGpu.cmake)
endif()

include(CPack)
