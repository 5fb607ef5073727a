// Making and filtering families.
#include "families.hpp"

#include <algorithm>
#include <bitset>
#include <cmath>
#include <unordered_map>

namespace faultwise {

Families::Id Families::make(Id left, Id right, Id rest) {
  if (left == 0 || right == 0) return rest;
  if (rest == 0 && (left == 1 || right == 1)) return std::max(left, right);
  budget.step();
  if (nodes_.size() >= budget.node_limit) throw OutOfNodes();
  nodes_.push_back({left, right, rest, 1 + std::max(nodes_.at(left).depth + nodes_[right].depth, nodes_[rest].depth)});
  return nodes_.size() - 1;
}

Families::Id Families::single(const Item& item) {
  const auto [place, added] = singles_.try_emplace(item, nodes_.size());
  if (added) {
    nodes_.push_back({kItem, Id(items.size()), 0, 1});
    items.push_back(item);
  }
  return place->second;
}

uint32_t Families::order_of(const Part& part) const {
  const auto [tag, high, low] = items[part.right];
  return uint32_t(std::bitset<64>(high | low).count());
}

struct Families::Adding {
  Families& families;
  const Buffer<Node>& sets;
  const std::vector<Origin>& blocks;
  std::vector<uint32_t> block_of_level, first_level;
  std::vector<Id> known;

  Id operator()(Edge e) {
    if (e <= kTrue) return e;
    if (!known[e >> 1]) known[e >> 1] = cross(e, block_of_level.at(level_of(sets[e >> 1].level)), 0, 0, 0);
    return known[e >> 1];
  }

  // Adds to `rest` each way through block b from e, having met the literals `high` and `low`.
  Id cross(Edge e, uint32_t b, uint64_t high, uint64_t low, Id rest) {
    if (e == kFalse) return rest;
    const auto& [width, tag, nested] = blocks[b];
    const Node& node = sets[e >> 1];
    if (e != kTrue && level_of(node.level) < first_level[b] + width) {
      const uint64_t bit = uint64_t{1} << (level_of(node.level) - first_level[b]);
      rest = cross(node.low, b, high, low, rest);
      return value_of(node.level) ? cross(node.high, b, high | bit, low, rest)
                                  : cross(node.high, b, high, low | bit, rest);
    }
    const Id head = !(high | low) ? 1
                    : !nested     ? families.single({tag, high, low})
                    : high        ? nested->second
                                  : nested->first;
    return families.make(head, (*this)(e), rest);
  }
};

Families::Id Families::add(const Implicants& implicants, const std::vector<Origin>& blocks) {
  Adding adding{*this, implicants.nodes, blocks, {}, {}, std::vector<Id>(implicants.nodes.size())};
  for (size_t b = 0; b < blocks.size(); ++b) {
    adding.first_level.push_back(adding.block_of_level.size());
    adding.block_of_level.insert(adding.block_of_level.end(), std::get<0>(blocks[b]), b);
  }
  return adding(implicants.root);
}

using Range = std::pair<int64_t, int64_t>;

namespace {

// The least and the most of a sum over the sets of (left × right) ∪ rest. An empty range has its ends crossed.
Range join_ranges(const Range& left, const Range& right, const Range& rest) {
  return {std::min(left.first + right.first, rest.first), std::max(left.second + right.second, rest.second)};
}
constexpr Range kNoRange{INT64_MAX / 2, -1};

}  // namespace

struct Families::Slicing {
  Families& families;
  std::vector<Range> orders;
  std::unordered_map<uint64_t, Id> known;

  // The sets of exactly that order.
  Id operator()(Id family, int64_t order) {
    const auto [least, most] = orders[family];
    if (order < least || order > most) return 0;
    if (least == most) return family;
    const uint64_t key = uint64_t{family} << 32 | order;
    if (const auto found = known.find(key); found != known.end()) return found->second;
    const Part part = families.nodes_[family];
    Id result = (*this)(part.rest, order);
    for (int64_t k = orders[part.left].first; k <= std::min(order, orders[part.left].second); ++k)
      if (const Id right = (*this)(part.right, order - k)) result = families.make((*this)(part.left, k), right, result);
    return known[key] = result;
  }
};

Families::Id Families::within_order(Id family, uint32_t order) {
  const auto of_item = [&](const Part& part) { return Range{order_of(part), order_of(part)}; };
  Slicing slice{*this, fold(family, kNoRange, Range{0, 0}, of_item, join_ranges), {}};
  if (slice.orders[family].second <= order) return family;
  Id result = 0;
  for (uint32_t k = 0; k <= order; ++k) result = make(slice(family, k), 1, result);
  return result;
}

Families::Cost Families::cost_of(double weight) {
  return std::llround((weight > 0 ? -std::log2(weight) : 1100) * (int64_t{1} << 34));  // no double is below 2^-1100
}

struct Families::Cutting {
  Families& families;
  std::vector<Range> costs;
  std::map<std::pair<Id, Id>, Id> products;
  // For a family, results by the least allowance that gives them, each with the most that still does. Allowances
  // differ on nearly every path, so a table of single values would seldom be hit.
  struct Cut {
    Id kept;
    Cost from, to;
  };
  std::unordered_map<Id, std::map<Cost, Cut>> known;
  size_t entries = 0;

  Id make(Id left, Id right, Id rest) {
    const Id made = families.make(left, right, rest);
    if (made == costs.size()) costs.push_back(join_ranges(costs[left], costs[right], costs[rest]));
    return made;
  }
  Id product(Id left, Id right) {
    const auto [place, added] = products.try_emplace({left, right}, 0);
    if (added) place->second = make(left, right, 0);
    return place->second;
  }

  Cut operator()(Id family, Cost allowed) {
    if (costs[family].first > allowed) return {0, -kNever, costs[family].first - 1};
    if (costs[family].second <= allowed) return {family, costs[family].second, kNever};
    std::map<Cost, Cut>& cuts = known[family];
    if (auto next = cuts.upper_bound(allowed); next != cuts.begin() && (--next)->second.to >= allowed)
      return next->second;
    if (++entries > families.budget.node_limit / 4) throw OutOfNodes();
    families.budget.step();

    const Part part = families.nodes_[family];
    const Cut rest = (*this)(part.rest, allowed);
    const auto [least, most] = costs[part.left];
    Cut cut;
    if (least == most) {
      const Cut right = (*this)(part.right, allowed - least);
      cut = {make(part.left, right.kept, rest.kept), right.from + least, right.to + least};
    } else {  // open the left factor: (a × b ∪ c) × right = a × (b × right) ∪ c × right
      const Part left = families.nodes_[part.left];
      const Cut first = (*this)(product(left.left, product(left.right, part.right)), allowed);
      const Cut second = (*this)(product(left.rest, part.right), allowed);
      cut = {make(first.kept, 1, make(second.kept, 1, rest.kept)), std::max(first.from, second.from),
             std::min(first.to, second.to)};
    }
    cut = {cut.kept, std::max(cut.from, rest.from), std::min(cut.to, rest.to)};
    return cuts[cut.from] = cut;
  }
};

Families::Id Families::above(Id family, const std::vector<double>& weights, double cutoff) {
  if (cutoff <= 0) return family;
  const auto of_item = [&](const Part& part) {
    const Cost cost = cost_of(weights.at(part.right));
    return Range{cost, cost};
  };
  Cutting cut{*this, fold(nodes_.size() - 1, kNoRange, Range{0, 0}, of_item, join_ranges), {}, {}};
  return cut(family, cost_of(cutoff * kCutoffSlack)).kept;
}

}  // namespace faultwise
