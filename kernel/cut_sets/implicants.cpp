#include "implicants.hpp"

namespace faultwise {
namespace {

Edge make_sets(Store& sets, uint32_t literal, Edge without, Edge with) {
  return with == kFalse ? without : sets.unique(literal, without, with);
}

// The sets of a that are not in b.
Edge difference(Store& sets, Edge a, Edge b) {
  if (a == kFalse) return a;
  while (sets.level(b) < sets.level(a)) b = sets.node(b).low;
  if (a == b) return kFalse;
  if (b == kFalse) return a;
  if (const Edge known = sets.recall(a, b); known != kNoEdge) return known;
  sets.budget.step();
  const Node x = sets.node(a), y = sets.node(b);
  const bool level = x.level == y.level;
  const Edge low = difference(sets, x.low, level ? y.low : b), high = level ? difference(sets, x.high, y.high) : x.high;
  return sets.remember(a, b, low == x.low && high == x.high ? a : make_sets(sets, x.level, low, high));
}

// The sets of a that hold no set of b. No set of b holds another.
Edge unsubsumed(Store& sets, Edge a, Edge b) {
  if (a == kFalse) return a;
  while (sets.level(b) < sets.level(a)) b = sets.node(b).low;
  if (a == b || b == kTrue) return kFalse;
  if (b == kFalse) return a;
  if (const Edge known = sets.recall(a, b); known != kNoEdge) return known;
  sets.budget.step();
  const Node x = sets.node(a), y = sets.node(b);
  const bool level = x.level == y.level;
  const Edge rest = level ? y.low : b;
  const Edge low = unsubsumed(sets, x.low, rest);
  const Edge high = unsubsumed(sets, level ? unsubsumed(sets, x.high, y.high) : x.high, rest);
  return sets.remember(a, b, low == x.low && high == x.high ? a : make_sets(sets, x.level, low, high));
}

Implicants extract(const Store& sets, Edge root, uint32_t levels) {
  std::vector<Edge> roots{root};
  Buffer<Node> nodes = sets.extract(roots);
  return {std::move(nodes), roots[0], levels};
}

struct Primes {
  Store functions, sets;
  const std::vector<uint8_t>& directions;
  std::vector<Edge> known;

  Edge operator()(Edge f) {
    if (f <= kTrue) return f;
    if (f >= known.size()) known.resize(2 * functions.size() + known.size(), kNoEdge);
    if (known[f] != kNoEdge) return known[f];
    const uint32_t level = functions.level(f);
    const auto [f0, f1] = cofactors(functions, f, level);
    const Edge either = directions[level] == 1 ? f0 : directions[level] == 2 ? f1 : conjoin(functions, f0, f1);
    const Edge shared = (*this)(either);
    const Edge working = difference(sets, (*this)(f0), shared), failed = difference(sets, (*this)(f1), shared);
    const Edge rest = make_sets(sets, literal_at(level, false), shared, working);
    return known[f] = make_sets(sets, literal_at(level, true), rest, failed);
  }
};

struct Departures {
  const Bdd& function;
  Store sets;
  const std::vector<bool>& at_rest;
  std::vector<Edge> known;

  Edge operator()(Edge f) {
    if (f <= kTrue) return f;
    if (known[f] != kNoEdge) return known[f];
    const Node& node = function.nodes[f >> 1];
    const bool rest = at_rest[node.level];
    const Edge staying = (*this)((rest ? node.high : node.low) ^ (f & 1));
    const Edge leaving = staying == kTrue ? kFalse : (*this)((rest ? node.low : node.high) ^ (f & 1));
    return known[f] = make_sets(sets, literal_at(node.level, !rest), staying, unsubsumed(sets, leaving, staying));
  }
};

}  // namespace

Implicants prime_implicants(const Bdd& f, bool negated, const std::vector<uint8_t>& directions, Budget budget) {
  if (directions.size() != f.levels) throw std::invalid_argument("each level needs its directions");
  budget.node_limit /= 2;
  Primes primes{Store(f.nodes, budget), Store(budget), directions, {}};
  return extract(primes.sets, primes(f.root ^ negated), f.levels);
}

Implicants minimal_departures(const Bdd& f, bool negated, const std::vector<bool>& at_rest, Budget budget) {
  if (at_rest.size() != f.levels) throw std::invalid_argument("each level needs a value");
  Departures departures{f, Store(std::move(budget)), at_rest, std::vector<Edge>(2 * f.nodes.size(), kNoEdge)};
  return extract(departures.sets, departures(f.root ^ negated), f.levels);
}

}  // namespace faultwise
