// What goes past each block without asking for its state, along the edges that skip it.
#pragma once

#include "diagram.hpp"

namespace faultwise {

// The block of each node. The terminals are in the block after the last.
inline std::vector<uint32_t> blocks_by_node(const Layers& layers, size_t blocks) {
  std::vector<uint32_t> block_of(layers.size(), uint32_t(blocks));
  for (uint32_t b = 0; b + 1 < layers.first_node.size(); ++b)
    std::fill(block_of.begin() + layers.first_node[b], block_of.begin() + layers.first_node[b + 1], b);
  return block_of;
}

// Sums over ranges of blocks in a segment tree, by additions alone: a running sum with subtractions would lose the
// small ones.
template <class Sum>
class Bypass {
 public:
  explicit Bypass(size_t blocks) : blocks_(blocks), tree_(2 * blocks), toward_(blocks + 1), stamp_(blocks + 1) {}

  // The sum for the edges that lead from the block last entered, or from above the first, to a node of `target`.
  Sum& toward(uint32_t target) {
    if (stamp_[target] != next_ + 1) stamp_[target] = next_ + 1, toward_[target] = {}, targets_.push_back(target);
    return toward_[target];
  }

  // Goes on to the next block, and returns the sum over the edges that skip it.
  Sum enter() {
    for (const uint32_t target : targets_) {
      for (size_t from = next_ + blocks_, to = target + blocks_; from < to; from >>= 1, to >>= 1) {
        if (from & 1) tree_[from++] += toward_[target];
        if (to & 1) tree_[--to] += toward_[target];
      }
    }
    targets_.clear();
    Sum sum{};
    for (size_t i = next_++ + blocks_; i > 0; i >>= 1) sum += tree_[i];
    return sum;
  }

 private:
  size_t blocks_;
  uint32_t next_ = 0;
  std::vector<Sum> tree_, toward_;
  std::vector<uint32_t> stamp_, targets_;
};

}  // namespace faultwise
