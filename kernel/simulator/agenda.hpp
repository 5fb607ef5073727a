// When each transition is due: a list of the immediate ones, and for the others a tournament tree, in which every
// node holds the earliest time below it.
#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>
#include <vector>

namespace faultwise {

constexpr double never = std::numeric_limits<double>::infinity();

class Agenda {
 public:
  explicit Agenda(std::size_t transitions) : entries_(transitions) {
    while (leaves_ < transitions) leaves_ *= 2;
    times_.assign(2 * leaves_, never);
  }

  void clear() {
    std::fill(times_.begin(), times_.end(), never);
    std::fill(entries_.begin(), entries_.end(), Entry::none);
    immediate_.clear();
  }

  double earliest(double now) const { return immediate_.empty() ? times_[1] : now; }
  bool is_set(int transition) const { return entries_[transition] != Entry::none; }

  void set(int transition, double time) {
    entries_[transition] = Entry::timed;
    update(transition, time);
  }

  void set_immediate(int transition) {
    entries_[transition] = Entry::immediate;
    immediate_.push_back(transition);
  }

  void cancel(int transition) {
    if (entries_[transition] == Entry::timed) {
      update(transition, never);
    } else if (entries_[transition] == Entry::immediate) {
      *std::find(immediate_.begin(), immediate_.end(), transition) = immediate_.back();
      immediate_.pop_back();
    }
    entries_[transition] = Entry::none;
  }

  // Replaces `due` with the transitions that are due by `time`.
  void collect(double time, std::vector<int>& due) const {
    due.clear();
    for (const int transition : immediate_) due.push_back(transition);
    if (times_[1] <= time) descend(1, time, due);
  }

 private:
  enum class Entry { none, timed, immediate };

  void update(int transition, double time) {
    std::size_t node = leaves_ + transition;
    times_[node] = time;
    for (; node > 1; node /= 2) times_[node / 2] = time = std::min(time, times_[node ^ 1]);
  }

  void descend(std::size_t node, double time, std::vector<int>& due) const {
    while (node < leaves_) {
      const bool left = times_[2 * node] <= time, right = times_[2 * node + 1] <= time;
      if (left & right) descend(2 * node, time, due);
      node = 2 * node + right;
    }
    due.push_back(static_cast<int>(node - leaves_));
  }

  std::size_t leaves_ = 1;
  std::vector<double> times_;
  std::vector<Entry> entries_;
  std::vector<int> immediate_;
};

}  // namespace faultwise
