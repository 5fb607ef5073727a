// Builds a circuit's BDD in instalments, so that variable orders can race.
#pragma once

#include "conjunction.hpp"
#include "program.hpp"

namespace faultwise {

class Builder {
 public:
  Builder(const Circuit& circuit, std::vector<uint32_t> levels, const Clock& clock, size_t node_limit);

  // Works until it is done, which it returns, or has taken `step_limit` steps since the start.
  bool advance(uint64_t step_limit, size_t node_limit);
  // The first output, and all of them as edges of the store.
  Bdd result() const;
  std::vector<Edge> outputs() const;
  const Store& store() const { return store_; }

  double progress() const { return program_.operations.empty() ? 1 : double(next_) / program_.operations.size(); }
  size_t nodes() const { return store_.size() + conjunction_.weight(); }
  uint64_t steps() const { return store_.budget.steps; }
  size_t levels() const { return program_.levels.size(); }

 private:
  Edge value(Operand x) const { return slots_[x >> 1] ^ (x & 1); }
  void collect();

  Program program_;
  Store store_;
  Conjunction conjunction_;
  std::vector<Edge> slots_;
  size_t next_ = 0, live_ = 0;
};

}  // namespace faultwise
