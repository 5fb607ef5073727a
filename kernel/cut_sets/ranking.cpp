// Ranking and cutting off sets by a valuation, by branch and bound. Each family has, for each row, the most and the
// least that one of its sets can give; their weighted sums bound the values of all its sets.
#include <algorithm>
#include <numeric>
#include <queue>

#include "families.hpp"

namespace faultwise {
namespace {

// Lambdas, and not functions, so that the loops over rows inline them.
constexpr auto most = [](const Occurrence& a, const Occurrence& b) {
  return Occurrence{std::max(a.q, b.q), std::max(a.w, b.w)};
};
constexpr auto least = [](const Occurrence& a, const Occurrence& b) {
  return Occurrence{std::min(a.q, b.q), std::min(a.w, b.w)};
};

// Neighbouring rows merged into `bands`, in each of which an item has its extreme.
template <class Pick>
Valuation banded(const Valuation& exact, size_t bands, Pick pick) {
  const size_t rows = exact.rows(), items = exact.cells.size() / rows;
  Valuation coarse{std::vector<double>(bands), std::vector<Occurrence>(items * bands), exact.frequency};
  for (size_t band = 0; band < bands; ++band) {
    const size_t first = band * rows / bands, end = (band + 1) * rows / bands;
    for (size_t row = first; row < end; ++row) coarse.weights[band] += exact.weights[row];
    for (size_t i = 0; i < items; ++i)
      coarse.cells[i * bands + band] =
          std::accumulate(exact.item(i) + first, exact.item(i) + end, exact.item(i)[first], pick);
  }
  return coarse;
}

}  // namespace

// One side's bounds for every part of a family. Where memory is short they are kept for bands of rows, which makes the
// search longer and its result no less exact.
struct Families::Extremes {
  template <class Pick>
  Extremes(Families& families, Id family, const Valuation& exact, Pick pick) : parts(families.parts_of(family)) {
    const size_t room = std::min(families.budget.node_limit, size_t{1} << 24);
    valuation = banded(exact, std::clamp<size_t>(room / parts.ids.size(), 1, exact.rows()), pick);
    families.fold_rows(parts, valuation, 0, valuation.rows(), pick, cells);
  }
  const Occurrence* of(Id family) const { return &cells[parts.place[family] * valuation.rows()]; }

  Parts parts;
  Valuation valuation;
  std::vector<Occurrence> cells;
};

// As `heaviest`, but a finished set waits until no open choice can beat it, since a bound may not be reached.
struct Families::Ranking {
  using List = uint32_t;                          // into `cells`; 0 is the empty list
  using Choice = std::tuple<double, List, List>;  // its bound, the families to expand, the items taken

  Families& families;
  const Valuation& exact;
  const Extremes top;
  std::vector<std::pair<uint32_t, List>> cells{{0, 0}};  // lists that share their tails
  std::priority_queue<Choice> open{};
  std::priority_queue<std::pair<double, List>> finished{};

  List push(uint32_t head, List tail) {
    if (cells.size() >= std::min<size_t>(families.budget.node_limit, UINT32_MAX)) throw OutOfNodes();
    cells.emplace_back(head, tail);
    return List(cells.size() - 1);
  }
  std::vector<uint32_t> listed(List list) const {
    std::vector<uint32_t> heads;
    for (; list; list = cells[list].second) heads.push_back(cells[list].first);
    return heads;
  }

  // Finishes a choice by always taking the more promising side, and queues each side not taken.
  void finish(List pending, List taken) {
    const Valuation& bound = top.valuation;
    Course held = bound.certain();
    for (const uint32_t item : listed(taken)) held = bound.joined(std::move(held), bound.item(item));
    std::vector<Course> tails{bound.certain()};  // the bound of each tail of `pending`, from the empty one on
    const auto expect = [&](Id id) { tails.push_back(bound.joined(tails.back(), top.of(id))); };
    const std::vector<Id> waiting = listed(pending);
    std::for_each(waiting.rbegin(), waiting.rend(), expect);

    while (pending) {
      families.budget.step();
      const auto [id, tail] = cells[pending];
      const Part& part = families.nodes_[id];
      pending = tail;
      tails.pop_back();
      if (id == 1) continue;
      if (part.left == kItem) {
        taken = push(part.right, taken);
        held = bound.joined(std::move(held), top.of(id));
        continue;
      }
      pending = push(part.left, push(part.right, tail));
      if (part.rest) {
        const Course around = bound.joined(held, tails.back().data());
        const double with = bound.value(bound.joined(around, top.of(part.left)), top.of(part.right));
        const double without = bound.value(around, top.of(part.rest));
        List other = push(part.rest, tail);
        if (without > with) std::swap(pending, other);
        open.emplace(std::min(with, without), other, taken);
        if (without > with) {
          expect(part.rest);
          continue;
        }
      }
      expect(part.right), expect(part.left);
    }
    finished.emplace(exact.value(listed(taken)), taken);
  }

