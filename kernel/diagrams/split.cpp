// Telling rises from falls: at each node, the chance that one child is true and the other false.
#include "couples.hpp"
#include "diagram.hpp"

namespace faultwise {
namespace {

// x ∧ y for each of `roots`, unreduced: that takes no unique table, and reducing would save little. The first
// children are the roots' nodes.
Layers conjunctions(const Node* nodes, const std::vector<Couple>& roots, std::shared_ptr<const Layout> shared,
                    Budget& budget) {
  Layers result{std::move(shared), {}, {}, {}};
  const Layout& layout = *result.layout;
  std::vector<uint32_t>& children = result.children;
  Couples couples(layout.blocks.size());
  const auto link = [&](Edge x, Edge y) {
    if (const Edge evident = evident_conjunction(x, y); evident != kNoEdge) x = y = evident;
    if (x > kTrue) {
      const uint32_t block = layout.block_of(std::min(nodes[x >> 1].level, nodes[y >> 1].level));
      couples.request(block, {std::min(x, y), std::max(x, y)}, children.size());
    }
    children.push_back(x);
  };

  for (const Couple& root : roots) link(root.x, root.y);
  uint32_t next = 2;
  for (size_t b = 0; b < layout.blocks.size(); ++b) {
    result.first_node.push_back(next);
    result.first_child.push_back(children.size());
    if (couples.empty() || couples.next_layer() != b) continue;
    const Block& block = layout.blocks[b];
    const std::vector<Couple>& here = couples.take([&](uint32_t asker, uint32_t i) { children[asker] = next + i; });
    budget.spend(here.size() * ((block.states + 1) / 2));
    if (children.size() + here.size() * block.states > UINT32_MAX) throw OutOfNodes();
    next += here.size();
    for (size_t i = 0; i < here.size(); ++i) {
      Couples::fetch_ahead(nodes, here, i);
      for (uint32_t s = 0; s < block.states; ++s)
        link(layout.cross(nodes, here[i].x, block, s), layout.cross(nodes, here[i].y, block, s));
    }
  }
  result.first_node.push_back(next);
  return result;
}

}  // namespace

Diagram split(const Bdd& f, std::shared_ptr<const Layout> layout, const std::vector<bool>& wanted, Budget budget) {
  const Node* nodes = &f.nodes[0];
  Buffer<uint32_t> numbers;
  Diagram diagram(nodes, f.nodes.size(), {f.root}, layout, &numbers);
  std::vector<Edge> edge_of(diagram.size());
  for (Edge e = kTrue + 1; e < numbers.size(); ++e) edge_of[numbers[e]] = e;

  std::vector<Couple> roots;
  for (size_t b = 0; b < layout->blocks.size(); ++b) {
    const Block& block = layout->blocks[b];
    for (size_t pair = block.first_pair; pair < block.first_pair + block.pairs; ++pair) {
      if (!wanted.at(pair)) continue;
      budget.spend(diagram.first_node[b + 1] - diagram.first_node[b]);
      for (uint32_t n = diagram.first_node[b]; n < diagram.first_node[b + 1]; ++n) {
        const Edge before = layout->cross(nodes, edge_of[n], block, layout->pairs[pair][0]);
        const Edge after = layout->cross(nodes, edge_of[n], block, layout->pairs[pair][1]);
        if (before == after) continue;
        diagram.splits[pair].push_back({n, uint32_t(roots.size())});
        roots.push_back({before, after ^ 1});
      }
    }
  }
  diagram.losses = conjunctions(nodes, roots, layout, budget);
  for (std::vector<Term>& terms : diagram.splits)
    for (Term& term : terms) term.other = diagram.losses.children[term.other];
  return diagram;
}

}  // namespace faultwise
