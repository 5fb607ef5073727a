// Certain bounds: every value is a pair of functions, one that implies it and one that it implies.
#include <algorithm>
#include <cmath>

#include "bdd/conjunction.hpp"
#include "bounds.hpp"

namespace faultwise {
namespace {

// By operand: 1 if its rise can raise the output, plus 2 if it can lower it.
std::vector<uint8_t> ways_of(const Program& program) {
  std::vector<uint8_t> ways(2 * program.last_use.size());
  ways[program.outputs.at(0)] = 1, ways[program.outputs[0] ^ 1] = 2;
  for (size_t i = program.operations.size(); i-- > 0;) {
    const Operand result = 2 * program.slot_of(i);
    for (const Operand x : {program.operations[i].a, program.operations[i].b})
      ways[x] |= ways[result], ways[x ^ 1] |= ways[result ^ 1];
  }
  return ways;
}

// Both are kept, since either may be too small to be had from the other.
struct Chance {
  double holds, fails;
};

Chance mixed(double p, Chance low, Chance high) {
  return {p * high.holds + (1 - p) * low.holds, p * high.fails + (1 - p) * low.fails};
}

double distance(Chance a, Chance b) { return std::abs(a.holds < 0.5 ? a.holds - b.holds : a.fails - b.fails); }

// Shrinks a function that implies an operand to a smaller one that does, by cutting the nodes that cost least.
class Pruner {
 public:
  Pruner(Store& store, const std::vector<double>& probabilities, const std::vector<uint8_t>& ways, size_t kept)
      : store_(store), probabilities_(probabilities), ways_(ways), kept_(kept) {}

  Chance chance{0, 1};  // of what was last returned

  // `way` is the operand's, from `ways_of`. A node whose cut loses no more than the `allowance` is cut in any case.
  Edge operator()(Edge f, uint8_t way, double allowance) {
    const uint32_t root = lay_out(f);
    chance = items_[root].chance;
    if (f <= kTrue || (allowance == 0 && items_.size() <= kept_ + 2)) return f;

    // A cut node hands its reach to its stand-in, whose own cut then costs more. So each threshold is tried in full.
    if (cut_below(allowance, way) > kept_) {
      losses_.clear();
      for (size_t i = kTrue + 1; i < items_.size(); ++i) losses_.push_back(loss(items_[i], way));
      const auto last = losses_.end() - kept_ - 1;
      std::nth_element(losses_.begin(), last, losses_.end());
      for (double threshold = *last; cut_below(threshold, way) > kept_;) threshold = std::max(2 * threshold, 1e-300);
    }

    for (size_t i = kTrue + 1; i < items_.size(); ++i) {
      Item& item = items_[i];
      const Item &low = items_[item.low], &high = items_[item.high];
      if (item.cut) {
        item = items_[weaker(item, way)];
      } else {
        item.edge = make(store_, item.level, low.edge, high.edge);
        item.chance = mixed(probabilities_[item.level], low.chance, high.chance);
      }
    }
    chance = items_[root].chance;
    return items_[root].edge;
  }

 private:
  struct Item {
    Edge edge;
    uint32_t level, low, high;
    Chance chance;
    double reach = 0;
    bool cut = false;
  };

  // What stands in for a cut node. If a variable and the operand each act one way on the output, the variable acts
  // one way on the operand, and taking it to be in its worse state is safe. Otherwise only false is.
  uint32_t weaker(const Item& item, uint8_t way) const {
    if (way == 3 || ways_[item.level] == 3) return kFalse;
    return way == ways_[item.level] ? item.low : item.high;
  }

  double loss(const Item& item, uint8_t way) const {
    return item.reach * distance(item.chance, items_[weaker(item, way)].chance);
  }

  // Marks the nodes whose loss is at most `threshold`, from the root down, and returns how many are left.
  size_t cut_below(double threshold, uint8_t way) {
    for (Item& item : items_) item.reach = 0;
    items_.back().reach = 1;
    size_t left = 0;
    for (size_t i = items_.size(); --i > kTrue;) {
      Item& item = items_[i];
      item.cut = !(loss(item, way) > threshold);
      const double p = probabilities_[item.level];
      if (item.cut) items_[weaker(item, way)].reach += item.reach;
      else ++left, items_[item.high].reach += p * item.reach, items_[item.low].reach += (1 - p) * item.reach;
    }
    return left;
  }

