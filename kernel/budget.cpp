#include "budget.hpp"

#include <future>

#include "platform.hpp"

namespace faultwise {

void run_with_stack(size_t depth, const Clock& clock, const std::function<void()>& job) {
  constexpr size_t kFrameBytes = 2048, kMegabyte = 1 << 20;
  if (depth * kFrameBytes <= platform::kSpareStack) return job();

  std::packaged_task<void()> task(job);
  std::future<void> done = task.get_future();
  const platform::Thread thread((depth * kFrameBytes / kMegabyte + 2) * kMegabyte, [&] { task(); });
  try {
    while (done.wait_for(std::chrono::milliseconds(50)) != std::future_status::ready)
      if (Clock::poll_signals) Clock::poll_signals();
  } catch (...) {
    clock.cancel();
    throw;
  }
  done.get();
}

}  // namespace faultwise
