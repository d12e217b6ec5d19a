# One validation suite, linked twice: to libtilt_cuda for a real GPU (label gpu), and to the same
# back end with the kernels' PTX running on the CPU (label cuda-ptx). docs/gpu.md describes both.

function(tilt_configure_cuda_test target)
  tilt_configure(${target})
  tilt_use_cuda_headers(${target})
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  set_target_properties(${target} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
endfunction()

add_library(tilt_cuda_validation OBJECT
  comparison.cpp imaging_test.cpp lock_step_test.cpp main.cpp methods_test.cpp operations_test.cpp
  lenses_test.cpp rectification_test.cpp robust_pca_test.cpp stacks_test.cpp)
tilt_configure_cuda_test(tilt_cuda_validation)
target_compile_options(tilt_cuda_validation PRIVATE -O1)
target_link_libraries(tilt_cuda_validation PUBLIC GTest::gmock)
target_precompile_headers(tilt_cuda_validation PRIVATE <gtest/gtest.h> <future> <random>)

add_executable(tilt_gpu_tests)
tilt_configure_cuda_test(tilt_gpu_tests)
target_link_libraries(tilt_gpu_tests PRIVATE
  tilt_cuda_validation tilt_scenes tilt::cuda CUDA::cudart_static)
if(BUILD_SHARED_LIBS)
  tilt_set_rpath(tilt_gpu_tests ../lib)
endif()
# One process for each part, since each pays for loading cuBLAS and cuSOLVER.
foreach(part Operations Imaging Methods RobustPca Rectification Stacks Lenses LockStep Application)
  add_test(NAME gpu.${part} COMMAND tilt_gpu_tests --gtest_filter=${part}*)
  set_tests_properties(gpu.${part} PROPERTIES LABELS gpu SKIP_RETURN_CODE 77)
endforeach()

add_test(NAME cuda-host.ADefaultBuildTargetsTheGpusPresent
         COMMAND ${CMAKE_COMMAND} -P ${CMAKE_CURRENT_SOURCE_DIR}/present_gpus.cmake)
set_tests_properties(cuda-host.ADefaultBuildTargetsTheGpusPresent PROPERTIES LABELS cuda-host)

# Objects with the PTX of the oldest architecture as plain text, and no machine code.
function(tilt_add_ptx target)
  add_library(${target} OBJECT ${ARGN})
  tilt_configure_cuda_test(${target})
  set_target_properties(${target} PROPERTIES CUDA_STANDARD 17 CUDA_ARCHITECTURES 75-virtual
    CUDA_VISIBILITY_PRESET hidden CUDA_RUNTIME_LIBRARY None EXPORT_COMPILE_COMMANDS OFF)
  target_compile_options(${target} PRIVATE --extended-lambda -no-compress)
endfunction()

add_subdirectory(ptx)
add_subdirectory(host)

add_library(tilt_cuda_cases OBJECT cases.cpp)
tilt_configure_cuda_test(tilt_cuda_cases)

tilt_add_ptx(tilt_faulty_ptx faulty_kernels.cu)
add_executable(tilt_cuda_host_tests
  arena_test.cpp automatic_test.cpp budgets_test.cpp failures_test.cpp residency_test.cpp
  runner_test.cpp svd_test.cpp $<TARGET_OBJECTS:tilt_faulty_ptx>)
tilt_configure_cuda_test(tilt_cuda_host_tests)
target_compile_options(tilt_cuda_host_tests PRIVATE -O1)
target_precompile_headers(tilt_cuda_host_tests PRIVATE <gmock/gmock.h> <future> <random>)
target_link_libraries(tilt_cuda_host_tests PRIVATE
  tilt_cuda_validation tilt_cuda_cases tilt_scenes tilt_cuda_emulated tilt_ptx_runner GTest::gmock)

# Without the arena each buffer ends at a guard page, so that no kernel's overrun goes unseen.
set(cuda-ptx_tuning arena=0)
set(cuda-host_tuning arena=1)

# In one process, whose last test checks that the others have run every kernel.
set(kernel_tests Operations*:Imaging*:Coverage*)
add_test(NAME cuda-ptx.EveryKernel COMMAND tilt_cuda_host_tests --gtest_filter=${kernel_tests})
set_tests_properties(cuda-ptx.EveryKernel PROPERTIES LABELS cuda-ptx COST 100
  ENVIRONMENT "OPENBLAS_NUM_THREADS=1;TILT_CUDA_TUNING=${cuda-ptx_tuning}")

function(tilt_discover_host_tests label filter)
  gtest_discover_tests(tilt_cuda_host_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
    TEST_PREFIX ${label}. TEST_FILTER ${filter} NO_PRETTY_VALUES
    PROPERTIES LABELS ${label} ENVIRONMENT OPENBLAS_NUM_THREADS=1
               ENVIRONMENT_MODIFICATION TILT_CUDA_TUNING=set:${${label}_tuning})
endfunction()
set(other_ptx_tests Runner*:Methods*:RobustPca*:Rectification*:Stacks*:Lenses*:LockStep*:Application*)
tilt_discover_host_tests(cuda-ptx ${other_ptx_tests})
tilt_discover_host_tests(cuda-host -${kernel_tests}:${other_ptx_tests})

add_executable(tilt_cuda_counts count_work.cpp)
tilt_configure_cuda_test(tilt_cuda_counts)
target_link_libraries(tilt_cuda_counts PRIVATE tilt_cuda_cases tilt_scenes tilt_cuda_emulated)
if(TARGET tilt::io)
  target_link_libraries(tilt_cuda_counts PRIVATE tilt::io)
  target_compile_definitions(tilt_cuda_counts PRIVATE TILT_WITH_IO)
endif()
