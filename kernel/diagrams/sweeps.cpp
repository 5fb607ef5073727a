// A diagram's probability, and how it depends on each state and pair.
#include "passes.hpp"

namespace faultwise {
namespace {

// Sums over ranges of blocks, by additions alone: a running sum with subtractions would lose the small ones.
template <class Plain>
class RangeSums {
 public:
  explicit RangeSums(size_t size) : size_(size), tree_(2 * size) {}

  void add(size_t from, size_t to, const Chances<Plain>& x) {
    for (from += size_, to += size_; from < to; from >>= 1, to >>= 1) {
      if (from & 1) increase(tree_[from++], x);
      if (to & 1) increase(tree_[--to], x);
    }
  }
  Chances<Plain> at(size_t i) const {
    Chances<Plain> sum{};
    for (i += size_; i > 0; i >>= 1) increase(sum, tree_[i]);
    return sum;
  }
  static void increase(Chances<Plain>& sum, const Chances<Plain>& x) { sum = {sum.yes + x.yes, sum.no + x.no}; }

 private:
  size_t size_;
  std::vector<Chances<Plain>> tree_;
};

template <class Number>
void conditionals_in(const Diagram& diagram, const Table& states, const Table& given, const Table& changes) {
  using Plain = typename Number::Plain;
  const Layout& layout = *diagram.layout;
  const size_t blocks = layout.blocks.size();
  const uint32_t root = diagram.roots.at(0);
  std::vector<Number> p(layout.states.size());
  Buffer<Chances<Number>> value(diagram.size());
  Buffer<Number> loss(diagram.losses.size());
  Buffer<Plain> reach(diagram.size());
  std::vector<uint32_t> block_of(diagram.size(), blocks);
  for (size_t b = 0; b < blocks; ++b)
    std::fill(block_of.begin() + diagram.first_node[b], block_of.begin() + diagram.first_node[b + 1], b);
  const auto weighted = [&](const Plain& weight, uint32_t n) -> Chances<Plain> {
    return {weight * value[n].yes.plain(), weight * value[n].no.plain()};
  };

  for (size_t row = 0; row < states.rows; row += Number::kRows) {
    load(layout, states, row, p);
    sweep_up(diagram, p, value.data());
    if (loss.size()) sweep_up(diagram.losses, p, loss.data());
    reach.clear();
    reach[root] = Number::of(1).plain();
    sweep_down(diagram, p, reach.data());

    // P(f | s) is what passes through the block's nodes in state s, and what goes past the block without asking.
    RangeSums<Plain> past(blocks);
    past.add(0, block_of[root], weighted(Number::of(1).plain(), root));
    std::vector<Chances<Plain>> toward(blocks + 1);
    std::vector<uint32_t> targets, stamp(blocks + 1, UINT32_MAX);
    for (size_t b = 0; b < blocks; ++b) {
      const Block& block = layout.blocks[b];
      const uint32_t first = diagram.first_node[b], end = diagram.first_node[b + 1];
      const auto child = [&](uint32_t n, uint32_t s) {
        return diagram.children[diagram.first_child[b] + size_t{n - first} * block.states + s];
      };
      const Chances<Plain> skipping = past.at(b);
      for (uint32_t s = 0; s < block.states; ++s) {
        const Plain chance = p[block.first_state + s].plain();
        Chances<Plain> sum = skipping;
        for (uint32_t n = first; n < end; ++n) {
          const uint32_t next = child(n, s), target = block_of[next];
          const Chances<Plain> through = weighted(reach[n], next);
          past.increase(sum, through);
          if (stamp[target] != b) stamp[target] = b, toward[target] = {}, targets.push_back(target);
          past.increase(toward[target], {chance * through.yes, chance * through.no});
        }
        put(given, 2 * (block.first_state + s), row, sum.no);
        put(given, 2 * (block.first_state + s) + 1, row, sum.yes);
      }
      for (const uint32_t target : targets) past.add(b + 1, target, toward[target]);
      targets.clear();

      for (size_t pair = block.first_pair; pair < block.first_pair + block.pairs; ++pair) {
        const auto [from, to] = layout.pairs[pair];
        Plain change{}, rise{}, fall{};
        for (uint32_t n = first; n < end; ++n)
          change += reach[n] * gain(value[child(n, from)], value[child(n, to)], Number::of(0));
        for (const auto [n, lost] : diagram.splits[pair]) {
          rise += reach[n] * gain(value[child(n, from)], value[child(n, to)], loss[lost]);
          fall += reach[n] * loss[lost].plain();
        }
        put(changes, 3 * pair, row, change);
        put(changes, 3 * pair + 1, row, rise);
        put(changes, 3 * pair + 2, row, fall);
      }
    }
  }
}

// One row alone needs a quarter of the memory that lanes do.
struct Single {
  static constexpr size_t kRows = 1;
  double v;
  static Single of(double x) { return {x}; }
  static Single load(const Table& table, size_t item, size_t row) { return {table.item(item)[row]}; }
  double plain() const { return v; }
  Single operator+(Single other) const { return {v + other.v}; }
  Single operator*(Single other) const { return {v * other.v}; }
};
void complete(Single*, size_t) {}

template <class Number>
void probabilities_in(const Diagram& diagram, const Table& states, const Table& out) {
  std::vector<Number> p(diagram.layout->states.size());
  Buffer<Chances<Number>> value(diagram.size());
  for (size_t row = 0; row < states.rows; row += Number::kRows) {
    load(*diagram.layout, states, row, p);
    sweep_up(diagram, p, value.data());
    for (size_t r = 0; r < diagram.roots.size(); ++r) {
      put(out, 2 * r, row, value[diagram.roots[r]].no.plain());
      put(out, 2 * r + 1, row, value[diagram.roots[r]].yes.plain());
    }
  }
}

VECTORISED void probabilities_in_lanes(const Diagram& diagram, const Table& states, const Table& out) {
  probabilities_in<Lanes>(diagram, states, out);
}

VECTORISED void conditionals_in_lanes(const Diagram& diagram, const Table& states, const Table& given,
                                      const Table& changes) {
  conditionals_in<Lanes>(diagram, states, given, changes);
}

}  // namespace

void Diagram::probabilities(const Table& states, const Table& out) const {
  (states.rows == 1 ? probabilities_in<Single> : probabilities_in_lanes)(*this, states, out);
}

void Diagram::conditionals(const Table& states, bool precise, const Table& given, const Table& changes) const {
  (precise ? conditionals_in<Wide> : conditionals_in_lanes)(*this, states, given, changes);
}

}  // namespace faultwise