  std::optional<ValuedSet> next() {
    constexpr double kTie = 1 + 1e-12;  // or rounding alone would have every set of equal value visited
    while (!open.empty() && (finished.empty() || std::get<0>(open.top()) > kTie * finished.top().first)) {
      const Choice choice = open.top();
      open.pop();
      finish(std::get<1>(choice), std::get<2>(choice));
    }
    if (finished.empty()) return std::nullopt;
    const auto [value, taken] = finished.top();
    finished.pop();
    return ValuedSet{listed(taken), value};
  }
};

void Families::by_value(Id family, const Valuation& valuation, const std::function<bool(ValuedSet)>& goes_on) {
  check(family, valuation);
  if (family == 0) return;
  Ranking ranking{*this, valuation, Extremes(*this, family, valuation, most)};
  ranking.finish(ranking.push(family, 0), 0);
  while (std::optional<ValuedSet> set = ranking.next())
    if (!goes_on(std::move(*set))) break;
}

std::vector<Families::ValuedSet> Families::most_valuable(Id family, const Valuation& valuation, size_t limit) {
  std::vector<ValuedSet> sets;
  if (limit == 0) return sets;
  by_value(family, valuation, [&](ValuedSet set) {
    sets.push_back(std::move(set));
    return sets.size() < limit;
  });
  return sets;
}

// Depth first. Only sets near the cutoff are visited: a subfamily that is wholly on one side is kept or dropped whole.
struct Families::Sifting {
  // The most and the least that some factors of a set can give.
  struct Span {
    Course high, low;
  };
  // Families that each still give the set a factor, with the span of this one and all after it.
  struct Pending {
    Id family;
    const Pending* next;
    Span span;
  };

  Families& families;
  const Valuation& exact;
  const double cutoff;
  const Extremes top, bottom;
  const Span certain{top.valuation.certain(), bottom.valuation.certain()};
  std::vector<uint32_t> taken{};

  Span joined(const Span& span, Id family) const {
    return {top.valuation.joined(span.high, top.of(family)), bottom.valuation.joined(span.low, bottom.of(family))};
  }
  Pending before(Id family, const Pending* next) const {
    return {family, next, joined(next ? next->span : certain, family)};
  }
  Id whole(const Pending* pending) {
    Id product = 1;
    for (; pending; pending = pending->next) product = families.make(product, pending->family, 0);
    return product;
  }

  // The sets of the product of `pending` that are worth the cutoff together with `taken`, whose span is `held`.
  Id operator()(const Span& held, const Pending* pending) {
    if (!pending) return exact.value(taken) >= cutoff;
    std::vector<Id> kept;
    const Pending* const next = pending->next;
    for (Pending rest{};; pending = &rest) {
      families.budget.step();
      if (top.valuation.value(held.high, pending->span.high.data()) < cutoff) break;
      if (bottom.valuation.value(held.low, pending->span.low.data()) >= cutoff) {
        kept.push_back(whole(pending));
        break;
      }
      const Id family = pending->family;
      const Part part = families.nodes_[family];
      if (family == 1) {
        kept.push_back((*this)(held, next));
      } else if (part.left == kItem) {
        taken.push_back(part.right);
        kept.push_back(families.make(family, (*this)(joined(held, family), next), 0));
        taken.pop_back();
      } else {
        const Pending right = before(part.right, next), left = before(part.left, &right);
        kept.push_back((*this)(held, &left));
      }
      if (part.rest == 0) break;
      rest = before(part.rest, next);
    }
    Id all = 0;
    for (const Id each : kept) all = families.make(each, 1, all);
    return all;
  }
};

Families::Id Families::worth_at_least(Id family, const Valuation& valuation, double cutoff) {
  check(family, valuation);
  if (family == 0 || cutoff <= 0) return family;
  Sifting sift{*this, valuation, cutoff * kCutoffSlack, Extremes(*this, family, valuation, most),
               Extremes(*this, family, valuation, least)};
  const Sifting::Pending all = sift.before(family, nullptr);
  return sift(sift.certain, &all);
}

}  // namespace faultwise
