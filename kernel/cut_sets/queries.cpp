// Counting and ranking the sets of a family.
#include <algorithm>
#include <cmath>
#include <queue>

#include "families.hpp"

namespace faultwise {

double Families::magnitude(Id family) const {
  const auto join = [](double left, double right, double rest) {
    const double larger = std::max(left + right, rest), smaller = std::min(left + right, rest);
    return larger + std::log2(1 + std::exp2(smaller - larger));
  };
  return fold<double>(family, -INFINITY, 0, [](const Part&) { return 0.0; }, join)[family];
}

std::vector<uint32_t> Families::count(Id family, uint32_t modulus) const {
  struct Counts {
    size_t least = 0;
    std::vector<uint32_t> by_order;
  };
  std::vector<Id> last_use(std::max<Id>(family, 1) + 1);
  last_use.at(family) = kItem;
  for (Id i = family; i > 1; --i)
    if (const Part& part = nodes_.at(i); last_use[i] && part.left != kItem)
      for (const Id child : {part.left, part.right, part.rest}) last_use[child] = std::max(last_use[child], i);

  std::vector<Counts> counts(last_use.size());
  counts[1].by_order = {1};
  for (Id i = 2; i <= family; ++i) {
    if (!last_use[i]) continue;
    if (i % 1024 == 0) budget.clock.check();
    const Part& part = nodes_[i];
    if (part.left == kItem) {
      counts[i] = {order_of(part), {1}};
      continue;
    }
    const Counts &left = counts[part.left], &right = counts[part.right], &rest = counts[part.rest];
    size_t least = left.least + right.least, end = least + left.by_order.size() + right.by_order.size() - 1;
    if (part.rest) least = std::min(least, rest.least), end = std::max(end, rest.least + rest.by_order.size());
    std::vector<uint32_t> sum(end - least);
    if (part.rest) std::copy(rest.by_order.begin(), rest.by_order.end(), sum.begin() + (rest.least - least));
    for (size_t a = 0; a < left.by_order.size(); ++a) {
      uint32_t* out = &sum[left.least + right.least + a - least];
      for (const uint64_t b : right.by_order) {
        const uint64_t total = *out + b * left.by_order[a];
        *out++ = total < modulus ? total : total % modulus;
      }
    }
    counts[i] = {least, std::move(sum)};
    for (const Id child : {part.left, part.right, part.rest})
      if (child > 1 && last_use[child] == i) counts[child] = {};
  }
  std::vector<uint32_t> result = std::move(counts[family].by_order);
  result.insert(result.begin(), counts[family].least, 0);
  return result;
}

std::vector<Families::Cost> Families::least_costs(Id last, const std::vector<double>& weights) const {
  return fold<Cost>(
      last, kNever, 0, [&](const Part& part) { return cost_of(weights.at(part.right)); },
      [](Cost left, Cost right, Cost rest) { return std::min(left + right, rest); });
}

// Lawler's method: finish the cheapest open choice by always taking the cheaper side, and queue each side not taken.
std::vector<std::vector<uint32_t>> Families::heaviest(Id family, const std::vector<double>& weights,
                                                      size_t limit) const {
  const std::vector<Cost> least = least_costs(family, weights);
  std::vector<std::pair<uint32_t, uint32_t>> cells(1);  // lists that share their tails; 0 is the empty list
  const auto push = [&](uint32_t head, uint32_t tail) {
    if (cells.size() >= 2 * budget.node_limit) throw OutOfNodes();
    cells.emplace_back(head, tail);
    return uint32_t(cells.size() - 1);
  };
  using Choice = std::tuple<Cost, uint32_t, uint32_t>;  // its best cost, the families to expand, the items taken
  std::priority_queue<Choice, std::vector<Choice>, std::greater<>> open;
  if (family) open.emplace(least[family], push(family, 0), 0);

  std::vector<std::vector<uint32_t>> sets;
  while (!open.empty() && sets.size() < limit) {
    if (sets.size() % 256 == 255) budget.clock.check();
    auto [cost, pending, taken] = open.top();
    open.pop();
    while (pending) {
      const auto [id, tail] = cells[pending];
      const Part& part = nodes_[id];
      pending = tail;
      if (id == 1) continue;
      if (part.left == kItem) {
        taken = push(part.right, taken);
        continue;
      }
      pending = push(part.left, push(part.right, tail));
      if (part.rest == 0) continue;
      uint32_t other = push(part.rest, tail);
      const Cost extra = least[part.rest] - least[part.left] - least[part.right];
      if (extra < 0) std::swap(pending, other);
      open.emplace(cost + std::abs(extra), other, taken);
    }
    std::vector<uint32_t>& set = sets.emplace_back();
    for (; taken; taken = cells[taken].second) set.push_back(cells[taken].first);
  }
  return sets;
}

std::vector<double> Families::holding(Id family, const std::vector<double>& weights) const {
  const std::vector<double> total = fold<double>(
      family, 0, 1, [&](const Part& part) { return weights.at(part.right); },
      [](double left, double right, double rest) { return left * right + rest; });
  std::vector<double> around(total.size()), result(items.size());
  around[family] = 1;
  for (Id i = family; i > 1; --i) {
    const Part& part = nodes_[i];
    if (part.left == kItem) {
      result[part.right] = around[i] * total[i];
    } else {
      around[part.left] += around[i] * total[part.right];
      around[part.right] += around[i] * total[part.left];
      around[part.rest] += around[i];
    }
  }
  return result;
}

std::vector<bool> Families::companions(Id family, uint32_t item) const {
  budget.clock.check();
  const std::vector<char> holds = fold<char>(
      family, 0, 0, [&](const Part& part) { return char(part.right == item); },
      [](char left, char right, char rest) { return char(left | right | rest); });
  constexpr uint8_t kReached = 1, kBesideItem = 2;
  std::vector<uint8_t> mark(holds.size());
  std::vector<bool> result(items.size());
  mark[family] = kReached;
  for (Id i = family; i > 1; --i) {
    const Part& part = nodes_[i];
    if (part.left == kItem) {
      result[part.right] = mark[i] & kBesideItem;
    } else if (mark[i]) {
      mark[part.left] |= mark[i] | (holds[part.right] ? kBesideItem : 0);
      mark[part.right] |= mark[i] | (holds[part.left] ? kBesideItem : 0);
      mark[part.rest] |= mark[i];
    }
  }
  return result;
}

}  // namespace faultwise
