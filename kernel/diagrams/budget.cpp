#include "budget.hpp"

#include <pthread.h>

#include <future>

namespace faultwise {

void run_with_stack(size_t depth, const Clock& clock, const std::function<void()>& job) {
  constexpr size_t kSafeDepth = 1000, kFrameBytes = 2048, kMegabyte = 1 << 20;
  if (depth <= kSafeDepth) return job();

  std::packaged_task<void()> task(job);
  std::future<void> done = task.get_future();
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, (depth * kFrameBytes / kMegabyte + 2) * kMegabyte);
  pthread_t thread;
  const auto start = [](void* pending) -> void* {
    (*static_cast<std::packaged_task<void()>*>(pending))();
    return nullptr;
  };
  const int failed = pthread_create(&thread, &attributes, start, &task);
  pthread_attr_destroy(&attributes);
  if (failed) throw std::bad_alloc();

  try {
    while (done.wait_for(std::chrono::milliseconds(50)) != std::future_status::ready)
      if (Clock::poll_signals) Clock::poll_signals();
  } catch (...) {
    clock.cancel();
    pthread_join(thread, nullptr);
    throw;
  }
  pthread_join(thread, nullptr);
  done.get();
}

}  // namespace faultwise
