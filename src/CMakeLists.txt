include(${PROJECT_SOURCE_DIR}/cmake/CoreDependencies.cmake)

# The core's objects stand apart so that tests and benchmarks can reach what libtilt hides.
set(core_folders align api base cpu detect features hypothesis lens merge paper pipeline rectify refine
                 render repair scan solver standalone track)
list(TRANSFORM core_folders APPEND /*.cpp)
file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS ${core_folders})
# The products keep vectors in arrays, which needs a fixed width. The others are never chosen.
set(unused_targets HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV|HWY_SSSE3)
if(hwy_VERSION VERSION_GREATER_EQUAL 1.1)
  string(APPEND unused_targets |HWY_AVX3_DL|HWY_AVX3_ZEN4|HWY_AVX3_SPR)
endif()
add_library(tilt_objects OBJECT ${core_sources})
tilt_configure(tilt_objects)
target_compile_definitions(tilt_objects PRIVATE TILT_VERSION="${PROJECT_VERSION}"
  EIGEN_STACK_ALLOCATION_LIMIT=8192  # Its default of 128 kB is all the stack of some threads.
  EIGEN_DONT_PARALLELIZE
  HWY_STATIC_DEFINE HWY_IS_DEBUG_BUILD=0  # Highway's library is not linked.
  "HWY_DISABLED_TARGETS=(${unused_targets})")
# These let plain loops vectorise; unlike -ffast-math they keep NaN, which marks missing pixels.
tilt_gnu_options(tilt_objects -fno-math-errno -fno-trapping-math -fopenmp-simd)
# clang warns of each `omp simd` loop that it leaves as it is, and of tests that avoid a branch.
if(CMAKE_CXX_COMPILER_ID MATCHES Clang)
  tilt_gnu_options(tilt_objects
    -Wno-unknown-warning-option -Wno-pass-failed -Wno-bitwise-instead-of-logical)
endif()
# Most of these files are short, and would spend most of their time on these headers.
target_precompile_headers(tilt_objects PRIVATE <algorithm> <cmath> <deque> <functional> <memory>
  <numeric> <optional> <stdexcept> <string> <variant> <vector> <Eigen/Core>)
set_source_files_properties(cpu/portable_svd.cpp cpu/system_svd.cpp PROPERTIES
                            SKIP_PRECOMPILE_HEADERS ON)
tilt_export_api(tilt_objects)
target_link_libraries(tilt_objects PUBLIC ${TILT_CORE_LIBRARIES} Eigen3::Eigen)
target_include_directories(tilt_objects SYSTEM PRIVATE ${highway_headers})
if(BLA_VENDOR)
  list(GET LAPACK_LIBRARIES 0 linked_lapack)
  set_source_files_properties(cpu/system_svd.cpp PROPERTIES
    COMPILE_DEFINITIONS TILT_LINKED_LAPACK="${linked_lapack}")
endif()
# These checks of every pointer double the time to compile Eigen, and AddressSanitizer sees most of
# what they would.
if(TILT_SANITIZE MATCHES "address.*undefined")
  tilt_gnu_options(tilt_objects -fno-sanitize=null,alignment,pointer-overflow,object-size,vptr)
endif()
# It is all Eigen's, seldom run, and slow to compile at -O3 or with a sanitizer.
if(TILT_SANITIZE)
  set_source_files_properties(cpu/portable_svd.cpp PROPERTIES COMPILE_OPTIONS -fno-sanitize=all)
  if(TILT_SANITIZE MATCHES address)  # Eigen then allocates otherwise, and all files must agree.
    set_source_files_properties(cpu/portable_svd.cpp PROPERTIES
                                COMPILE_DEFINITIONS EIGEN_MALLOC_ALREADY_ALIGNED=0)
  endif()
elseif(NOT MSVC AND CMAKE_BUILD_TYPE STREQUAL "Release")
  set_source_files_properties(cpu/portable_svd.cpp PROPERTIES COMPILE_OPTIONS -O2)
endif()

tilt_add_library(tilt tilt $<TARGET_OBJECTS:tilt_objects>)
target_link_libraries(tilt PRIVATE ${TILT_CORE_LIBRARIES})

if(TILT_WITH_CUDA)
  add_subdirectory(cuda)
endif()
if(TILT_IO)
  add_subdirectory(io)
endif()
if(TILT_CLI OR TILT_BENCH)
  add_subdirectory(loader)
endif()
if(TILT_CLI)
  add_subdirectory(cli)
endif()
