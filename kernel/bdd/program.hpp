// A Boolean circuit as a sequence of conjunctions, in an order that suits one variable order.
#pragma once

#include <cstddef>
#include <cstdint>
#include <tuple>
#include <vector>

namespace faultwise {

// Twice a slot, plus 1 for its negation. Slot 0 is false, then come the variables, then the gates or operations.
using Operand = uint32_t;

// (threshold, inputs): true when at least `threshold` inputs are; with a threshold of 0, their parity.
using Gate = std::tuple<uint32_t, std::vector<Operand>>;

struct Circuit {
  uint32_t variables;
  std::vector<Gate> gates;  // inputs first
  std::vector<Operand> outputs;
};

struct Operation {
  Operand a, b;  // a ∧ b
};

struct Program {
  // `levels` places each variable.
  Program(const Circuit& circuit, std::vector<uint32_t> levels, size_t operation_limit);

  std::vector<uint32_t> levels;
  std::vector<Operation> operations;
  std::vector<uint32_t> last_use;       // for each slot, the last operation that reads it
  std::vector<Operand> gates, outputs;  // the circuit's

  uint32_t slot_of(size_t operation) const { return 1 + levels.size() + operation; }
};

}  // namespace faultwise
