#pragma once

// A make-believe machine with GPUs, for the tests only. The back end, and the kernels' PTX, run on
// the CPU against stand-ins for the CUDA runtime, cuBLAS and cuSOLVER, which are stricter than
// those:
//
//  - nothing on a stream runs until the host waits for it;
//  - device memory faults when the host touches it, starts as NaN, and ends at a guard page;
//  - a call that breaks a documented rule aborts the test.
//
// It shows that the logic is right. It says nothing about speed or about real hardware.

#include <cuda_runtime_api.h>

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <thread>
#include <vector>

namespace tilt::emulated {

/// Change these only while no other thread is in a CUDA call.
struct Settings {
  int driver_version = CUDART_VERSION;
  int devices = 2;
  /// The GPU of this index has no code in the library.
  int unsupported_device = -1;
  std::size_t memory_bytes = SIZE_MAX;
  /// The call with this number in `Counts::calls` fails.
  std::int64_t failing_call = -1;
  int multiprocessors = 40;
  /// Every call of this cuSOLVER routine, such as "gesvd", sets `devInfo`.
  std::string failing_routine;
  /// Every call of this one reports success, but leaves the first entry of its matrix wrong.
  std::string erring_routine;
  std::optional<double> perturbation;  ///< By which gesvdp moves a matrix that is nearly singular.
  /// CUDA has shut down, as it does before a static object is destroyed.
  bool unloading = false;
  /// Multiplies the result of every matrix product.
  double product_error = 1;
  bool checks_races = true;
  /// The kernels run without the instructions that start so, such as "bar.sync".
  std::string dropped_instruction;
};

struct Factorisation {
  std::string routine;
  int rows;
  int cols;
};

/// A launch of one of our kernels. Instructions are of PTX, and counted once for a warp.
struct Grid {
  std::string kernel;
  int blocks;
  int threads;
  std::int64_t instructions;
  std::int64_t longest_block;
};

/// Since the process began.
struct Counts {
  std::int64_t calls = 0;
  /// Of kernels/, Thrust included; not those inside cuBLAS and cuSOLVER.
  std::int64_t launches = 0;
  std::int64_t waits = 0;
  std::int64_t allocations = 0;
  std::int64_t copies = 0;
  std::int64_t bytes_up = 0;
  std::int64_t bytes_down = 0;
  std::int64_t blas_calls = 0;
  std::int64_t blas_flops = 0;
  std::vector<Factorisation> factorisations;
  std::vector<Grid> grids;
  /// Each call of `cudaSetDevice`, which opens a context on that device.
  std::vector<int> selected_devices;
  /// For each thread, the seconds of processor time that it has spent between its calls of CUDA.
  std::map<std::thread::id, double> on_host;

  /// Of one cuSOLVER routine.
  std::int64_t calls_of(const std::string& routine) const;
  std::int64_t library_calls() const { return blas_calls + factorisations.size(); }
  Counts since(const Counts& earlier) const;
};

Settings& settings();
Counts counts();

/// For each of our kernels, the share of its instructions that have run.
std::map<std::string, double> coverage();

/// The call that `Settings::failing_call` last hit.
std::string failed_call();

/// Blocks of memory, streams and library handles that have not been freed.
int live_objects();
int live_streams(int device);
/// Operations that are queued on any stream.
std::size_t queued_work();

}  // namespace tilt::emulated
