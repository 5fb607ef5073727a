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

}  // namespace faultwise
