#include "cuda/cuda_context.hpp"

#include <string>
#include <utility>

#include "base/process.hpp"
#include "cuda/cuda_backend.hpp"
#include "cuda/cuda_imaging.hpp"
#include "cuda/device_memory.hpp"

namespace tilt::cuda {
namespace {

/// How a context is opened. Companions share the arenas.
struct Setting {
  int index;
  std::optional<Stream> stream;  ///< The caller's.
  Tuning tuning;
  std::shared_ptr<Arenas> arenas;
};

/// All that a context holds on a GPU, which must be current while this is made and destroyed.
struct Resources {
  explicit Resources(Setting given)
      : setting(std::move(given)),
        own_stream(setting.stream ? nullptr : make_stream()),
        stream(setting.stream.value_or(own_stream.get())),
        libraries(stream),
        scheduler(setting.index, stream, *setting.arenas, setting.tuning),
        memory(scheduler),
        imaging(memory, scheduler),
        in_float(make_cuda_backend<float>(libraries, memory, scheduler)),
        in_double(make_cuda_backend<double>(libraries, memory, scheduler)) {
    // As the first launch, this also finds out whether the library has code for this GPU.
    memory.zero(detail::Ref<detail::InnerStatus>{scheduler.status(), 1, 1});
    scheduler.wait();
  }

  Setting setting;
  OwnedStream own_stream;
  cudaStream_t stream;
  Libraries libraries;
  Scheduler scheduler;
  DeviceMemory memory;
  CudaImaging imaging;
  std::unique_ptr<detail::Backend<float>> in_float;
  std::unique_ptr<detail::Backend<double>> in_double;
};

class CudaContext final : public detail::Context {
 public:
  explicit CudaContext(Setting setting) : index_(setting.index) {
    const CurrentDevice current(index_);
    current.check_status();
    resources_ = std::make_unique<Resources>(std::move(setting));
  }

  ~CudaContext() override {
    const CurrentDevice current(index_);
    // A static solver outlives cuBLAS, which must not be called again. The driver frees it all.
    if (current.is_unloading()) {
      detail::abandon(resources_);
    }
    resources_.reset();
  }

  void enter(int /*threads*/) override {
    auto current = std::make_unique<CurrentDevice>(index_);
    current->check_status();
    entered_ = std::move(current);
  }

  // The stream is idle after each wait, and what nothing has waited for is of no use.
  void leave() noexcept override {
    resources_->scheduler.clear();
    entered_.reset();
  }

  detail::MemorySpace& memory() override { return resources_->memory; }
  detail::Imaging& imaging() override { return resources_->imaging; }
  detail::Backend<float>& float_backend() override { return *resources_->in_float; }
  detail::Backend<double>& double_backend() override { return *resources_->in_double; }

  // In the caller's stream, the launches of several threads would run one after another.
  std::unique_ptr<Context> companion() override {
    Setting setting = resources_->setting;
    setting.stream.reset();
    return std::make_unique<CudaContext>(std::move(setting));
  }
  // Going back to device 0 would make CUDA open a context there.
  void adopt_thread() override { check(cudaSetDevice(index_), "selecting the CUDA device"); }
  void wait() override { resources_->scheduler.wait(); }

  bool has_lock_step() const override { return true; }
  void for_each(int count, const std::function<void(int)>& task) override {
    resources_->scheduler.for_each(count, task);
  }

 private:
  int index_;
  std::unique_ptr<Resources> resources_;
  std::unique_ptr<CurrentDevice> entered_;
};

class CudaProvider final : public detail::Provider {
 public:
  CudaProvider(int index, std::optional<Stream> stream) : index_(index), stream_(stream) {
    check(cudaDeviceGetAttribute(&multiprocessors_, cudaDevAttrMultiProcessorCount, index),
          "cudaDeviceGetAttribute");
  }

  std::string name() const override { return "cuda:" + std::to_string(index_); }
  bool is_gpu() const override { return true; }
  // An H100 counts as 3.3 by this, and does large work sooner than that predicts.
  double throughput() const override {
    constexpr double multiprocessors_of_a_t4 = 40;
    return multiprocessors_ / multiprocessors_of_a_t4;
  }
  std::unique_ptr<detail::Context> open() const override {
    claim_gpus();
    const Tuning tuning = tuning_from_environment();
    return std::make_unique<CudaContext>(
        Setting{index_, stream_, tuning, std::make_shared<Arenas>(index_, tuning.arena)});
  }

 private:
  int index_;
  std::optional<Stream> stream_;
  int multiprocessors_ = 0;
};

}  // namespace

void claim_gpus() {
  static const detail::Origin first_user;
  if (first_user.is_inherited()) {
    throw Error(ErrorCode::device_unavailable,
                "CUDA was started before this process was forked, and cannot be used in it; "
                "start the process afresh (\"spawn\"), or use the CPU");
  }
}

std::shared_ptr<const detail::Provider> cuda_provider(int index, std::optional<Stream> stream) {
  return std::make_shared<CudaProvider>(index, stream);
}

}  // namespace tilt::cuda
