#include "cpu/system_svd.hpp"

#include <algorithm>
#include <mutex>
#include <optional>
#include <tuple>
#include <type_traits>

#include "base/allowance.hpp"
#include "base/process.hpp"
#include "base/shared_library.hpp"

namespace tilt::detail {
namespace {

using Flag = const char*;
using Int = const int*;
using Length = std::size_t;  // Fortran passes each flag's length after the other arguments.

template <class T>
using Gesdd = void(Flag, Int, Int, T*, Int, T*, T*, Int, T*, Int, T*, Int, int*, int*, Length);
template <class T>
using Gesvd = void(Flag, Flag, Int, Int, T*, Int, T*, T*, Int, T*, Int, T*, Int, int*, Length,
                   Length);

}  // namespace

#ifdef TILT_LINKED_LAPACK
extern "C" Gesdd<float> sgesdd_;
extern "C" Gesdd<double> dgesdd_;
extern "C" Gesvd<float> sgesvd_;
extern "C" Gesvd<double> dgesvd_;
#define TILT_LAPACK_FUNCTION(Type, name) name
#else
// NOLINTNEXTLINE(bugprone-macro-parentheses): a type cannot stand in parentheses.
#define TILT_LAPACK_FUNCTION(Type, name) library.find<std::add_pointer_t<Type>>(#name)
#endif

namespace {

SharedLibrary load_lapack() {
#ifdef TILT_LINKED_LAPACK
  return SharedLibrary(TILT_LINKED_LAPACK);
#else
  for (const char* file : {"libopenblas.so.0", "liblapack.so.3", "libopenblas.dll"}) {
    if (SharedLibrary library(file); library.is_loaded()) {
      return library;
    }
  }
  return SharedLibrary("/System/Library/Frameworks/Accelerate.framework/Accelerate");
#endif
}

struct ThreadCount {
  int (*get)();
  void (*set)(int);
};

struct Lapack {
  /// The values of `openblas_get_parallel`.
  enum Threading { other_library = -1, serial = 0, own_threads = 1, openmp = 2 };

  ThreadCount thread_count(const char* getter, const char* setter) const {
    return {library.find<int (*)()>(getter), library.find<void (*)(int)>(setter)};
  }
  Threading ask_for_threading() const {
    const auto ask = library.find<int (*)()>("openblas_get_parallel");
    return ask != nullptr ? static_cast<Threading>(ask()) : other_library;
  }

  SharedLibrary library = load_lapack();
  std::tuple<Gesdd<float>*, Gesdd<double>*, Gesvd<float>*, Gesvd<double>*> functions{
      TILT_LAPACK_FUNCTION(Gesdd<float>, sgesdd_), TILT_LAPACK_FUNCTION(Gesdd<double>, dgesdd_),
      TILT_LAPACK_FUNCTION(Gesvd<float>, sgesvd_), TILT_LAPACK_FUNCTION(Gesvd<double>, dgesvd_)};
  Threading threading = ask_for_threading();
  ThreadCount of_process = thread_count("openblas_get_num_threads", "openblas_set_num_threads");
  ThreadCount of_thread = thread_count("omp_get_max_threads", "omp_set_num_threads");
};

// Unlike a static's guard, this cannot be inherited half taken.
const Lapack& lapack() { return process_wide<Lapack>(); }

/// Keeps a call on one thread, since OpenBLAS's own slow small matrices and fight with ours. Each
/// of its three builds needs another way.
class OneThread {
 public:
  OneThread() {
    const Lapack& library = lapack();
    if (library.threading == Lapack::serial) {
      turn_ = std::unique_lock(shared_.mutex);  // Its buffers are not safe to share.
    } else if (library.threading == Lapack::openmp && library.of_thread.set != nullptr) {
      openmp_threads_ = library.of_thread.get();
      library.of_thread.set(1);
    } else if (library.threading == Lapack::own_threads) {
      const std::lock_guard lock(shared_.mutex);
      if (shared_.users++ == 0) {
        shared_.threads = library.of_process.get();
        library.of_process.set(1);
      }
    }
  }
  OneThread(const OneThread&) = delete;
  OneThread& operator=(const OneThread&) = delete;

  ~OneThread() {
    const Lapack& library = lapack();
    if (openmp_threads_) {
      library.of_thread.set(*openmp_threads_);
    } else if (library.threading == Lapack::own_threads) {
      const std::lock_guard lock(shared_.mutex);
      if (--shared_.users == 0) {
        library.of_process.set(shared_.threads);
      }
    }
  }

 private:
  struct Shared {
    std::mutex mutex;
    int users = 0;
    int threads = 1;  // Before the first of them.
  };

  Shared& shared_ = process_wide<Shared>();
  std::unique_lock<std::mutex> turn_;
  std::optional<int> openmp_threads_;
};

template <class T>
void grow(std::vector<T>& storage, std::size_t size) {
  storage.resize(std::max(storage.size(), size));
}

template <class T>
int work_size_for(int rows, int cols, const char* job) {
  const int query = -1;
  T size = 0;
  int info = 0;
  std::get<Gesdd<T>*>(lapack().functions)(job, &rows, &cols, nullptr, &rows, nullptr, nullptr,
                                          &rows, nullptr, &cols, &size, &query, nullptr, &info, 1);
  // A float holds a large size only roughly; the last term is gesvd's least.
  return static_cast<int>(1.001 * size) + 5 * cols + rows;
}

}  // namespace

bool has_system_svd() {
  return !has_address_space_limit() &&
         std::apply([](auto... each) { return (each && ...); }, lapack().functions);
}

template <class T>
void SystemSvd<T>::reserve(int rows, int cols) {
  constexpr std::size_t read_ahead = 16;  // Some of OpenBLAS's kernels read a vector past a matrix.
  grow(input_, static_cast<std::size_t>(rows) * cols + read_ahead);
  grow(work_, work_size_for<T>(rows, cols, "S") + read_ahead);
  grow(integers_, std::size_t{8} * cols);
}

template <class T>
bool SystemSvd<T>::factor(Ref<T> a, Ref<T> u, Ref<T> sigma, Ref<T> v) {
  const char* job = u.empty() ? "N" : "S";
  const int work_size = work_size_for<T>(a.rows, a.cols, job);
  reserve(a.rows, a.cols);
  grow(work_, work_size);
  const OneThread one_thread;
  int info = 0;
  std::copy_n(a.data, a.size(), input_.data());
  std::get<Gesdd<T>*>(lapack().functions)(job, &a.rows, &a.cols, input_.data(), &a.rows, sigma.data,
                                          u.data, &a.rows, v.data, &a.cols, work_.data(),
                                          &work_size, integers_.data(), &info, 1);
  if (info > 0) {  // Divide and conquer did not converge; QR iteration is slower but surer.
    std::copy_n(a.data, a.size(), input_.data());
    std::get<Gesvd<T>*>(lapack().functions)(job, job, &a.rows, &a.cols, input_.data(), &a.rows,
                                            sigma.data, u.data, &a.rows, v.data, &a.cols,
                                            work_.data(), &work_size, &info, 1, 1);
  }
  for (int j = 0; j < v.cols; ++j) {  // LAPACK wrote Vᵀ.
    for (int i = 0; i < j; ++i) {
      std::swap(v.columns(j, 1).data[i], v.columns(i, 1).data[j]);
    }
  }
  return info == 0;
}

template class SystemSvd<float>;
template class SystemSvd<double>;

}  // namespace tilt::detail
