// f ∧ g, breadth first: all couples are found from the top down, and then made into nodes from the bottom up.
#pragma once

#include "bdd.hpp"
#include "walk.hpp"

namespace faultwise {

class Conjunction {
 public:
  explicit Conjunction(size_t levels) : couples_(levels) {}

  // After OutOfSteps the work is kept: call again with the same operands, and collect no garbage in between.
  Edge operator()(Store& store, Edge f, Edge g);

  bool under_way() const { return !links_.empty(); }
  // What the work under way takes, in nodes' worth of memory.
  size_t weight() const { return links_.size() / 4; }

 private:
  static constexpr uint32_t kCouple = 1u << 31;
  struct Layer {
    uint32_t level, first;
  };
  void link(const Store& store, size_t where, Edge x, Edge y);
  void descend(Store& store);
  Edge ascend(Store& store);
  void drop();

  Walk<2> couples_;
  // Two for each couple, after two for the root: an edge, or kCouple plus the place of another couple's links.
  std::vector<uint32_t> links_;
  std::vector<Layer> layers_;
};

}  // namespace faultwise
