// Binary decision diagrams with complement edges (Brace, Rudell and Bryant 1990). A low edge is never complemented.
#pragma once

#include "store.hpp"

namespace faultwise {

inline Edge make(Store& store, uint32_t level, Edge low, Edge high) {
  if (low == high) return low;
  const Edge flip = low & 1;
  return store.unique(level, low ^ flip, high ^ flip) ^ flip;
}

inline Edge literal(Store& store, uint32_t level, bool value) { return make(store, level, kFalse, kTrue) ^ !value; }

// x ∧ y where that takes no work, else kNoEdge.
inline Edge evident_conjunction(Edge x, Edge y) {
  if (x > y) std::swap(x, y);
  if (x <= kTrue) return x ? y : kFalse;
  return (x ^ y) > 1 ? kNoEdge : x == y ? x : kFalse;
}

struct Cofactors {
  Edge low, high;
};

// `level` must not be below f's own.
inline Cofactors cofactors(const Node* nodes, Edge f, uint32_t level) {
  const Node& node = nodes[f >> 1];
  if (node.level != level) return {f, f};
  return {node.low ^ (f & 1), node.high ^ (f & 1)};
}
inline Cofactors cofactors(const Store& store, Edge f, uint32_t level) { return cofactors(store.nodes(), f, level); }

// By recursion with the computed table, for many small operations that overlap. conjunction.hpp does large ones.
Edge conjoin(Store& store, Edge f, Edge g);
inline Edge disjoin(Store& store, Edge f, Edge g) { return conjoin(store, f ^ 1, g ^ 1) ^ 1; }

// A finished function. It never changes, so threads may share it.
struct Bdd {
  Buffer<Node> nodes;
  Edge root;
  uint32_t levels;

  static Bdd extract(const Store& store, Edge root, uint32_t levels) {
    std::vector<Edge> roots{root};
    Buffer<Node> nodes = store.extract(roots);
    return {std::move(nodes), roots[0], levels};
  }
  // The function at another of its edges, over just the `kept` levels, which rise and hold all that it depends on.
  Bdd part(Edge edge, const std::vector<uint32_t>& kept) const;
  // From the bytes of another's nodes. Throws unless they form an ordered diagram, since nothing later checks an index.
  static Bdd restore(const void* bytes, size_t size, Edge root, uint32_t levels);
};

// For each level, whether its variable's rise can make f true (bit 0), and whether its fall can (bit 1). Only the
// `suspected` bits are looked for. Bits 2 and 3 mark the same two where the budget ran out before the answer.
std::vector<uint8_t> influence(const Bdd& f, const std::vector<uint8_t>& suspected, Budget budget);

}  // namespace faultwise
