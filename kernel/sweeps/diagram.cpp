#include "diagram.hpp"

namespace faultwise {

Diagram::Diagram(const Node* nodes, size_t count, const std::vector<Edge>& edges, std::shared_ptr<const Layout> shared,
                 Buffer<uint32_t>* numbers) {
  layout = std::move(shared);
  const std::vector<Block>& blocks = layout->blocks;
  Buffer<uint32_t> number(2 * count);
  number[kTrue] = 1;
  std::vector<std::vector<Edge>> waiting(blocks.size());
  const auto reach = [&](Edge e) {
    if (e > kTrue && !number[e]) {
      number[e] = 1;
      waiting[layout->block_of(nodes[e >> 1].level)].push_back(e);
    }
    return e;
  };

  for (const Edge root : edges) reach(root);
  uint32_t next = 2;
  for (size_t b = 0; b < blocks.size(); ++b) {
    first_node.push_back(next);
    first_child.push_back(children.size());
    std::vector<Edge> here = std::move(waiting[b]);
    for (size_t i = 0; i < here.size(); ++i) {
      if (i + 8 < here.size()) platform::prefetch(&nodes[here[i + 8] >> 1]);
      number[here[i]] = next++;
      for (uint32_t s = 0; s < blocks[b].states; ++s) children.push_back(layout->cross(nodes, here[i], blocks[b], s));
    }
    for (size_t i = first_child[b]; i < children.size(); ++i) {
      if (i + 16 < children.size()) platform::prefetch(&number[children[i + 16]]);
      reach(children[i]);
    }
  }
  first_node.push_back(next);
  for (uint32_t& child : children) child = number[child];
  for (const Edge root : edges) roots.push_back(number[root]);
  splits.resize(layout->pairs.size());
  is_split.resize(layout->pairs.size());
  if (numbers) *numbers = std::move(number);
}

}  // namespace faultwise
