#include "workspace.hpp"

#include <algorithm>

namespace faultwise {

Workspace::Workspace(const Bdd& f, bool negated, std::shared_ptr<const Layout> layout, Budget budget)
    : store_(f.nodes, std::move(budget)),
      own_nodes_(f.nodes.size()),
      root_(f.root ^ negated),
      layout_(std::move(layout)) {
  layout_->expect_levels(f.levels);
}

void Workspace::tidy() {
  if (store_.size() > 2 * own_nodes_ + 100'000) store_.truncate(own_nodes_);
}

Edge Workspace::with_literal(Edge f, uint32_t level, bool value) {
  const bool alone = layout_->blocks[layout_->block_of_level.at(level)].width == 1;
  return alone ? f : conjoin(store_, f, literal(store_, level, value));
}

Diagram Workspace::freeze(const std::vector<Edge>& roots, Buffer<uint32_t>* numbers) const {
  return Diagram(store_.nodes(), store_.size(), roots, layout_, numbers);
}

Passage Workspace::enabling(uint32_t level, bool value) {
  tidy();
  const Edge with = force(store_, root_, level, value), without = force(store_, root_, level, !value);
  const Edge from = with_literal(with ^ 1, level, value);
  const Edge to = with_literal(conjoin(store_, with, without ^ 1), level, value);

  // A node of the passage is what is left of the two functions. A second store numbers them, with blocks for levels.
  const std::vector<Block>& blocks = layout_->blocks;
  Store couples(store_.budget);
  std::vector<std::vector<Edge>> waiting(blocks.size());
  const auto reach = [&](Edge x, Edge y) -> uint32_t {
    if (x == kFalse || y == kFalse) return 0;
    const uint32_t b = layout_->block_of(std::min(store_.level(x), store_.level(y)));
    const size_t known = couples.size();
    const Edge couple = couples.unique(b, x, y);
    if (couples.size() > known) waiting[b].push_back(couple);
    return couple >> 1;
  };

  Passage passage;
  passage.layout = layout_;
  passage.terms.resize(layout_->pairs.size());
  std::vector<Edge> roots, order, xs, ys;
  reach(from, to);
  for (size_t b = 0; b < blocks.size(); ++b) {
    const Block& block = blocks[b];
    passage.first_node.push_back(2 + order.size());
    passage.first_child.push_back(passage.children.size());
    xs.resize(block.states), ys.resize(block.states);
    for (const Edge couple : waiting[b]) {
      const Node both = couples.node(couple);
      for (uint32_t s = 0; s < block.states; ++s) {
        store_.budget.step();
        xs[s] = layout_->cross(store_.nodes(), both.low, block, s);
        ys[s] = layout_->cross(store_.nodes(), both.high, block, s);
        passage.children.push_back(reach(xs[s], ys[s]));
      }
      for (size_t pair = block.first_pair; pair < block.first_pair + block.pairs; ++pair) {
        const auto [before, after] = layout_->pairs[pair];
        if (xs[before] == xs[after] || ys[before] == ys[after]) continue;
        if (const Edge target = conjoin(store_, xs[before], ys[after]); target != kFalse) {
          passage.terms[pair].push_back({uint32_t(2 + order.size()), target});
          roots.push_back(target);
        }
      }
      order.push_back(couple);
    }
  }
  passage.first_node.push_back(2 + order.size());

  std::vector<uint32_t> position(couples.size());
  for (size_t i = 0; i < order.size(); ++i) position[order[i] >> 1] = 2 + i;
  for (uint32_t& child : passage.children) child = position[child];
  Buffer<uint32_t> numbers;
  passage.targets = std::make_unique<Diagram>(freeze(roots, &numbers));
  for (std::vector<Term>& list : passage.terms)
    for (Term& term : list) term.other = numbers[term.other];
  return passage;
}

namespace {

// The union of a family's sets as a BDD; with `held`, of those sets that hold that literal, which is left out.
struct Union {
  Store& store;
  const Buffer<Node>& sets;
  std::vector<Edge> whole, holding;
  uint32_t held = 0;

  Edge join(const Node& node, Edge without, Edge with) {
    store.budget.step();
    const uint32_t level = level_of(node.level);
    // The sets without the failed literal may still hold the working one, on the same level.
    const auto [low, high] = cofactors(store, without, level);
    return value_of(node.level) ? make(store, level, low, disjoin(store, high, with))
                                : make(store, level, disjoin(store, low, with), high);
  }
  Edge of_all(Edge family) {
    if (family <= kTrue) return family;
    const Node& node = sets[family >> 1];
    Edge& result = whole[family >> 1];
    if (result == kNoEdge) result = join(node, of_all(node.low), of_all(node.high));
    return result;
  }
  Edge of_holding(Edge family) {
    const Node& node = sets[family >> 1];
    if (node.level > held) return kFalse;
    if (node.level == held) return of_all(node.high);
    Edge& result = holding[family >> 1];
    if (result == kNoEdge) result = join(node, of_holding(node.low), of_holding(node.high));
    return result;
  }
};

}  // namespace

Diagram Workspace::unions(const Implicants& implicants, const std::vector<uint32_t>& literals) {
  tidy();
  const size_t enough = std::min(store_.budget.node_limit / 4, store_.size() + 2'000'000);
  Union join{store_, implicants.nodes, std::vector<Edge>(implicants.nodes.size(), kNoEdge), {}};
  std::vector<Edge> roots;
  for (const uint32_t held : literals) {
    if (!roots.empty() && store_.size() > enough) break;
    join.held = held;
    join.holding.assign(implicants.nodes.size(), kNoEdge);
    roots.push_back(with_literal(join.of_holding(implicants.root), level_of(held), value_of(held)));
  }
  return freeze(roots);
}

}  // namespace faultwise
