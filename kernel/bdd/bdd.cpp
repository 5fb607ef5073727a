#include "bdd.hpp"

#include <algorithm>

namespace faultwise {

Edge conjoin(Store& store, Edge f, Edge g) {
  if (f > g) std::swap(f, g);
  if (const Edge evident = evident_conjunction(f, g); evident != kNoEdge) return evident;
  if (const Edge known = store.recall(f, g); known != kNoEdge) return known;
  store.budget.step();
  const uint32_t level = std::min(store.level(f), store.level(g));
  const auto [f0, f1] = cofactors(store, f, level);
  const auto [g0, g1] = cofactors(store, g, level);
  store.prefetch(std::min(f0, g0), std::max(f0, g0));
  store.prefetch(std::min(f1, g1), std::max(f1, g1));
  const Edge low = conjoin(store, f0, g0), high = conjoin(store, f1, g1);
  // Often the result is an operand, and the unique table need not be asked.
  const Edge result = low == f0 && high == f1 ? f : low == g0 && high == g1 ? g : make(store, level, low, high);
  return store.remember(f, g, result);
}

Bdd Bdd::part(Edge edge, const std::vector<uint32_t>& kept) const {
  if ((edge >> 1) >= nodes.size() || !std::is_sorted(kept.begin(), kept.end()))
    throw std::invalid_argument("no such part");
  std::vector<uint32_t> level(levels, kTerminalLevel), number((edge >> 1) + 1), reached;
  for (uint32_t i = 0; i < kept.size(); ++i) level.at(kept[i]) = i;
  number.back() = 1;
  for (uint32_t i = edge >> 1; i > 0; --i) {
    if (!number[i]) continue;
    number[nodes[i].low >> 1] = number[nodes[i].high >> 1] = 1;
    reached.push_back(i);
  }
  const auto moved = [&](Edge e) { return number[e >> 1] << 1 | (e & 1); };
  Buffer<Node> found(reached.size() + 1);
  found[number[0] = 0] = nodes[0];
  for (uint32_t next = 1; !reached.empty(); reached.pop_back()) {
    const Node& node = nodes[reached.back()];
    if (level[node.level] == kTerminalLevel) throw std::invalid_argument("the part depends on another level");
    found[number[reached.back()] = next++] = {level[node.level], moved(node.low), moved(node.high)};
  }
  return {std::move(found), moved(edge), uint32_t(kept.size())};
}

Bdd Bdd::restore(const void* bytes, size_t size, Edge root, uint32_t levels) {
  const auto expect = [](bool holds) {
    if (!holds) throw std::invalid_argument("the stored diagram is damaged");
  };
  expect(size % sizeof(Node) == 0 && (root >> 1) < size / sizeof(Node));
  Buffer<Node> nodes(size / sizeof(Node));
  std::memcpy(nodes.data(), bytes, size);
  expect(nodes[0].level == kTerminalLevel && nodes[0].low == kFalse && nodes[0].high == kFalse);
  for (size_t i = 1; i < nodes.size(); ++i) {
    const Node& node = nodes[i];
    expect(node.level < levels && node.low != node.high && !(node.low & 1));
    for (const Edge child : {node.low, node.high}) expect((child >> 1) < i && nodes[child >> 1].level > node.level);
  }
  return {std::move(nodes), root, levels};
}

}  // namespace faultwise
