# Runs cmake/PresentGpus.cmake against a made-up nvidia-smi and nvcc, in the current folder.

include(${CMAKE_CURRENT_LIST_DIR}/../../cmake/PresentGpus.cmake)

set(folder ${CMAKE_CURRENT_BINARY_DIR}/made-up-tools)
set(ENV{PATH} ${folder})

function(write_tool name commands)
  file(WRITE ${folder}/${name} "#!/bin/sh\n${commands}\n")
  file(CHMOD ${folder}/${name} PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE)
endfunction()

function(expect wanted answer)
  write_tool(nvidia-smi "${answer}")
  tilt_architectures_of_present_gpus(found ${folder}/nvcc)
  if(NOT found STREQUAL wanted)
    message(FATAL_ERROR "`${answer}` gave ${found}, not ${wanted}")
  endif()
endfunction()

write_tool(nvcc "echo sm_60 sm_75 sm_80 sm_86 sm_90 sm_89")
expect(89 "echo 8.9")
expect("90;86" "echo 9.0 8.6 9.0")
expect(90 "echo 12.0")
expect(75 "echo 6.1")
expect(75 "echo [N/A]")
expect(75 "echo The driver 580.9 is not loaded && exit 9")
