# CMake's own `native` needs version 3.24, and fails on a machine that has no GPU.

# Gives, for each GPU of this machine, the newest architecture that it and the compiler both know.
# With no such GPU it gives 75, the oldest that is supported.
function(tilt_architectures_of_present_gpus result nvcc)
  execute_process(COMMAND nvidia-smi --query-gpu=compute_cap --format=csv,noheader
                  OUTPUT_VARIABLE capabilities RESULT_VARIABLE status ERROR_QUIET TIMEOUT 30)
  set(architectures "")
  if(status EQUAL 0 AND NOT CMAKE_CROSSCOMPILING)
    execute_process(COMMAND ${nvcc} --list-gpu-code OUTPUT_VARIABLE known ERROR_QUIET)
    string(REGEX MATCHALL "[0-9]+" known "${known}")
    string(REGEX MATCHALL "[0-9]+\\.[0-9]" capabilities "${capabilities}")
    foreach(capability IN LISTS capabilities)
      string(REPLACE . "" present ${capability})
      set(newest 75)
      foreach(candidate IN LISTS known)
        if(candidate GREATER newest AND candidate LESS_EQUAL present)
          set(newest ${candidate})
        endif()
      endforeach()
      list(APPEND architectures ${newest})
    endforeach()
    list(REMOVE_DUPLICATES architectures)
  endif()
  if(NOT architectures)
    set(architectures 75)
  endif()
  set(${result} ${architectures} PARENT_SCOPE)
endfunction()
