#include "sifting.hpp"

#include <algorithm>
#include <numeric>

namespace faultwise {
namespace {

constexpr double kMostGrowth = 1.1;      // a block goes no further once the diagrams have grown by so much
constexpr uint64_t kVisitsForAStep = 8;  // a visit to a node takes that much less time than a step of a conjunction

// Diagrams in which two adjacent levels can change places. A variable is named by the level that it had at first.
class Levels {
 public:
  Levels(const Node* nodes, size_t count, const std::vector<Edge>& roots, size_t levels)
      : order_(levels), of_variable_(levels) {
    std::iota(order_.begin(), order_.end(), 0);
    for (uint32_t i = 0; i < count; ++i) {
      const Node& node = nodes[i];
      nodes_.push_back({node.level, node.low, node.high, 0});
      if (i == 0) continue;
      of_variable_.at(node.level).push_back(i);
      ++at(node.low).parents, ++at(node.high).parents;
    }
    for (const Edge root : roots) ++at(root).parents;
  }

  uint64_t visits = 0;
  size_t size() const { return nodes_.size() - free_.size(); }
  size_t size_at(size_t level) const { return of_variable_[order_[level]].size(); }

  // With the next level down. Each node keeps its function, so no other level changes.
  void swap(size_t level) {
    const uint32_t x = order_[level], y = order_[level + 1];
    std::swap(order_[level], order_[level + 1]);
    std::vector<uint32_t>&upper = of_variable_[x], &lower = of_variable_[y];
    visits += 4 + upper.size();
    tangled_.clear();
    size_t kept = 0;
    for (const uint32_t i : upper) {
      if (at(nodes_[i].low).variable == y || at(nodes_[i].high).variable == y) tangled_.push_back(i);
      else upper[kept++] = i;
    }
    if (tangled_.empty()) return;
    upper.resize(kept);
    visits += kept + 4 * tangled_.size() + lower.size();

    shift_ = platform::leading_zeros(2 * (kept + 2 * tangled_.size()));
    table_.assign(size_t{1} << (64 - shift_), 0);
    for (const uint32_t i : upper) slot_for(nodes_[i].low, nodes_[i].high) = i;
    for (const uint32_t i : tangled_) {
      const Counted old = nodes_[i];
      const Cofactors low = cofactors_by(old.low, y), high = cofactors_by(old.high, y);
      const Counted fresh{y, held(x, low.low, high.low), held(x, low.high, high.high), old.parents};
      nodes_[i] = fresh;  // only now, since `held` may move the nodes
      --at(old.low).parents, --at(old.high).parents;
    }
    kept = 0;
    for (const uint32_t i : lower) {
      if (nodes_[i].parents) {
        lower[kept++] = i;
      } else {  // its children are those of the new nodes too, and so live on
        --at(nodes_[i].low).parents, --at(nodes_[i].high).parents;
        free_.push_back(i);
      }
    }
    lower.resize(kept);
    lower.insert(lower.end(), tangled_.begin(), tangled_.end());
  }

  // As a store has them, with the `roots` renumbered.
  Buffer<Node> nodes(std::vector<Edge>& roots) const {
    Buffer<Node> found(size());
    std::vector<uint32_t> number(nodes_.size());
    const auto moved = [&](Edge e) { return number[e >> 1] << 1 | (e & 1); };
    found[0] = {kTerminalLevel, kFalse, kFalse};
    uint32_t next = 1;
    for (uint32_t level = order_.size(); level-- > 0;)
      for (const uint32_t i : of_variable_[order_[level]])
        found[number[i] = next++] = {level, moved(nodes_[i].low), moved(nodes_[i].high)};
    for (Edge& root : roots) root = moved(root);
    return found;
  }

 private:
  struct Counted {
    uint32_t variable;
    Edge low, high;
    uint32_t parents;
  };
  Counted& at(Edge e) { return nodes_[e >> 1]; }

  Cofactors cofactors_by(Edge f, uint32_t variable) {
    const Counted& node = at(f);
    return node.variable == variable ? Cofactors{node.low ^ (f & 1), node.high ^ (f & 1)} : Cofactors{f, f};
  }

  uint32_t& slot_for(Edge low, Edge high) {
    size_t slot = mix(low, high) >> shift_;
    while (table_[slot] && (nodes_[table_[slot]].low != low || nodes_[table_[slot]].high != high))
      slot = (slot + 1) & (table_.size() - 1);
    return table_[slot];
  }

