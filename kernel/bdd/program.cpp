#include "program.hpp"

#include <algorithm>

#include "budget.hpp"

namespace faultwise {

Program::Program(const Circuit& circuit, std::vector<uint32_t> order, size_t operation_limit)
    : levels(std::move(order)) {
  if (levels.size() != circuit.variables) throw std::invalid_argument("each variable needs a level");
  std::vector<Operand> value{0};          // by the circuit's slots
  std::vector<uint32_t> top{UINT32_MAX};  // the first level under each
  for (const uint32_t level : levels) {
    if (level >= levels.size()) throw std::invalid_argument("no such level");
    value.push_back(2 * value.size());
    top.push_back(level);
  }
  const auto operand = [&](Operand x) { return value.at(x >> 1) ^ (x & 1); };
  const auto emit = [&](Operand a, Operand b) -> Operand {
    if (std::min(a, b) <= 1) return std::min(a, b) ? std::max(a, b) : 0;
    if (operations.size() >= operation_limit) throw OutOfNodes();
    operations.push_back({a, b});
    return 2 * slot_of(operations.size() - 1);
  };
  const auto either = [&](Operand a, Operand b) { return emit(a ^ 1, b ^ 1) ^ 1; };

  for (auto [threshold, inputs] : circuit.gates) {
    // From the deepest input up, each new one goes on top of the result so far, which need not be copied.
    std::stable_sort(inputs.begin(), inputs.end(),
                     [&](Operand a, Operand b) { return top.at(a >> 1) > top.at(b >> 1); });
    std::vector<Operand> at_least(threshold + 1, 0);
    at_least[0] = threshold > 0;
    size_t seen = 0;
    for (const Operand input : inputs) {
      const Operand x = operand(input);
      const size_t left = inputs.size() - ++seen;
      if (threshold == 0) {
        const Operand stays_odd = emit(at_least[0], x ^ 1);
        at_least[0] = either(stays_odd, emit(at_least[0] ^ 1, x));
      }
      for (size_t k = std::min<size_t>(threshold, seen); k > 0 && k + left >= threshold; --k)
        at_least[k] = either(at_least[k], emit(x, at_least[k - 1]));
    }
    value.push_back(at_least[threshold]);
    top.push_back(inputs.empty() ? UINT32_MAX : top.at(inputs.back() >> 1));
  }

  gates.assign(value.end() - circuit.gates.size(), value.end());
  for (const Operand output : circuit.outputs) outputs.push_back(operand(output));
  last_use.resize(slot_of(operations.size()));
  for (size_t i = 0; i < operations.size(); ++i) last_use[operations[i].a >> 1] = last_use[operations[i].b >> 1] = i;
  for (const Operand output : outputs) last_use[output >> 1] = UINT32_MAX;
}

}  // namespace faultwise
