#include "unions.hpp"

#include <algorithm>

namespace faultwise {

Unions::Unions(const Implicants& implicants, std::shared_ptr<const Layout> layout, Budget budget)
    : sets_(implicants),
      layout_(std::move(layout)),
      store_(std::move(budget), Store::kAmple),
      all_steps_(store_.budget.step_limit),
      whole_(sets_.nodes.size(), kFalse) {
  layout_->expect_levels(sets_.levels);
}

Edge Unions::join(const Node& node, Edge without, Edge with) {
  store_.budget.step();
  const uint32_t level = level_of(node.level);
  // The sets without the failed literal may still hold the working one, on the same level.
  const auto [low, high] = cofactors(store_, without, level);
  return value_of(node.level) ? make(store_, level, low, disjoin(store_, high, with))
                              : make(store_, level, disjoin(store_, low, with), high);
}

// A family that has a set has a union other than false, so that marks those that are not known yet.
Edge Unions::of_all(Edge family) {
  if (family <= kTrue) return family;
  const Node& node = sets_.nodes[family >> 1];
  Edge& result = whole_[family >> 1];
  if (result == kFalse) result = join(node, of_all(node.low), of_all(node.high));
  return result;
}

Edge Unions::of_holding(Edge family, uint32_t held) {
  const Node& node = sets_.nodes[family >> 1];
  if (node.level > held) return kFalse;
  if (node.level == held) return of_all(node.high);
  Edge& result = holding_[family >> 1];
  if (result == kNoEdge) result = join(node, of_holding(node.low, held), of_holding(node.high, held));
  return result;
}

Diagram Unions::holding(const std::vector<uint32_t>& literals) {
  store_.collect(whole_);
  const size_t enough = std::min(store_.budget.node_limit / 4, store_.size() + 2'000'000);
  std::vector<Edge> roots;
  for (const uint32_t held : literals) {
    if (!roots.empty() && store_.size() > enough) break;
    store_.budget.step_limit = std::min(all_steps_, store_.budget.steps + all_steps_ / 2);
    holding_.assign(sets_.nodes.size(), kNoEdge);
    const uint32_t level = level_of(held);
    const bool alone = layout_->blocks[layout_->block_of_level.at(level)].width == 1;
    roots.push_back(
        conjoin(store_, of_holding(sets_.root, held), alone ? kTrue : literal(store_, level, value_of(held))));
  }
  return Diagram(store_.nodes(), store_.size(), roots, layout_);
}

}  // namespace faultwise
