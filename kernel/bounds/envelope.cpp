// Bounds on a function's probability and intensities, when each block's probabilities lie anywhere between two corners.
// Each node takes whichever corner suits it, which is exact for a block that acts one way and cautious for the others.
#include "bounds.hpp"

namespace faultwise {
namespace {

Lanes least(Lanes a, const Lanes& b) {
  for (size_t i = 0; i < Lanes::kRows; ++i) a.v[i] = std::min(a.v[i], b.v[i]);
  return a;
}
Lanes most(Lanes a, const Lanes& b) {
  for (size_t i = 0; i < Lanes::kRows; ++i) a.v[i] = std::max(a.v[i], b.v[i]);
  return a;
}

// `low` has the least P(f) and the most P(¬f); `high` the other two.
struct Range {
  Chances<Lanes> low, high;
};
struct Intensities {
  Lanes rise, fall;
};

VECTORISED void sweep(const Diagram& diagram, const Table corners[2], const Table* flux, const Table& out) {
  const Layout& layout = *diagram.layout;
  const Lanes zero = Lanes::of(0), one = Lanes::of(1);
  Buffer<Range> range(diagram.size());
  Buffer<Intensities> rate(flux ? diagram.size() : 0);
  range[0] = {{zero, one}, {zero, one}};
  range[1] = {{one, zero}, {one, zero}};
  std::vector<Lanes> p[2], jumps;

  for (size_t row = 0; row < out.rows; row += Lanes::kRows) {
    for (size_t b = layout.blocks.size(); b-- > 0;) {
      const Block& block = layout.blocks[b];
      for (const int c : {0, 1}) {
        p[c].resize(block.states);
        for (uint32_t s = 0; s < block.states; ++s) p[c][s] = Lanes::load(corners[c], block.first_state + s, row);
      }
      jumps.resize(flux ? 2 * block.pairs : 0);
      for (size_t j = 0; j < jumps.size(); ++j) jumps[j] = Lanes::load(*flux, 2 * block.first_pair + j, row);

      const uint32_t* child = diagram.children.data() + diagram.first_child[b];
      for (uint32_t n = diagram.first_node[b]; n < diagram.first_node[b + 1]; ++n, child += block.states) {
        const auto extreme = [&](auto pick, auto part) {
          Lanes sums[2] = {zero, zero};
          for (uint32_t s = 0; s < block.states; ++s)
            for (const int c : {0, 1}) sums[c] += p[c][s] * part(child[s]);
          return pick(sums[0], sums[1]);
        };
        range[n] = {{extreme(least, [&](uint32_t m) { return range[m].low.yes; }),
                     extreme(most, [&](uint32_t m) { return range[m].low.no; })},
                    {extreme(most, [&](uint32_t m) { return range[m].high.yes; }),
                     extreme(least, [&](uint32_t m) { return range[m].high.no; })}};
        if (!flux) continue;
        Intensities sum{extreme(least, [&](uint32_t m) { return rate[m].rise; }),
                        extreme(least, [&](uint32_t m) { return rate[m].fall; })};
        for (size_t j = 0; j < jumps.size(); ++j) {
          const auto& pair = layout.pairs[block.first_pair + j / 2];
          const Range &before = range[child[pair[j % 2]]], &after = range[child[pair[1 - j % 2]]];
          // P(¬a ∧ b) ≥ P(b) − P(a), less what rounding may have added.
          const Lanes margin = Lanes::of(-1e-13);
          sum.rise +=
              jumps[j] * most(zero, gain(before.high, after.low, margin * least(after.low.yes, before.high.no)));
          sum.fall +=
              jumps[j] * most(zero, gain(after.high, before.low, margin * least(before.low.yes, after.high.no)));
        }
        rate[n] = sum;
      }
    }
    const uint32_t root = diagram.roots.at(0);
    const Intensities rates = flux ? rate[root] : Intensities{zero, zero};
    const Range& r = range[root];
    size_t item = 0;
    for (const Lanes& value : {r.low.no, r.low.yes, r.high.no, r.high.yes, rates.rise, rates.fall})
      put(out, item++, row, value);
  }
}

}  // namespace

void envelope(const Diagram& diagram, const Table corners[2], const Table* flux, const Table& out) {
  sweep(diagram, corners, flux, out);
}

}  // namespace faultwise
