// Walking two diagrams side by side, one layer at a time. A couple is what is left of the two after some layers.
// Unlike recursion, this knows its next memory accesses and can fetch them ahead (Ochi, Yasuoka and Yajima 1993).
#pragma once

#include <algorithm>
#include <queue>
#include <vector>

#include "store.hpp"

namespace faultwise {

struct Couple {
  Edge x, y;
};

// x ∧ y where that takes no work, else kNoEdge.
inline Edge evident_conjunction(Edge x, Edge y) {
  if (x > y) std::swap(x, y);
  if (x <= kTrue) return x ? y : kFalse;
  return (x ^ y) > 1 ? kNoEdge : x == y ? x : kFalse;
}

class Couples {
 public:
  explicit Couples(size_t layers) : waiting_(layers) {}

  bool empty() const { return busy_.empty(); }
  uint32_t next_layer() const { return busy_.top(); }

  void request(uint32_t layer, Couple couple, uint32_t asker) {
    std::vector<Request>& here = waiting_[layer];
    if (here.empty()) busy_.push(layer);
    here.push_back({couple, asker});
  }

  // The distinct couples of the next layer, valid until the next call. Each asker is told the index of its own.
  template <class Answer>
  const std::vector<Couple>& take(Answer answer) {
    constexpr size_t kAhead = 12, kWorthKeeping = 1024;
    std::vector<Request>& requests = waiting_[busy_.top()];
    busy_.pop();
    const int shift = __builtin_clzll(2 * requests.size());
    const auto slot_of = [&](const Couple& c) { return mix(c.x, c.y) >> shift; };
    seen_.assign(size_t{1} << (64 - shift), 0);
    distinct_.clear();
    for (size_t i = 0; i < requests.size(); ++i) {
      if (i + kAhead < requests.size()) __builtin_prefetch(&seen_[slot_of(requests[i + kAhead].couple)]);
      const Couple couple = requests[i].couple;
      size_t slot = slot_of(couple);
      for (; seen_[slot]; slot = (slot + 1) & (seen_.size() - 1))
        if (const Couple& other = distinct_[seen_[slot] - 1]; other.x == couple.x && other.y == couple.y) break;
      if (!seen_[slot]) {
        distinct_.push_back(couple);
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

  // Call for each couple in turn, before working on it.
  static void fetch_ahead(const Node* nodes, const std::vector<Couple>& couples, size_t i) {
    if (i + 16 >= couples.size()) return;
    for (const Edge e : {couples[i + 16].x, couples[i + 16].y}) __builtin_prefetch(&nodes[e >> 1]);
    for (const Edge e : {couples[i + 8].x, couples[i + 8].y}) {
      __builtin_prefetch(&nodes[nodes[e >> 1].low >> 1]);
      __builtin_prefetch(&nodes[nodes[e >> 1].high >> 1]);
    }
  }

 private:
  struct Request {
    Couple couple;
    uint32_t asker;
  };
  std::vector<std::vector<Request>> waiting_;
  std::priority_queue<uint32_t, std::vector<uint32_t>, std::greater<>> busy_;
  std::vector<uint32_t> seen_;  // a hash table of indices into `distinct_`, plus 1
  std::vector<Couple> distinct_;
};

}  // namespace faultwise
