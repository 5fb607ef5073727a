// How long a computation may run, and how it is stopped.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <stdexcept>
#include <thread>

namespace faultwise {

// All four leave the objects involved usable.
struct OutOfSteps : std::runtime_error {
  OutOfSteps() : runtime_error("the step budget is spent") {}
};
struct OutOfNodes : std::runtime_error {
  OutOfNodes() : runtime_error("the node limit is reached") {}
};
struct OutOfTime : std::runtime_error {
  OutOfTime() : runtime_error("the time limit is reached") {}
};
struct Cancelled : std::runtime_error {
  Cancelled() : runtime_error("the computation was cancelled") {}
};

// A deadline, and a flag that stops every thread that works under it or under a clock made from it.
class Clock {
 public:
  // Called now and then on the thread that made the clock; throws if the user has interrupted.
  static inline void (*poll_signals)() = nullptr;

  explicit Clock(double seconds) : deadline_(now() + seconds), shared_(std::make_shared<Shared>()) {}

  Clock within(double seconds) const {
    Clock sooner = *this;
    sooner.deadline_ = std::min(deadline_, now() + seconds);
    return sooner;
  }
  double remaining() const { return deadline_ - now(); }
  void cancel() const { shared_->cancelled = true; }

  void check() const {
    if (shared_->cancelled) throw Cancelled();
    const double time = now();
    if (time > deadline_) throw OutOfTime();
    if (poll_signals && std::this_thread::get_id() == shared_->owner && time > shared_->next_poll) {
      shared_->next_poll = time + 0.05;
      poll_signals();
    }
  }

 private:
  struct Shared {
    std::atomic<bool> cancelled{false};
    std::thread::id owner = std::this_thread::get_id();
    double next_poll = now() + 0.05;
  };
  static double now() {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
  }
  double deadline_;
  std::shared_ptr<Shared> shared_;
};

// Work is counted in steps of recursion and not in seconds, so that what fits a budget is the same on every machine.
struct Budget {
  Clock clock;
  uint64_t step_limit;
  size_t node_limit;
  uint64_t steps = 0;

  void step() {
    if ((++steps & 0x3ff) != 0) return;
    if (steps > step_limit) throw OutOfSteps();
    clock.check();
  }
  void spend(size_t many) {
    const uint64_t before = steps;
    steps += many;
    if (steps > step_limit) throw OutOfSteps();
    if ((before ^ steps) > 0x3ff) clock.check();
  }
};

// Runs a job that recurses `depth` deep, on a stack of its own if the caller's may be too small.
void run_with_stack(size_t depth, const Clock& clock, const std::function<void()>& job);

}  // namespace faultwise
