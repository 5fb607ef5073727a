// Lays out the tuples of a walk for sweeping, as they are: that takes no unique table, and reducing would save little.
#pragma once

#include "bdd/walk.hpp"
#include "diagram.hpp"

namespace faultwise {

// `Settle` may put a tuple in a normal form. It returns the tuple's constant value if it has one, else kNoEdge.
template <size_t N, class Settle>
class Unreduced {
 public:
  Unreduced(const Node* nodes, std::shared_ptr<const Layout> layout, Budget& budget)
      : nodes_(nodes), layout_(*layout), budget_(budget), walk_(layout->blocks.size()) {
    result_.layout = std::move(layout);
  }

  // The nodes of the roots become the first of the result's children, in the order of these calls.
  void add_root(const Tuple<N>& tuple) {
    budget_.step();
    link(tuple);
  }

  // `visit` sees each tuple with its block, in the order of their nodes.
  template <class Visit>
  Layers finish(Visit visit) {
    std::vector<uint32_t>& children = result_.children;
    uint32_t next = 2;
    for (size_t b = 0; b < layout_.blocks.size(); ++b) {
      result_.first_node.push_back(next);
      result_.first_child.push_back(children.size());
      if (walk_.empty() || walk_.next_layer() != b) continue;
      const Block& block = layout_.blocks[b];
      const auto& here = walk_.take([&](uint32_t asker, uint32_t index) { children[asker] = next + index; });
      budget_.spend(here.size() * ((block.states + 1) / 2));
      next += here.size();
      for (size_t i = 0; i < here.size(); ++i) {
        Walk<N>::fetch_ahead(nodes_, here, i);
        visit(block, here[i]);
        for (uint32_t s = 0; s < block.states; ++s) {
          Tuple<N> child;
          for (size_t k = 0; k < N; ++k) child[k] = layout_.cross(nodes_, here[i][k], block, s);
          link(child);
        }
      }
    }
    result_.first_node.push_back(next);
    return std::move(result_);
  }
  Layers finish() {
    return finish([](const Block&, const Tuple<N>&) {});
  }

 private:
  void link(Tuple<N> tuple) {
    if (result_.children.size() == UINT32_MAX) throw OutOfNodes();
    const Edge constant = Settle()(tuple);
    if (constant == kNoEdge) {
      uint32_t level = kTerminalLevel;
      for (const Edge e : tuple) level = std::min(level, nodes_[e >> 1].level);
      walk_.request(layout_.block_of(level), tuple, result_.children.size());
    }
    result_.children.push_back(constant);
  }

  const Node* nodes_;
  const Layout& layout_;
  Budget& budget_;
  Walk<N> walk_;
  Layers result_;
};

// A tuple that stands for the conjunction of its members: sorted, with true in place of repeats.
struct AllOf {
  template <size_t N>
  Edge operator()(Tuple<N>& tuple) const {
    for (size_t end = N; --end > 0;) {
      for (size_t i = 0; i < end; ++i) {
        const Edge low = std::min(tuple[i], tuple[i + 1]), high = std::max(tuple[i], tuple[i + 1]);
        if (low == kFalse || (low ^ high) == 1) return kFalse;
        tuple[i] = low == high ? kTrue : low, tuple[i + 1] = high;
      }
    }
    return tuple[N - 1] == kTrue ? kTrue : kNoEdge;
  }
};

// The edge behind each node of a diagram, from the `numbers` that its constructor gave.
inline std::vector<Edge> edges_by_node(const Diagram& diagram, const Buffer<uint32_t>& numbers) {
  std::vector<Edge> edges(diagram.size());
  for (Edge e = kTrue + 1; e < numbers.size(); ++e) edges[numbers[e]] = e;
  return edges;
}

}  // namespace faultwise
