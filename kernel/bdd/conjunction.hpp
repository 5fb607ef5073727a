// f ∧ g, breadth first: all node pairs are found from the top down, and then made into nodes from the bottom up.
#pragma once

#include "bdd.hpp"
#include "walk.hpp"

namespace faultwise {

class Conjunction {
 public:
  explicit Conjunction(size_t levels) : node_pairs_(levels) {}

  // After OutOfSteps the work is kept: call again with the same operands, and collect no garbage in between.
  Edge operator()(Store& store, Edge f, Edge g);

  // Forgets the work that was kept.
  void drop();

  bool under_way() const { return !links_.empty(); }
  // What the work under way takes, in nodes' worth of memory.
  size_t weight() const { return links_.size() / 4; }

 private:
  static constexpr uint32_t kNodePair = 1u << 31;
  struct Layer {
    uint32_t level, first;
  };
  void link(const Store& store, size_t where, Edge x, Edge y);
  void descend(Store& store);
  Edge ascend(Store& store);

  Walk<2> node_pairs_;
  // Two for each node pair, after two for the root: an edge, or kNodePair plus the place of another node pair's links.
  std::vector<uint32_t> links_;
  std::vector<Layer> layers_;
};

}  // namespace faultwise
