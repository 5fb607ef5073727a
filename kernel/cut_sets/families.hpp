// Families of sets that are counted, filtered and ranked without being listed. Unlike a ZBDD, a family may stand for
// an item of another, which is how modules nest.
#pragma once

#include <map>
#include <optional>
#include <tuple>

#include "implicants.hpp"

namespace faultwise {

class Families {
 public:
  // 0 is no set, and 1 the empty set alone. Parts come before what is made of them.
  using Id = uint32_t;
  // Some literals of one block, which have a joint probability: the block's tag, and masks of true and false variables.
  using Item = std::tuple<uint32_t, uint64_t, uint64_t>;
  // (width, tag, nested): `nested` holds the families that replace a block's false and true literal, if any.
  using Origin = std::tuple<uint32_t, uint32_t, std::optional<std::pair<Id, Id>>>;

  explicit Families(Budget allowed) : budget(std::move(allowed)), nodes_(2, Part{0, 0, 0, 0}) {}

  Budget budget;
  std::vector<Item> items;

  Id add(const Implicants& implicants, const std::vector<Origin>& blocks);
  Id within_order(Id family, uint32_t order);
  // `weights` are the items' probabilities.
  Id above(Id family, const std::vector<double>& weights, double cutoff);

  // log2 of the number of sets, and that number by order, modulo a number below 2^32.
  double magnitude(Id family) const;
  std::vector<uint32_t> count(Id family, uint32_t modulus) const;
  // The heaviest sets, from the heaviest down, as lists of items.
  std::vector<std::vector<uint32_t>> heaviest(Id family, const std::vector<double>& weights, size_t limit) const;
  // For each item, the sum of the weights of the sets that hold it.
  std::vector<double> holding(Id family, const std::vector<double>& weights) const;
  // For each item, whether it shares a set with `item`.
  std::vector<bool> companions(Id family, uint32_t item) const;

  size_t depth(Id family) const { return nodes_.at(family).depth; }

 private:
  // (left × right) ∪ rest, or the single set of the item `right` where `left` is kItem.
  struct Part {
    Id left, right, rest;
    uint32_t depth;
  };
  static constexpr Id kItem = UINT32_MAX;
  struct Adding;
  struct Slicing;
  struct Cutting;

  Id make(Id left, Id right, Id rest);
  Id single(const Item& item);
  uint32_t order_of(const Part& part) const;
  // Evaluates every family up to `last` with `item` for single sets and `join(left, right, rest)` for the others.
  template <class T, class OfItem, class Join>
  std::vector<T> fold(Id last, T none, T empty, OfItem item, Join join) const {
    std::vector<T> value{none, empty};
    value.reserve(last + 1);
    for (Id i = 2; i <= last; ++i) {
      const Part& part = nodes_.at(i);
      value.push_back(part.left == kItem ? item(part) : join(value[part.left], value[part.right], value[part.rest]));
    }
    return value;
  }
  // Weights as whole negative logarithms, whose sums are exact and do not underflow.
  using Cost = int64_t;
  static constexpr Cost kNever = INT64_MAX / 2;
  static Cost cost_of(double weight);
  std::vector<Cost> least_costs(Id last, const std::vector<double>& weights) const;

  std::vector<Part> nodes_;
  std::map<Item, Id> singles_;
};

}  // namespace faultwise
