#include "conjunction.hpp"

namespace faultwise {

Edge Conjunction::operator()(Store& store, Edge f, Edge g) {
  if (!under_way()) {
    links_.resize(2);
    link(store, 0, f, g);
  }
  try {
    while (!node_pairs_.empty()) descend(store);
    const Edge result = ascend(store);
    drop();
    return result;
  } catch (const OutOfSteps&) {
    throw;
  } catch (...) {
    drop();
    throw;
  }
}

inline void Conjunction::link(const Store& store, size_t where, Edge x, Edge y) {
  links_[where] = evident_conjunction(x, y);
  if (links_[where] == kNoEdge)
    node_pairs_.request(std::min(store.level(x), store.level(y)), {std::min(x, y), std::max(x, y)}, where);
}

void Conjunction::descend(Store& store) {
  const uint32_t level = node_pairs_.next_layer(), first = links_.size();
  const std::vector<Tuple<2>>& here =
      node_pairs_.take([&](uint32_t asker, uint32_t index) { links_[asker] = kNodePair + first + 2 * index; });
  if (store.size() + weight() + here.size() > store.budget.node_limit || first + 2 * here.size() >= kNodePair)
    throw OutOfNodes();
  layers_.push_back({level, first});
  links_.resize(first + 2 * here.size());
  for (size_t i = 0; i < here.size(); ++i) {
    Walk<2>::fetch_ahead(store.nodes(), here, i);
    const Cofactors x = cofactors(store, here[i][0], level), y = cofactors(store, here[i][1], level);
    link(store, first + 2 * i, x.low, y.low);
    link(store, first + 2 * i + 1, x.high, y.high);
  }
  store.budget.spend(here.size());
}

// Each node pair's result takes the place of its first link.
Edge Conjunction::ascend(Store& store) {
  constexpr size_t kAhead = 24;
  const auto resolved = [&](uint32_t link) { return link & kNodePair ? links_[link - kNodePair] : link; };
  size_t end = links_.size();
  for (auto layer = layers_.rbegin(); layer != layers_.rend(); end = layer++->first) {
    for (size_t i = layer->first; i < end; ++i) links_[i] = resolved(links_[i]);
    for (size_t i = layer->first; i < end; i += 2) {
      if (i + kAhead < end) {
        const Edge low = links_[i + kAhead], high = links_[i + kAhead + 1];
        store.prefetch_unique({layer->level, low & ~1u, high ^ (low & 1)});
      }
      links_[i] = make(store, layer->level, links_[i], links_[i + 1]);
    }
    if (end - layer->first > 10'000) store.budget.clock.check();
  }
  return resolved(links_[0]);
}

void Conjunction::drop() {
  node_pairs_.clear();
  links_.clear();
  layers_.clear();
}

}  // namespace faultwise
