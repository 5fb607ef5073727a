#include "enablers.hpp"

#include "passes.hpp"
#include "unreduced.hpp"

namespace faultwise {
namespace {

// A node pair (X, Y) matters only while X can still change, and be true where Y is false.
struct Apart {
  Edge operator()(const Tuple<2>& node_pair) const {
    return node_pair[0] <= kTrue || node_pair[1] == kTrue || node_pair[0] == node_pair[1] ? kFalse : kNoEdge;
  }
};

// Every two changes of a block that end in one state and touch different variables, each two once.
std::vector<std::array<uint32_t, 2>> meetings(const Layout& layout, const Block& block, Budget& budget) {
  const auto touched = [&](uint32_t pair) {
    const uint64_t* masks = &layout.states[block.first_state];
    return masks[layout.pairs[pair][0]] ^ masks[layout.pairs[pair][1]];
  };
  std::vector<std::vector<uint32_t>> ending(block.states);
  std::vector<std::array<uint32_t, 2>> found;
  for (uint32_t pair = block.first_pair; pair < block.first_pair + block.pairs; ++pair) {
    std::vector<uint32_t>& earlier = ending[layout.pairs[pair][1]];
    budget.spend(earlier.size());
    for (const uint32_t other : earlier)
      if (!(touched(pair) & touched(other))) found.push_back({other, pair});
    earlier.push_back(pair);
  }
  return found;
}

}  // namespace

EnablerSweep::EnablerSweep(const Bdd& f, bool negated, std::shared_ptr<const Layout> layout, Budget budget)
    : EnablerSweep(f, f.root ^ negated, std::move(layout), std::move(budget), {}) {}

EnablerSweep::EnablerSweep(const Bdd& f, Edge root, std::shared_ptr<const Layout> layout, Budget budget,
                           Buffer<uint32_t> numbers)
    : function_(&f.nodes[0], f.nodes.size(), {root}, layout, &numbers) {
  const Node* nodes = &f.nodes[0];
  const std::vector<Edge> edges = edges_by_node(function_, numbers);
  Unreduced<2, Apart> node_pairs(nodes, layout, budget);
  Unreduced<3, AllOf> triples(nodes, layout, budget);
  const auto before = [&](Edge e, const Block& block, uint32_t pair) {
    return layout->cross(nodes, e, block, layout->pairs[pair][0]);
  };
  const auto after = [&](Edge e, const Block& block, uint32_t pair) {
    return layout->cross(nodes, e, block, layout->pairs[pair][1]);
  };

  for (size_t b = 0; b < layout->blocks.size(); ++b) {
    const Block& block = layout->blocks[b];
    const auto together = meetings(*layout, block, budget);
    for (uint32_t n = function_.first_node[b]; n < function_.first_node[b + 1]; ++n) {
      const Edge e = edges[n];
      for (uint32_t pair = block.first_pair; pair < block.first_pair + block.pairs; ++pair)
        node_pairs.add_root({after(e, block, pair), before(e, block, pair)});
      for (const auto [p, q] : together) {
        budget.step();
        Tuple<3> triple{after(e, block, p), before(e, block, p) ^ 1, before(e, block, q) ^ 1};
        if (AllOf()(triple) == kFalse) continue;
        within_.push_back({n, p, q});
        triples.add_root(triple);
      }
    }
  }
  node_pairs_ = node_pairs.finish([&](const Block& block, const Tuple<2>& node_pair) {
    const auto [x, y] = node_pair;
    for (uint32_t pair = block.first_pair; pair < block.first_pair + block.pairs; ++pair)
      triples.add_root({after(x, block, pair), before(x, block, pair) ^ 1, after(y, block, pair) ^ 1});
  });
  triples_ = triples.finish();
  steps = budget.steps;
}

VECTORISED void EnablerSweep::rates(const Table& states, const Table& flux, const Table& out) const {
  const std::vector<Block>& blocks = layout().blocks;
  std::vector<Lanes> p(layout().states.size()), w(layout().pairs.size()), across(w.size()), inside(w.size());
  Buffer<Lanes> reach(function_.size()), chance(triples_.size()), sum(node_pairs_.size());
  // Calls `visit(node, change, root)` for each node and each change of its block. Their roots start at `root`.
  const auto each_root = [&](const Layers& layers, const uint32_t* root, auto visit) {
    for (size_t b = 0; b < blocks.size(); ++b)
      for (uint32_t n = layers.first_node[b]; n < layers.first_node[b + 1]; ++n)
        for (uint32_t pair = blocks[b].first_pair; pair < blocks[b].first_pair + blocks[b].pairs; ++pair)
          visit(n, pair, *root++);
  };
  const uint32_t *starts = node_pairs_.children.data(), *ends = triples_.children.data() + within_.size();

  for (size_t row = 0; row < states.rows; row += Lanes::kRows) {
    load(layout(), states, row, p);
    for (size_t pair = 0; pair < w.size(); ++pair)
      w[pair] = Lanes::load(flux, pair, row), across[pair] = inside[pair] = {};
    reach.clear();
    reach[function_.roots[0]] = Lanes::of(1);
    sweep_down(function_, p, reach.data());
    sweep_up(triples_, p, chance.data());
    for (size_t i = 0; i < within_.size(); ++i) {
      const Lanes both = reach[within_[i].node] * chance[triples_.children[i]];
      inside[within_[i].first] += both * w[within_[i].second];
      inside[within_[i].second] += both * w[within_[i].first];
    }

    // The other change is above: its flux goes down the node pairs.
    sum.clear();
    each_root(function_, starts, [&](uint32_t n, uint32_t pair, uint32_t c) { sum[c] += reach[n] * w[pair]; });
    sweep_down(node_pairs_, p, sum.data());
    each_root(node_pairs_, ends, [&](uint32_t c, uint32_t pair, uint32_t t) { across[pair] += sum[c] * chance[t]; });

    // The other change is below: its flux comes up them.
    sum.clear();
    each_root(node_pairs_, ends, [&](uint32_t c, uint32_t pair, uint32_t t) { sum[c] += w[pair] * chance[t]; });
    for (size_t b = blocks.size(); b-- > 0;) {
      const uint32_t* child = node_pairs_.children.data() + node_pairs_.first_child[b];
      for (uint32_t c = node_pairs_.first_node[b]; c < node_pairs_.first_node[b + 1]; ++c)
        for (uint32_t s = 0; s < blocks[b].states; ++s) sum[c] += p[blocks[b].first_state + s] * sum[*child++];
    }
    each_root(function_, starts, [&](uint32_t n, uint32_t pair, uint32_t c) { across[pair] += reach[n] * sum[c]; });

    for (size_t pair = 0; pair < w.size(); ++pair)
      put(out, 2 * pair, row, across[pair]), put(out, 2 * pair + 1, row, inside[pair]);
  }
}

}  // namespace faultwise
