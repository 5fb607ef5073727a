// Levels gathered into blocks. A block's variables have a joint distribution, and a sweep crosses it in one step.
#pragma once

#include <array>
#include <vector>

#include "bdd/store.hpp"

namespace faultwise {

struct Block {
  uint32_t level, width;
  uint32_t first_state, states;  // its rows in a table of probabilities
  uint32_t first_pair, pairs;
};

struct Layout {
  // Blocks come in the order of their levels. Bit i of a state is the variable at the block's level + i. A pair is
  // two states of one block, counted from its first.
  Layout(const std::vector<uint32_t>& widths, const std::vector<uint32_t>& state_counts, std::vector<uint64_t> masks,
         const std::vector<uint32_t>& pair_counts, std::vector<std::array<uint32_t, 2>> state_pairs)
      : states(std::move(masks)), pairs(std::move(state_pairs)) {
    uint32_t state = 0, pair = 0;
    for (size_t b = 0; b < widths.size(); ++b) {
      blocks.push_back(
          {uint32_t(block_of_level.size()), widths[b], state, state_counts.at(b), pair, pair_counts.at(b)});
      block_of_level.insert(block_of_level.end(), widths[b], b);
      if (widths[b] > 64 || state_counts[b] == 0) throw std::invalid_argument("a block is too wide or has no state");
      for (state += state_counts[b]; pair < blocks[b].first_pair + blocks[b].pairs; ++pair)
        if (std::max(pairs.at(pair)[0], pairs[pair][1]) >= state_counts[b])
          throw std::invalid_argument("no such state");
    }
    if (state != states.size() || pair != pairs.size()) throw std::invalid_argument("the counts do not add up");
  }

  std::vector<Block> blocks;
  std::vector<uint64_t> states;
  std::vector<std::array<uint32_t, 2>> pairs;
  std::vector<uint32_t> block_of_level;

  void expect_levels(size_t levels) const {
    if (levels != block_of_level.size()) throw std::invalid_argument("the layout is for another number of levels");
  }

  // The terminals are in the block after the last.
  uint32_t block_of(uint32_t level) const { return level == kTerminalLevel ? blocks.size() : block_of_level[level]; }

  // Where f leads when the block is in its `state`-th state.
  Edge cross(const Node* nodes, Edge f, const Block& block, uint32_t state) const {
    const uint64_t mask = states[block.first_state + state];
    for (const Node* n; (n = &nodes[f >> 1])->level < block.level + block.width;)
      f = (mask >> (n->level - block.level) & 1 ? n->high : n->low) ^ (f & 1);
    return f;
  }
};

}  // namespace faultwise
