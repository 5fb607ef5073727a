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

// Moves each block, of so many adjacent levels, to where the `roots` have the fewest nodes. The roots must reach all
// `count` nodes. Once the budget's steps are spent, the remaining blocks stay where they are.
Sifted sift(const Node* nodes, size_t count, const std::vector<Edge>& roots, uint32_t levels,
            const std::vector<uint32_t>& widths, const Budget& budget);

// The same for a finished function. Returns it, and the order.
std::pair<Bdd, std::vector<uint32_t>> sifted(const Bdd& f, const std::vector<uint32_t>& widths, const Budget& budget);

}  // namespace faultwise
