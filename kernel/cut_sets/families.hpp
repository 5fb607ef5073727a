// Families of sets that are counted, filtered and ranked without being listed. Unlike a ZBDD, a family may stand for
// an item of another, which is how modules nest.
#pragma once

#include <map>
#include <optional>
#include <tuple>

#include "implicants.hpp"
#include "valuation.hpp"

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

  // The same by a valuation, whose value is no product. A set is a list of items, with its value.
  using ValuedSet = std::pair<std::vector<uint32_t>, double>;
  Id worth_at_least(Id family, const Valuation& valuation, double cutoff);
  std::vector<ValuedSet> most_valuable(Id family, const Valuation& valuation, size_t limit);
  // Over all sets: the sum for each row, Σ value, and two numbers that 1 − ∏(1 − value) lies between.
  std::vector<double> sums(Id family, const Valuation& valuation);
  double rare_event(Id family, const Valuation& valuation);
  std::pair<double, double> upper_bound(Id family, const Valuation& valuation, size_t most_listed);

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
  struct Extremes;
  struct Ranking;
  struct Sifting;
  static constexpr double kCutoffSlack = 1 - 1e-9;  // so that 0.1 × 0.1 passes 0.01, however it rounds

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
  // The families that one is made of, with 0 and 1, in rising order; and by family, its place among them.
  struct Parts {
    std::vector<Id> ids;
    std::vector<uint32_t> place;
  };
  Parts parts_of(Id family) const;
  // Fills `cells`, by place, with some rows of each part. `either` joins the two sides of a union.
  template <class Either>
  void fold_rows(const Parts& parts, const Valuation& valuation, size_t first, size_t rows, Either either,
                 std::vector<Occurrence>& cells) {
    cells.resize(parts.ids.size() * rows);
    const auto of = [&](Id family) { return &cells[parts.place[family] * rows]; };
    std::fill_n(of(0), rows, Occurrence{0, 0});
    std::fill_n(of(1), rows, Occurrence{1, 0});
    for (size_t i = 2; i < parts.ids.size(); ++i) {
      budget.step();
      const Part& part = nodes_[parts.ids[i]];
      Occurrence* out = &cells[i * rows];
      if (part.left == kItem) {
        std::copy_n(valuation.item(part.right) + first, rows, out);
        continue;
      }
      const Occurrence *left = of(part.left), *right = of(part.right), *rest = of(part.rest);
      for (size_t row = 0; row < rows; ++row)
        out[row] = part.rest ? either(left[row] * right[row], rest[row]) : left[row] * right[row];
    }
  }
  void check(Id family, const Valuation& valuation) const;
  // Hands the sets to `goes_on` from the most valuable down, until it returns false.
  void by_value(Id family, const Valuation& valuation, const std::function<bool(ValuedSet)>& goes_on);
  // Weights as whole negative logarithms, whose sums are exact and do not underflow.
  using Cost = int64_t;
  static constexpr Cost kNever = INT64_MAX / 2;
  static Cost cost_of(double weight);
  std::vector<Cost> least_costs(Id last, const std::vector<double>& weights) const;

  std::vector<Part> nodes_;
  std::map<Item, Id> singles_;
};

}  // namespace faultwise
