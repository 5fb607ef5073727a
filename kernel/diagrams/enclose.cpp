// Certain bounds: every value is a pair of functions, one that implies it and one that it implies.
#include <algorithm>

#include "builder.hpp"

namespace faultwise {
namespace {

// Shrinks a function to one that implies it, by replacing with false the nodes that carry the least probability.
class Pruner {
 public:
  Pruner(Store& store, const std::vector<double>& probabilities, size_t kept)
      : store_(store), probabilities_(probabilities), kept_(kept) {}

  Edge operator()(Edge f) {
    position_.resize(std::max(position_.size(), 2 * store_.size()));
    items_.assign({{kFalse, 0, 0, 0, 0, 0}, {kTrue, 0, 0, 0, 1, 0}});
    const uint32_t root = visit(f);
    for (const Item& item : items_) position_[item.edge] = 0;
    store_.budget.spend(items_.size());
    if (items_.size() <= kept_ + 2) return f;

    items_[root].reach = 1;
    masses_.clear();
    for (size_t i = items_.size(); --i > kTrue;) {
      const Item& item = items_[i];
      const double p = probabilities_[item.level];
      items_[item.high].reach += p * item.reach;
      items_[item.low].reach += (1 - p) * item.reach;
      masses_.push_back(item.reach * item.probability);
    }
    const auto last = masses_.end() - kept_ - 1;
    std::nth_element(masses_.begin(), last, masses_.end());
    for (size_t i = kTrue + 1; i < items_.size(); ++i) {
      Item& item = items_[i];
      const bool cut = item.reach * item.probability <= *last;
      item.edge = cut ? kFalse : make(store_, item.level, items_[item.low].edge, items_[item.high].edge);
    }
    return items_[root].edge;
  }

 private:
  struct Item {
    Edge edge;
    uint32_t level, low, high;
    double probability, reach;
  };

  uint32_t visit(Edge f) {
    if (f <= kTrue) return f;
    if (position_[f]) return position_[f];
    const uint32_t level = store_.level(f);
    const auto [f0, f1] = cofactors(store_, f, level);
    const uint32_t low = visit(f0), high = visit(f1);
    const double p = probabilities_[level];
    items_.push_back({f, level, low, high, p * items_[high].probability + (1 - p) * items_[low].probability, 0});
    return position_[f] = items_.size() - 1;
  }

  Store& store_;
  const std::vector<double>& probabilities_;
  size_t kept_;
  std::vector<uint32_t> position_;
  std::vector<Item> items_;
  std::vector<double> masses_;
};

}  // namespace

std::pair<Bdd, Bdd> enclose(const Circuit& circuit, std::vector<uint32_t> levels,
                            const std::vector<double>& probabilities, size_t kept, Budget budget) {
  if (probabilities.size() != levels.size()) throw std::invalid_argument("each level needs a probability");
  const Program program(circuit, std::move(levels), budget.node_limit);
  Store store(std::move(budget), false);
  Pruner prune(store, probabilities, kept);

  // By operand, a function that implies it. The upper bound of x is the negation of surely[¬x].
  std::vector<Edge> surely{kFalse, kTrue};
  for (const uint32_t level : program.levels)
    for (const bool value : {true, false}) surely.push_back(literal(store, level, value));

  Conjunction both(program.levels.size());
  size_t live = 0;
  for (size_t i = 0; i < program.operations.size(); ++i) {
    if (store.size() > std::max<size_t>(250'000, 3 * live)) {
      for (size_t x = 0; x < surely.size(); ++x)
        if (program.last_use[x >> 1] < i) surely[x] = kFalse;
      store.collect(surely);
      live = store.size();
    }
    const auto [a, b] = program.operations[i];
    surely.push_back(prune(both(store, surely[a], surely[b])));
    surely.push_back(prune(both(store, surely[a ^ 1] ^ 1, surely[b ^ 1] ^ 1) ^ 1));
  }
  const uint32_t count = program.levels.size(), output = program.outputs.at(0);
  return {Bdd::extract(store, surely[output], count), Bdd::extract(store, surely[output ^ 1] ^ 1, count)};
}

}  // namespace faultwise
