// Diagrams laid out for sweeping: nodes sorted by block, with one child for each of the block's states.
#pragma once

#include <memory>

#include "bdd/bdd.hpp"
#include "layout.hpp"
#include "numbers.hpp"

namespace faultwise {

// Nodes 0 and 1 are false and true. The others are numbered from the first block down, so parents come first.
struct Layers {
  std::shared_ptr<const Layout> layout;
  std::vector<uint32_t> first_node;  // by block, and one more
  std::vector<size_t> first_child;   // by block
  std::vector<uint32_t> children;

  size_t size() const { return first_node.empty() ? 0 : first_node.back(); }
};

// For one pair of states (a, b) and one node of its block, another node, whose probability that node's reach weighs.
struct Term {
  uint32_t node, other;
};

// The flux of each pair from a to b and from b to a, for the moves that can only raise a function, those that can only
// lower it, and those whose pair acts both ways. `split` may have no data.
struct Moves {
  Table rising, falling, split;
};

class Diagram : public Layers {
 public:
  // `numbers`, if given, receives each edge's node.
  Diagram(const Node* nodes, size_t count, const std::vector<Edge>& edges, std::shared_ptr<const Layout> layout,
          Buffer<uint32_t>* numbers = nullptr);

  std::vector<uint32_t> roots;
  // By pair (a, b), for each node f of its block, the node of `losses` for f[a] ∧ ¬f[b]. Empty unless it is split.
  std::vector<std::vector<Term>> splits;
  std::vector<bool> is_split;
  Layers losses;

  // `out` gets P(¬f) and P(f) for each root.
  void probabilities(const Table& states, const Table& out) const;
  // For the first root: `given` gets P(¬f | s) and P(f | s) for each state. `changes` gets, for each pair,
  // P(f | b) − P(f | a), and then, if the pair is split, P(¬f[a] ∧ f[b]) and P(f[a] ∧ ¬f[b]).
  void conditionals(const Table& states, bool precise, const Table& given, const Table& changes) const;
  // For the first root: `out` gets, for each state, the rates at which f rises and falls while its block is held in it.
  void held_rates(const Table& states, const Moves& moves, bool precise, const Table& out) const;
};

// f's diagram with the `wanted` pairs split.
Diagram split(const Bdd& f, std::shared_ptr<const Layout> layout, const std::vector<bool>& wanted, Budget budget);

}  // namespace faultwise