  // Lists the nodes of f, children first, and returns the root's place.
  uint32_t lay_out(Edge f) {
    position_.resize(std::max(position_.size(), 2 * store_.size()));
    items_.assign({{kFalse, 0, 0, 0, {0, 1}}, {kTrue, 0, 0, 0, {1, 0}}});
    const uint32_t root = visit(f);
    for (const Item& item : items_) position_[item.edge] = 0;
    store_.budget.spend(items_.size());
    return root;
  }

  uint32_t visit(Edge f) {
    if (f <= kTrue) return f;
    if (position_[f]) return position_[f];
    const uint32_t level = store_.level(f);
    const auto [f0, f1] = cofactors(store_, f, level);
    const uint32_t low = visit(f0), high = visit(f1);
    items_.push_back({f, level, low, high, mixed(probabilities_[level], items_[low].chance, items_[high].chance)});
    return position_[f] = items_.size() - 1;
  }

  Store& store_;
  const std::vector<double>& probabilities_;
  const std::vector<uint8_t>& ways_;
  size_t kept_;
  std::vector<uint32_t> position_;
  std::vector<Item> items_;
  std::vector<double> losses_;
};

}  // namespace

Encloser::Encloser(const Circuit& circuit, std::vector<uint32_t> levels, std::vector<double> probabilities,
                   size_t node_limit)
    : program_(circuit, std::move(levels), node_limit),
      probabilities_(std::move(probabilities)),
      known_(2 * program_.last_use.size()) {}

std::vector<bool> Encloser::needed(double tolerance) const {
  const std::vector<double> allowed = allowances(program_, estimates(program_, probabilities_, known_), tolerance);
  std::vector<bool> found;
  for (const Operand gate : program_.gates) found.push_back(std::min(allowed[gate], allowed[gate ^ 1]) != kUnneeded);
  return found;
}

std::pair<Bdd, Bdd> Encloser::run(double tolerance, size_t kept, Budget budget) {
  const Program& program = program_;
  const std::vector<double> allowed = allowances(program, estimates(program, probabilities_, known_), tolerance);
  Store store(std::move(budget), Store::kNone);
  const std::vector<uint8_t> ways = ways_of(program);
  std::vector<uint8_t> ways_by_level(levels());
  for (size_t i = 0; i < levels(); ++i) ways_by_level[program.levels[i]] = ways[2 * (i + 1)];
  Pruner prune(store, probabilities_, ways_by_level, kept);

  // By operand, a function that implies it. The upper bound of x is the negation of surely[¬x].
  std::vector<Edge> surely{kFalse, kTrue};
  for (const uint32_t level : program.levels)
    for (const bool value : {true, false}) surely.push_back(literal(store, level, value));

  Conjunction both(levels());
  std::vector<Range> known = known_;
  size_t live = 0;
  for (size_t i = 0; i < program.operations.size(); ++i) {
    if (store.size() > std::min(std::max<size_t>(250'000, 3 * live), store.budget.node_limit / 2)) {
      for (size_t x = 0; x < surely.size(); ++x)
        if (program.last_use[x >> 1] < i) surely[x] = kFalse;
      store.collect(surely);
      live = store.size();
    }
    const auto [a, b] = program.operations[i];
    for (const Operand flip : {0, 1}) {
      const Operand x = surely.size();
      surely.push_back(kFalse);
      if (allowed[x] == kUnneeded) continue;
      surely[x] = prune(both(store, surely[a ^ flip] ^ flip, surely[b ^ flip] ^ flip) ^ flip, ways[x], allowed[x]);
      known[x].least = std::max(known[x].least, prune.chance.holds);
      known[x ^ 1].most = std::min(known[x ^ 1].most, prune.chance.fails);
    }
  }
  const Operand output = program.outputs.at(0);
  known_ = std::move(known), steps = store.budget.steps;
  return {Bdd::extract(store, surely[output], levels()), Bdd::extract(store, surely[output ^ 1] ^ 1, levels())};
}

}  // namespace faultwise
