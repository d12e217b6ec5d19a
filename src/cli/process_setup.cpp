#include "cli/process_setup.hpp"

#include "base/system_files.hpp"

#ifdef __GLIBC__
#include <malloc.h>
#include <pthread.h>
#include <sys/resource.h>
#endif

namespace tilt::cli {

void set_up_process() {
#ifdef _WIN32
  _setmode(fileno(stdin), _O_BINARY);
  _setmode(fileno(stdout), _O_BINARY);
#endif
#ifdef __GLIBC__
  // Each thread would reserve 64 MB for its heap and 8 MB for its stack, which `ulimit -v` counts.
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    constexpr std::size_t stack_bytes = 512 << 10;  // Four times what the library needs.
    mallopt(M_ARENA_MAX, 1);
    pthread_attr_t threads;
    pthread_attr_init(&threads);
    pthread_attr_setstacksize(&threads, stack_bytes);
    pthread_setattr_default_np(&threads);
    pthread_attr_destroy(&threads);
  }
#endif
}

void keep_freed_memory() {
#ifdef __GLIBC__
  // Above the buffers of a search, and below the pixels of a large picture.
  constexpr int largest_block = 8 << 20;
  mallopt(M_MMAP_THRESHOLD, largest_block);
  mallopt(M_TRIM_THRESHOLD, 4 * largest_block);
#endif
}

}  // namespace tilt::cli
