#include "builder.hpp"

#include <algorithm>

#include "sifting.hpp"

namespace faultwise {

Builder::Builder(const Circuit& circuit, std::vector<uint32_t> levels, const Clock& clock, size_t node_limit)
    : program_(circuit, std::move(levels), node_limit),
      store_({clock, 0, node_limit}, Store::kNone),
      conjunction_(program_.levels.size()),
      slots_{kFalse} {
  for (const uint32_t level : program_.levels) slots_.push_back(literal(store_, level, true));
}

bool Builder::advance(uint64_t step_limit, size_t node_limit, size_t enough) {
  constexpr size_t kWorthCollecting = 250'000;
  store_.budget.step_limit = step_limit;
  store_.budget.node_limit = node_limit;
  while (next_ < program_.operations.size()) {
    if (!conjunction_.under_way()) {
      if (store_.size() > std::max(kWorthCollecting, 3 * live_) || store_.size() / 2 > enough) collect();
      if (live_ > enough) return false;
    }
    const auto [a, b] = program_.operations[next_];
    const size_t before = store_.size();
    try {
      slots_.push_back(conjunction_(store_, value(a), value(b)));
      ++next_;
    } catch (const OutOfSteps&) {
      return false;
    } catch (const OutOfNodes&) {
      collect();
      if (before - live_ < node_limit / 8) throw;
    }
  }
  return true;
}

std::vector<uint32_t> Builder::sift(const std::vector<uint32_t>& widths, uint64_t steps) {
  conjunction_.drop();
  collect();
  Sifted sifted = faultwise::sift(store_.nodes(), store_.size(), slots_, levels(), widths,
                                  {store_.budget.clock, steps, store_.budget.node_limit});
  store_ = Store(sifted.nodes, store_.budget, Store::kNone);
  store_.budget.steps += sifted.steps;
  slots_ = std::move(sifted.roots);
  live_ = store_.size();
  return std::move(sifted.order);
}

void Builder::collect() {
  for (size_t slot = 0; slot < slots_.size(); ++slot)
    if (program_.last_use[slot] < next_) slots_[slot] = kFalse;
  store_.collect(slots_);
  live_ = store_.size();
}

std::vector<Edge> Builder::outputs() const {
  if (next_ < program_.operations.size()) throw std::logic_error("the diagram is not finished");
  std::vector<Edge> edges;
  for (const Operand output : program_.outputs) edges.push_back(value(output));
  return edges;
}

Bdd Builder::result() const { return Bdd::extract(store_, outputs().at(0), levels()); }

std::pair<Bdd, std::vector<Edge>> Builder::forest() const {
  std::vector<Edge> roots = outputs();
  Buffer<Node> nodes = store_.extract(roots);
  return {Bdd{std::move(nodes), roots.at(0), uint32_t(levels())}, roots};
}

}  // namespace faultwise
