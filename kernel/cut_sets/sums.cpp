// What cut set tools report, over all sets of a family and without listing them.
#include <cmath>
#include <numeric>

#include "families.hpp"

namespace faultwise {

void Families::check(Id family, const Valuation& valuation) const {
  if (family >= nodes_.size()) throw std::invalid_argument("no such family");
  if (valuation.cells.size() != items.size() * valuation.rows())
    throw std::invalid_argument("the valuation is for another number of items");
}

Families::Parts Families::parts_of(Id family) const {
  Parts parts{{}, std::vector<uint32_t>(std::max<Id>(family, 1) + 1)};
  parts.place[0] = parts.place[1] = parts.place[family] = 1;
  for (Id i = family; i > 1; --i)
    if (const Part& part = nodes_[i]; parts.place[i] && part.left != kItem)
      parts.place[part.left] = parts.place[part.right] = parts.place[part.rest] = 1;
  for (Id i = 0; i < parts.place.size(); ++i)
    if (parts.place[i]) parts.place[i] = uint32_t(parts.ids.size()), parts.ids.push_back(i);
  return parts;
}

std::vector<double> Families::sums(Id family, const Valuation& valuation) {
  constexpr size_t kRowsAtOnce = 4;
  check(family, valuation);
  const Parts parts = parts_of(family);
  const auto add = [](const Occurrence& a, const Occurrence& b) { return Occurrence{a.q + b.q, a.w + b.w}; };
  std::vector<Occurrence> cells;
  std::vector<double> result;
  for (size_t first = 0; first < valuation.rows(); first += kRowsAtOnce) {
    const size_t rows = std::min(kRowsAtOnce, valuation.rows() - first);
    fold_rows(parts, valuation, first, rows, add, cells);
    for (size_t row = 0; row < rows; ++row) result.push_back(valuation.part(cells[parts.place[family] * rows + row]));
  }
  return result;
}

double Families::rare_event(Id family, const Valuation& valuation) {
  const std::vector<double> by_row = sums(family, valuation);
  return std::inner_product(by_row.begin(), by_row.end(), valuation.weights.begin(), 0.0);
}

// 1 − ∏(1 − v) = 1 − exp(−Σv − Σ excess(v)), where excess(v) = −log(1 − v) − v = Σ_{k ≥ 2} v^k / k. The most valuable
// sets are listed for their excess. With one row, that of the others follows from the sums of v^k, which are products
// too. With more rows it is at least 0, and at most their Σv times excess(v) / v of the last set listed.
std::pair<double, double> Families::upper_bound(Id family, const Valuation& valuation, size_t most_listed) {
  constexpr double kNegligible = 1e-17, kCertain = 40, kSeriesFrom = 0.25;  // exp(−40) is negligible
  if (valuation.frequency) throw std::invalid_argument("frequencies add up, and have no other upper bound");
  const double total = rare_event(family, valuation);
  if (total >= kCertain) return {1, 1};
  const auto excess_of = [](double v) { return v < 1 ? std::max(-std::log1p(-v) - v, 0.0) : kCertain; };

  const bool products = valuation.rows() == 1;
  std::vector<double> listed;
  double excess = 0, unlisted = total, doubt = 0;
  bool exhausted = true;
  by_value(family, valuation, [&](const ValuedSet& set) {
    const double v = set.second;
    listed.push_back(v);
    excess += excess_of(v), unlisted -= v;
    doubt = v < 1 ? std::max(unlisted, 0.0) * v / (2 * (1 - v)) : kCertain;  // excess(v) / v ≤ v / (2 (1 − v))
    return exhausted = products ? v > kSeriesFrom : doubt > kNegligible * total && listed.size() < most_listed;
  });
  if (exhausted || products) doubt = 0;

  if (products && !exhausted) {
    Valuation power = valuation;
    for (int k = 2; std::pow(listed.back(), k - 1) > kNegligible; ++k) {
      power.weights[0] *= valuation.weights[0];
      for (size_t i = 0; i < power.cells.size(); ++i) power.cells[i].q *= valuation.cells[i].q;
      double others = rare_event(family, power);
      for (const double v : listed) others -= std::pow(v, k);
      excess += std::max(others, 0.0) / k;
    }
  }
  return {-std::expm1(-total - excess), -std::expm1(-total - excess - doubt)};
}

}  // namespace faultwise
