// Node storage for BDDs and ZBDDs: the unique table, the computed table and garbage collection.
#pragma once

#include <vector>

#include "budget.hpp"
#include "buffer.hpp"

namespace faultwise {

// Twice a node's index, plus 1 for its complement. Node 0 is the terminal; children come before their parents.
using Edge = uint32_t;
constexpr Edge kFalse = 0, kTrue = 1, kNoEdge = UINT32_MAX;
constexpr uint32_t kTerminalLevel = UINT32_MAX;

struct Node {
  uint32_t level;
  Edge low, high;
};

inline uint64_t mix(uint32_t a, uint32_t b) {
  const uint64_t h = (uint64_t{a} << 32 | b) * 0x9e3779b97f4a7c15ull;
  return (h ^ h >> 32) * 0xd6e8feb86659fd93ull;
}

class Store {
 public:
  // The entries of the computed table for every two nodes.
  enum Memory { kNone = 0, kUsual = 1, kAmple = 4 };

  explicit Store(Budget allowed, Memory memory = kUsual);
  Store(const Buffer<Node>& nodes, Budget allowed, Memory memory = kUsual);

  Budget budget;

  size_t size() const { return count_; }
  const Node& node(Edge e) const { return nodes_[e >> 1]; }
  uint32_t level(Edge e) const { return node(e).level; }
  const Node* nodes() const { return &nodes_[0]; }

  Edge unique(uint32_t level, Edge low, Edge high) {
    // A slot holds an index in its low bits and part of the hash above, so that a miss seldom touches a node.
    const uint64_t hash = hash_of({level, low, high});
    const uint32_t tag = static_cast<uint32_t>(hash >> 8) & ~mask_;
    size_t slot = hash >> table_shift_;
    for (; table_[slot]; slot = (slot + 1) & mask_) {
      if ((table_[slot] & ~mask_) != tag) continue;
      const uint32_t index = table_[slot] & mask_;
      const Node& found = nodes_[index];
      if (found.low == low && found.high == high && found.level == level) return index << 1;
    }
    if (count_ >= budget.node_limit) throw OutOfNodes();
    if (count_ == nodes_.size()) {
      reserve(2 * count_);
      return unique(level, low, high);
    }
    nodes_[count_] = {level, low, high};
    table_[slot] = tag | count_;
    return count_++ << 1;
  }

  void prefetch_unique(const Node& node) const { platform::prefetch(&table_[hash_of(node) >> table_shift_]); }

  // The computed table may forget. Operations that share it must tell their keys apart; (0, 0) is no key.
  Edge recall(Edge a, Edge b) const {
    const Entry& entry = cache_[mix(a, b) >> cache_shift_];
    return entry.a == a && entry.b == b ? entry.result : kNoEdge;
  }
  Edge remember(Edge a, Edge b, Edge result) {
    cache_[mix(a, b) >> cache_shift_] = {a, b, result};
    return result;
  }
  void prefetch(Edge a, Edge b) const {
    platform::prefetch(&cache_[mix(a, b) >> cache_shift_]);
    platform::prefetch(&node(a));
    platform::prefetch(&node(b));
  }

  // Keeps only what `roots` reach, and renumbers them in place.
  void collect(std::vector<Edge>& roots);
  // The nodes that `roots` reach, renumbered as by `collect`, which leaves the store as it is.
  Buffer<Node> extract(std::vector<Edge>& roots) const;

 private:
  struct Entry {
    Edge a, b, result;
  };
  static uint64_t hash_of(const Node& n) { return mix(n.low + n.level * 0x85ebca6bu, n.high); }
  void reserve(size_t capacity);
  void rehash();
  size_t number_live(const std::vector<Edge>& roots, Buffer<uint32_t>& number) const;
  void move_live(std::vector<Edge>& roots, const Buffer<uint32_t>& number, Buffer<Node>& target) const;

  Buffer<Node> nodes_;
  Buffer<uint32_t> table_;
  Buffer<Entry> cache_;
  Memory memory_ = kUsual;
  uint32_t count_ = 0, mask_ = 0;
  int table_shift_ = 0, cache_shift_ = 0;
};

}  // namespace faultwise
