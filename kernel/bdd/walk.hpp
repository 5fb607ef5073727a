// Walking N diagrams side by side, one layer at a time. A tuple is what is left of them after some layers.
// Unlike recursion, this knows its next memory accesses and can fetch them ahead (Ochi, Yasuoka and Yajima 1993).
#pragma once

#include <algorithm>
#include <array>
#include <queue>
#include <vector>

#include "store.hpp"

namespace faultwise {

template <size_t N>
using Tuple = std::array<Edge, N>;

template <size_t N>
class Walk {
 public:
  explicit Walk(size_t layers) : waiting_(layers) {}

  bool empty() const { return busy_.empty(); }
  uint32_t next_layer() const { return busy_.top(); }

  void request(uint32_t layer, const Tuple<N>& tuple, uint32_t asker) {
    std::vector<Request>& here = waiting_[layer];
    if (here.empty()) busy_.push(layer);
    here.push_back({tuple, asker});
  }

  // The distinct tuples of the next layer, valid until the next call. Each asker is told the index of its own.
  template <class Answer>
  const std::vector<Tuple<N>>& take(Answer answer) {
    constexpr size_t kAhead = 12, kWorthKeeping = 1024;
    std::vector<Request>& requests = waiting_[busy_.top()];
    busy_.pop();
    const int shift = platform::leading_zeros(2 * requests.size());
    const auto slot_of = [&](const Tuple<N>& t) { return mix(t[0] + (N > 2) * t[1] * 0x85ebca6bu, t[N - 1]) >> shift; };
    seen_.assign(size_t{1} << (64 - shift), 0);
    distinct_.clear();
    for (size_t i = 0; i < requests.size(); ++i) {
      if (i + kAhead < requests.size()) platform::prefetch(&seen_[slot_of(requests[i + kAhead].tuple)]);
      const Tuple<N>& tuple = requests[i].tuple;
      size_t slot = slot_of(tuple);
      while (seen_[slot] && std::memcmp(&distinct_[seen_[slot] - 1], &tuple, sizeof tuple) != 0)
        slot = (slot + 1) & (seen_.size() - 1);
      if (!seen_[slot]) {
        distinct_.push_back(tuple);
        seen_[slot] = distinct_.size();
      }
      answer(requests[i].asker, seen_[slot] - 1);
    }
    requests.clear();
    if (requests.capacity() > kWorthKeeping) requests.shrink_to_fit();
    return distinct_;
  }

  void clear() {
    for (; !busy_.empty(); busy_.pop()) waiting_[busy_.top()] = std::vector<Request>();
  }

  // Call for each tuple in turn, before working on it.
  static void fetch_ahead(const Node* nodes, const std::vector<Tuple<N>>& tuples, size_t i) {
    if (i + 16 >= tuples.size()) return;
    for (const Edge e : tuples[i + 16]) platform::prefetch(&nodes[e >> 1]);
    for (const Edge e : tuples[i + 8]) {
      platform::prefetch(&nodes[nodes[e >> 1].low >> 1]);
      platform::prefetch(&nodes[nodes[e >> 1].high >> 1]);
    }
  }

 private:
  struct Request {
    Tuple<N> tuple;
    uint32_t asker;
  };
  std::vector<std::vector<Request>> waiting_;
  std::priority_queue<uint32_t, std::vector<uint32_t>, std::greater<>> busy_;
  std::vector<uint32_t> seen_;  // a hash table of indices into `distinct_`, plus 1
  std::vector<Tuple<N>> distinct_;
};

}  // namespace faultwise
