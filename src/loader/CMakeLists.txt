# Opens devices by name, for tilt and tilt_bench. Only a shared libtilt_cuda can be loaded.
add_library(tilt_devices STATIC devices.cpp)
tilt_configure(tilt_devices)
target_link_libraries(tilt_devices PUBLIC tilt::tilt PRIVATE ${CMAKE_DL_LIBS})
if(TARGET tilt_cuda AND BUILD_SHARED_LIBS)
  set(plugin $<TARGET_SONAME_FILE_NAME:tilt_cuda>)
  add_dependencies(tilt_devices tilt_cuda)
  set(advice ". It needs cuBLAS and cuSOLVER of CUDA ${CUDAToolkit_VERSION_MAJOR}")
  if(SKBUILD)
    string(APPEND advice ", which pip installs with tilt-rectify[cuda${CUDAToolkit_VERSION_MAJOR}]")
  endif()
endif()
target_compile_definitions(tilt_devices PRIVATE
  TILT_CUDA_PLUGIN="${plugin}" TILT_CUDA_ADVICE="${advice}")
