#include "cpu/workers.hpp"

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#include "base/process.hpp"

namespace tilt::detail {

class Workers::Pool {
 public:
  struct Loop {
    int count;
    const void* task;
    Invoke invoke;
    int openings;  // Helpers that may still join.
    int helping = 0;
    std::atomic<int> next{0};
    std::exception_ptr error{};
  };

  static std::shared_ptr<Pool> shared() {
    struct Current {
      std::mutex mutex;
      std::weak_ptr<Pool> pool;
    };
    auto& current = process_wide<Current>();
    const std::lock_guard lock(current.mutex);
    std::shared_ptr<Pool> pool = current.pool.lock();
    if (!pool) {
      current.pool = pool = {new Pool, [](Pool* ended) {
                               if (!ended->is_inherited()) {
                                 delete ended;
                               }
                             }};
    }
    return pool;
  }

  ~Pool() {
    {
      const std::lock_guard lock(mutex_);
      stopping_ = true;
    }
    wake_.notify_all();
    for (std::thread& thread : threads_) {
      thread.join();
    }
  }

  bool is_inherited() const { return origin_.is_inherited(); }

  /// The caller works too, so a loop ends even while every helper is busy elsewhere.
  void run(Loop& loop) {
    std::unique_lock lock(mutex_);
    hire(loop.openings);
    loops_.push_back(&loop);
    wake_.notify_all();
    work_on(loop, lock);
    loops_.erase(std::find(loops_.begin(), loops_.end(), &loop));
    done_.wait(lock, [&] { return loop.helping == 0; });
  }

 private:
  void hire(int wanted) {
    try {
      while (idle_ < wanted && threads_.size() < most_threads_) {
        threads_.emplace_back([this] { serve(); });
        ++idle_;
      }
    } catch (const std::system_error&) {
      most_threads_ = threads_.size();  // Go on with those that there are.
    }
  }

  static void work_on(Loop& loop, std::unique_lock<std::mutex>& lock) {
    lock.unlock();
    std::exception_ptr error;
    try {
      for (int piece = loop.next++; piece < loop.count; piece = loop.next++) {
        loop.invoke(loop.task, piece);
      }
    } catch (...) {
      error = std::current_exception();
      loop.next = loop.count;
    }
    lock.lock();
    loop.openings = 0;
    loop.error = loop.error ? loop.error : error;
  }

  void serve() {
    std::unique_lock lock(mutex_);
    while (!stopping_) {
      const auto open = std::find_if(loops_.begin(), loops_.end(),
                                     [](const Loop* loop) { return loop->openings > 0; });
      if (open == loops_.end()) {
        wake_.wait(lock);
        continue;
      }
      Loop& loop = **open;
      --loop.openings;
      ++loop.helping;
      --idle_;
      work_on(loop, lock);
      ++idle_;
      --loop.helping;
      done_.notify_all();
    }
  }

  Origin origin_;
  std::size_t most_threads_ = available_cores() - 1;
  std::mutex mutex_;
  std::condition_variable wake_;
  std::condition_variable done_;
  std::vector<std::thread> threads_;
  std::vector<Loop*> loops_;
  int idle_ = 0;
  bool stopping_ = false;
};

void Workers::run(int count, const void* task, Invoke invoke) {
  const int helpers = std::min(limit_, count) - 1;
  if (helpers <= 0) {
    for (int piece = 0; piece < count; ++piece) {
      invoke(task, piece);
    }
    return;
  }
  if (!pool_ || pool_->is_inherited()) {
    pool_ = Pool::shared();
  }
  Pool::Loop loop{count, task, invoke, helpers};
  pool_->run(loop);
  if (loop.error) {
    std::rethrow_exception(loop.error);
  }
}

}  // namespace tilt::detail