  // A node of the variable that is moving down, with one parent more.
  Edge held(uint32_t variable, Edge low, Edge high) {
    if (low == high) return ++at(low).parents, low;
    const Edge flip = low & 1;
    uint32_t& index = slot_for(low ^ flip, high ^ flip);
    if (!index) {
      if (free_.empty()) {
        free_.push_back(nodes_.size());
        nodes_.emplace_back();
      }
      index = free_.back();
      free_.pop_back();
      nodes_[index] = {variable, low ^ flip, high ^ flip, 0};
      ++at(low).parents, ++at(high).parents;
      of_variable_[variable].push_back(index);
    }
    ++nodes_[index].parents;
    return index << 1 | flip;
  }

  std::vector<Counted> nodes_;
  std::vector<uint32_t> order_;  // the variable at each level
  std::vector<std::vector<uint32_t>> of_variable_;
  std::vector<uint32_t> free_, tangled_, table_;
  int shift_ = 0;
};

class Sifter {
 public:
  Sifter(Levels diagrams, const std::vector<uint32_t>& widths)
      : levels(std::move(diagrams)), order(widths.size()), widths_(widths), first_(widths.size() + 1) {
    std::iota(order.begin(), order.end(), 0);
    std::partial_sum(widths.begin(), widths.end(), first_.begin() + 1);
  }

  Levels levels;
  std::vector<uint32_t> order;

  size_t size_at(size_t place) const {
    size_t nodes = 0;
    for (size_t level = first_[place]; level < first_[place + 1]; ++level) nodes += levels.size_at(level);
    return nodes;
  }

  // Toward the nearer end first, then toward the other, and back to the best place.
  void settle(uint32_t block, const Budget& budget) {
    size_t place = std::find(order.begin(), order.end(), block) - order.begin();
    const size_t start = place, last = order.size() - 1;
    size_t best = place, fewest = levels.size();
    const auto move = [&](size_t goal) {
      place < goal ? exchange(place++) : exchange(--place);
      if (levels.visits > next_look_) next_look_ = levels.visits + 100'000, budget.clock.check();
      if (levels.size() > budget.node_limit) throw OutOfNodes();
    };
    const size_t nearer = 2 * start < last ? 0 : last;
    for (const size_t end : {nearer, last - nearer}) {
      while (place != start) move(start);
      while (place != end && levels.size() <= kMostGrowth * fewest) {
        move(end);
        if (levels.size() < fewest) best = place, fewest = levels.size();
      }
    }
    while (place != best) move(best);
  }

 private:
  // A block and the next one down.
  void exchange(size_t place) {
    const uint32_t upper = widths_[order[place]], lower = widths_[order[place + 1]];
    for (uint32_t i = upper; i-- > 0;)
      for (uint32_t j = 0; j < lower; ++j) levels.swap(first_[place] + i + j);
    std::swap(order[place], order[place + 1]);
    first_[place + 1] = first_[place] + lower;
  }

  const std::vector<uint32_t>& widths_;
  std::vector<uint32_t> first_;  // the first level at each place
  uint64_t next_look_ = 0;
};

}  // namespace

Sifted sift(const Node* nodes, size_t count, const std::vector<Edge>& roots, uint32_t levels,
            const std::vector<uint32_t>& widths, const Budget& budget) {
  if (std::accumulate(widths.begin(), widths.end(), size_t{0}) != levels)
    throw std::invalid_argument("the blocks must cover the levels");
  if (count > budget.node_limit) throw OutOfNodes();
  Sifter sifter(Levels(nodes, count, roots, levels), widths);
  std::vector<uint32_t> turns = sifter.order;
  std::vector<size_t> sizes;
  for (const uint32_t block : turns) sizes.push_back(sifter.size_at(block));
  std::stable_sort(turns.begin(), turns.end(), [&](uint32_t a, uint32_t b) { return sizes[a] > sizes[b]; });
  for (const uint32_t block : turns) {
    if (sizes[block] <= widths[block] || sifter.levels.visits / kVisitsForAStep > budget.step_limit) continue;
    sifter.settle(block, budget);
  }
  Sifted sifted{{}, roots, std::move(sifter.order), sifter.levels.visits / kVisitsForAStep};
  sifted.nodes = sifter.levels.nodes(sifted.roots);
  return sifted;
}

std::pair<Bdd, std::vector<uint32_t>> sifted(const Bdd& f, const std::vector<uint32_t>& widths, const Budget& budget) {
  Sifted found = sift(&f.nodes[0], f.nodes.size(), {f.root}, f.levels, widths, budget);
  return {Bdd{std::move(found.nodes), found.roots[0], f.levels}, std::move(found.order)};
}

}  // namespace faultwise
