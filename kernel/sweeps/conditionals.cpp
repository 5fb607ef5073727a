// How a diagram's probability depends on each state and pair.
#include "bypass.hpp"
#include "passes.hpp"

namespace faultwise {
namespace {

// Q given the state s of a block sums the paths to true that cross the block in s, and those that skip it:
//   Q(s) = Σ_{paths through s} P(path) + Σ_{paths past the block} P(path),
// where P(path) leaves out the block's own factor (Andrews and Lunt 2024, equations 21 and 22). For a pair (a, b) the
// second sum cancels, which leaves the criticality function
//   G = Q(b) − Q(a) = Σ_{nodes n of the block} reach(n) × (P(n's child in b) − P(n's child in a))     (equation 23).
// For a member of a dependency group (equation 24), Python weighs these by the group's states given the member's.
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
  const std::vector<uint32_t> block_of = blocks_by_node(diagram, blocks);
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

    Bypass<Chances<Plain>> bypass(blocks);
    bypass.toward(block_of[root]) += weighted(Number::of(1).plain(), root);
    for (size_t b = 0; b < blocks; ++b) {
      const Block& block = layout.blocks[b];
      const uint32_t first = diagram.first_node[b], end = diagram.first_node[b + 1];
      const auto child = [&](uint32_t n, uint32_t s) {
        return diagram.children[diagram.first_child[b] + size_t{n - first} * block.states + s];
      };
      const Chances<Plain> skipping = bypass.enter();
      for (uint32_t s = 0; s < block.states; ++s) {
        const Plain chance = p[block.first_state + s].plain();
        Chances<Plain> sum = skipping;
        for (uint32_t n = first; n < end; ++n) {
          const uint32_t next = child(n, s);
          const Chances<Plain> through = weighted(reach[n], next);
          sum += through;
          bypass.toward(block_of[next]) += {chance * through.yes, chance * through.no};
        }
        put(given, 2 * (block.first_state + s), row, sum.no);
        put(given, 2 * (block.first_state + s) + 1, row, sum.yes);
      }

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

VECTORISED void conditionals_in_lanes(const Diagram& diagram, const Table& states, const Table& given,
                                      const Table& changes) {
  conditionals_in<Lanes>(diagram, states, given, changes);
}

}  // namespace

void Diagram::conditionals(const Table& states, bool precise, const Table& given, const Table& changes) const {
  if (precise) conditionals_in<Wide>(*this, states, given, changes);
  else conditionals_in_lanes(*this, states, given, changes);
}

}  // namespace faultwise
