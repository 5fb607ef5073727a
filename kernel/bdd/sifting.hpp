// Finding a better variable order for diagrams that exist (Rudell 1993).
#pragma once

#include "bdd.hpp"

namespace faultwise {

struct Sifted {
  Buffer<Node> nodes;
  std::vector<Edge> roots;
  std::vector<uint32_t> order;  // the blocks, by their old places
  uint64_t steps;
};

// Moves each block, of so many adjacent levels, to where the `roots` have the fewest nodes. The roots must reach every
// node of the store. Once the budget's steps are spent, the remaining blocks stay where they are.
Sifted sift(const Store& store, const std::vector<Edge>& roots, const std::vector<uint32_t>& widths, Budget budget);

}  // namespace faultwise
