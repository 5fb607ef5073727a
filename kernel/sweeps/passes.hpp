// Probabilities go up a diagram, and the chance of reaching each node goes down.
#pragma once

#include "diagram.hpp"

namespace faultwise {

template <class Number>
void load(const Layout& layout, const Table& states, size_t row, std::vector<Number>& p) {
  for (size_t s = 0; s < p.size(); ++s) p[s] = Number::load(states, s, row);
  for (const Block& block : layout.blocks) complete(&p[block.first_state], block.states);
}

// P(node) = Σ_s P(the node's block is in state s) × P(its child in s).
// A dependency group is one block, so its members enter a path by their joint probability. That is D²T²'s
//   P(path) = P(Ipath) × ∏_groups P(Dpath)     (Andrews and Lunt 2024, equations 23 and 24),
// summed over all paths without walking them.
template <class Number>
void sweep_up(const Layers& layers, const std::vector<Number>& probabilities, Chances<Number>* value) {
  value[0] = {Number::of(0), Number::of(1)};
  value[1] = {Number::of(1), Number::of(0)};
  for (size_t b = layers.layout->blocks.size(); b-- > 0;) {
    const Block& block = layers.layout->blocks[b];
    const Number* p = &probabilities[block.first_state];
    const uint32_t* child = layers.children.data() + layers.first_child[b];
    const uint32_t end = layers.first_node[b + 1];
    if (block.states == 2) {
      const Number p0 = p[0], p1 = p[1];
      for (uint32_t n = layers.first_node[b]; n < end; ++n, child += 2) {
        const Chances<Number> low = value[child[0]], high = value[child[1]];
        value[n] = {p0 * low.yes + p1 * high.yes, p0 * low.no + p1 * high.no};
      }
      continue;
    }
    for (uint32_t n = layers.first_node[b]; n < end; ++n) {
      Chances<Number> sum{Number::of(0), Number::of(0)};
      for (uint32_t s = 0; s < block.states; ++s, ++child)
        sum = {sum.yes + p[s] * value[*child].yes, sum.no + p[s] * value[*child].no};
      value[n] = sum;
    }
  }
}

// The same for the chance of being true alone.
template <class Number>
void sweep_up(const Layers& layers, const std::vector<Number>& probabilities, Number* value) {
  value[0] = Number::of(0);
  value[1] = Number::of(1);
  for (size_t b = layers.layout->blocks.size(); b-- > 0;) {
    const Block& block = layers.layout->blocks[b];
    const Number* p = &probabilities[block.first_state];
    const uint32_t* child = layers.children.data() + layers.first_child[b];
    for (uint32_t n = layers.first_node[b]; n < layers.first_node[b + 1]; ++n) {
      Number sum = p[0] * value[*child++];
      for (uint32_t s = 1; s < block.states; ++s) sum = sum + p[s] * value[*child++];
      value[n] = sum;
    }
  }
}

// Adds to each node's `reach` what comes down to it from the others.
template <class Number>
void sweep_down(const Layers& layers, const std::vector<Number>& p, typename Number::Plain* reach) {
  for (size_t b = 0; b < layers.layout->blocks.size(); ++b) {
    const Block& block = layers.layout->blocks[b];
    const uint32_t* child = layers.children.data() + layers.first_child[b];
    for (uint32_t n = layers.first_node[b]; n < layers.first_node[b + 1]; ++n)
      for (uint32_t s = 0; s < block.states; ++s) reach[*child++] += reach[n] * p[block.first_state + s].plain();
  }
}

}  // namespace faultwise
