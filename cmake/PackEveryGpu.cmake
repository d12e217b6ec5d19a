# CPack runs this between installing and packing. A package goes to other machines, so its
# libtilt_cuda is replaced by the one that has machine code for every supported GPU.

set(name libtilt_cuda.so.${CPACK_PACKAGE_VERSION})
file(GLOB_RECURSE installed ${CPACK_TEMPORARY_DIRECTORY}/*/${name})
foreach(library IN LISTS installed)
  message(STATUS "tilt: compiling the kernels for every supported GPU")
  execute_process(
    COMMAND ${CMAKE_COMMAND} --build ${CPACK_TILT_BINARY_DIR} --target tilt_cuda_for_every_gpu
    COMMAND_ERROR_IS_FATAL ANY)
  file(COPY_FILE ${CPACK_TILT_BINARY_DIR}/lib/every-gpu/${name} ${library})
  execute_process(COMMAND ${CPACK_TILT_STRIP} ${library} COMMAND_ERROR_IS_FATAL ANY)
endforeach()
