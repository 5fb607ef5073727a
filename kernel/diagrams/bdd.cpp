#include "bdd.hpp"

#include <algorithm>
#include <random>

namespace faultwise {

Edge conjoin(Store& store, Edge f, Edge g) {
  if (f > g) std::swap(f, g);
  if (f <= kTrue) return f ? g : kFalse;
  if ((f ^ g) <= 1) return f == g ? f : kFalse;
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

bool disjoint(Store& store, Edge f, Edge g) {
  if (f > g) std::swap(f, g);
  if (f <= kTrue) return f == kFalse;
  if ((f ^ g) <= 1) return f != g;
  if (f & g & 1) return false;  // both are true where every variable is false
  if (const Edge known = store.recall(f, g); known != kNoEdge) return known == kFalse;
  store.budget.step();
  const uint32_t level = std::min(store.level(f), store.level(g));
  const auto [f0, f1] = cofactors(store, f, level);
  const auto [g0, g1] = cofactors(store, g, level);
  if (!disjoint(store, f0, g0) || !disjoint(store, f1, g1)) return false;
  store.remember(f, g, kFalse);
  return true;
}

namespace {

struct Forcing {
  Store& store;
  uint32_t level;
  bool value;
  Buffer<Edge> known;  // the result plus 1, by node

  Edge operator()(Edge f) {
    const Node node = store.node(f);
    if (node.level > level) return f;
    if (node.level == level) return (value ? node.high : node.low) ^ (f & 1);
    if (!known[f >> 1]) {
      store.budget.step();
      const Edge low = (*this)(node.low), high = (*this)(node.high);
      known[f >> 1] = make(store, node.level, low, high) + 1;
    }
    return (known[f >> 1] - 1) ^ (f & 1);
  }
};

// Each node's value at 64 fixed points, from nearly all variables false to nearly all true. Comparing a node's two
// children at these points finds most witnesses of influence without any search.
Buffer<uint64_t> sampled_values(const Bdd& f) {
  std::mt19937_64 random(1);
  std::vector<uint64_t> points(f.levels);
  for (uint64_t& point : points)
    for (uint64_t bit = 0; bit < 64; ++bit) point |= uint64_t{random() % 64 < bit} << bit;
  Buffer<uint64_t> values(f.nodes.size());
  const auto value = [&](Edge e) { return values[e >> 1] ^ -uint64_t{e & 1}; };
  for (size_t i = 1; i < f.nodes.size(); ++i) {
    const Node& node = f.nodes[i];
    values[i] = (points[node.level] & value(node.high)) | (~points[node.level] & value(node.low));
  }
  return values;
}

}  // namespace

Edge force(Store& store, Edge f, uint32_t level, bool value) {
  return Forcing{store, level, value, Buffer<Edge>((f >> 1) + 1)}(f);
}

std::vector<uint8_t> influence(const Bdd& f, const std::vector<uint8_t>& suspected, Budget budget) {
  std::vector<uint8_t> found(f.levels);
  if (std::find(suspected.begin(), suspected.end(), 3) == suspected.end()) {
    for (size_t i = 1; i < f.nodes.size(); ++i) found[f.nodes[i].level] = suspected[f.nodes[i].level];
    return found;
  }

  std::vector<bool> reached(2 * f.nodes.size());
  reached[f.root] = true;
  const Buffer<uint64_t> values = sampled_values(f);
  const auto value = [&](Edge e) { return values[e >> 1] ^ -uint64_t{e & 1}; };
  for (Edge e = reached.size(); --e > kTrue;) {
    if (!reached[e]) continue;
    const Node& node = f.nodes[e >> 1];
    const Edge low = node.low ^ (e & 1), high = node.high ^ (e & 1);
    reached[low] = reached[high] = true;
    if (suspected[node.level] != 3) found[node.level] = suspected[node.level];
    else found[node.level] |= ((value(high) & ~value(low)) != 0) | ((value(low) & ~value(high)) != 0) << 1;
  }

  Store store(f.nodes, std::move(budget));
  bool spent = false;
  for (Edge e = kTrue + 1; e < reached.size(); ++e) {
    const uint32_t level = store.level(e);
    if (!reached[e] || found[level] == suspected[level]) continue;
    const auto [low, high] = cofactors(store, e, level);
    for (const uint8_t bit : {1, 2}) {
      if (found[level] & bit) continue;
      try {
        if (!spent && !(bit == 1 ? disjoint(store, low ^ 1, high) : disjoint(store, low, high ^ 1))) found[level] |= bit;
      } catch (const OutOfSteps&) {
        spent = true;
      }
      if (spent) found[level] |= bit << 2;
    }
  }
  return found;
}

}  // namespace faultwise
