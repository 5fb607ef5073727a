// Telling rises from falls: at each node, the chance that one child is true and the other false.
#include "unreduced.hpp"

namespace faultwise {

Diagram split(const Bdd& f, std::shared_ptr<const Layout> layout, const std::vector<bool>& wanted, Budget budget) {
  const Node* nodes = &f.nodes[0];
  Buffer<uint32_t> numbers;
  Diagram diagram(nodes, f.nodes.size(), {f.root}, layout, &numbers);
  const std::vector<Edge> edges = edges_by_node(diagram, numbers);

  Unreduced<2, AllOf> losses(nodes, layout, budget);
  uint32_t roots = 0;
  for (size_t b = 0; b < layout->blocks.size(); ++b) {
    const Block& block = layout->blocks[b];
    for (size_t pair = block.first_pair; pair < block.first_pair + block.pairs; ++pair) {
      if (!wanted.at(pair)) continue;
      diagram.is_split[pair] = true;
      for (uint32_t n = diagram.first_node[b]; n < diagram.first_node[b + 1]; ++n) {
        budget.step();
        const Edge before = layout->cross(nodes, edges[n], block, layout->pairs[pair][0]);
        const Edge after = layout->cross(nodes, edges[n], block, layout->pairs[pair][1]);
        if (before == after) continue;
        diagram.splits[pair].push_back({n, roots++});
        losses.add_root({before, after ^ 1});
      }
    }
  }
  diagram.losses = losses.finish();
  for (std::vector<Term>& terms : diagram.splits)
    for (Term& term : terms) term.other = diagram.losses.children[term.other];
  return diagram;
}

}  // namespace faultwise
