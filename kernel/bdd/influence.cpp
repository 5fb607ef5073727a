// Which way each variable acts on a function. Examples settle most; only the rest need a search.
#include <algorithm>
#include <random>

#include "bdd.hpp"
#include "walk.hpp"

namespace faultwise {
namespace {

// Whether one random descent, which avoids each branch that is evidently false, finds a point of f ∧ g.
bool meet(const Node* nodes, Edge f, Edge g, std::mt19937_64& random, size_t& steps) {
  for (uint64_t coins = random();; ++steps, coins = coins << 1 | coins >> 63) {
    if (const Edge evident = evident_conjunction(f, g); evident != kNoEdge) return evident != kFalse;
    const uint32_t level = std::min(nodes[f >> 1].level, nodes[g >> 1].level);
    const auto [f0, f1] = cofactors(nodes, f, level);
    const auto [g0, g1] = cofactors(nodes, g, level);
    const Edge low = evident_conjunction(f0, g0), high = evident_conjunction(f1, g1);
    if ((low != kFalse && low != kNoEdge) || (high != kFalse && high != kNoEdge)) return true;
    const bool up = low == high ? coins & 1 : low == kFalse;
    f = up ? f1 : f0, g = up ? g1 : g0;
  }
}

// Decides whether two functions exclude each other, and remembers those that do.
struct Exclusion {
  const Node* nodes;
  Budget budget;
  int bits;
  Buffer<Tuple<2>> proven{size_t{1} << bits};

  Tuple<2>& slot(Edge f, Edge g) { return proven[mix(std::min(f, g), std::max(f, g)) >> (64 - bits)]; }

  bool operator()(Edge f, Edge g) {
    if (const Edge evident = evident_conjunction(f, g); evident != kNoEdge) return evident == kFalse;
    if (f & g & 1) return false;  // both are true where every variable is false
    if (f > g) std::swap(f, g);
    if (const Tuple<2>& known = slot(f, g); known[0] == f && known[1] == g) return true;
    budget.step();
    const uint32_t level = std::min(nodes[f >> 1].level, nodes[g >> 1].level);
    const auto [f0, f1] = cofactors(nodes, f, level);
    const auto [g0, g1] = cofactors(nodes, g, level);
    platform::prefetch(&slot(f1, g1));
    for (const Edge e : {f0, g0, f1, g1}) platform::prefetch(&nodes[e >> 1]);
    if (!(*this)(f0, g0) || !(*this)(f1, g1)) return false;
    slot(f, g) = {f, g};
    return true;
  }
};

}  // namespace

std::vector<uint8_t> influence(const Bdd& f, const std::vector<uint8_t>& suspected, Budget budget) {
  std::vector<uint8_t> found(f.levels);
  const Node* nodes = &f.nodes[0];
  std::vector<bool> reached(2 * f.nodes.size());
  std::vector<std::vector<Edge>> doubtful(f.levels);
  reached[f.root] = true;
  for (Edge e = reached.size(); --e > kTrue;) {
    if (!reached[e]) continue;
    const Node& node = nodes[e >> 1];
    reached[node.low ^ (e & 1)] = reached[node.high ^ (e & 1)] = true;
    if (suspected[node.level] == 3) doubtful[node.level].push_back(e);
    else found[node.level] = suspected[node.level];
  }
  if (std::find(suspected.begin(), suspected.end(), 3) == suspected.end()) return found;

  std::mt19937_64 random(1);
  Exclusion exclude{nodes, std::move(budget), 65 - platform::leading_zeros(f.nodes.size())};
  for (size_t level = f.levels; level-- > 0;) {
    const std::vector<Edge>& here = doubtful[level];
    for (const uint8_t way : {1, 2}) {
      const auto witnessed = [&](Edge e, auto test) {
        const auto [low, high] = cofactors(nodes, e, level);
        return way == 1 ? test(low ^ 1, high) : test(low, high ^ 1);
      };
      size_t steps = 0;
      const auto by_luck = [&](Edge x, Edge y) { return meet(nodes, x, y, random, steps); };
      const auto by_search = [&](Edge x, Edge y) { return !exclude(x, y); };
      bool seen = false;
      for (; !seen && !here.empty() && steps < std::min<size_t>(1000, f.nodes.size()) + here.size(); ++steps)
        seen = witnessed(here[random() % here.size()], by_luck);
      try {
        if (seen || std::any_of(here.begin(), here.end(), [&](Edge e) { return witnessed(e, by_search); }))
          found[level] |= way;
      } catch (const OutOfSteps&) {
        found[level] |= way << 2;
      }
    }
  }
  return found;
}

}  // namespace faultwise
