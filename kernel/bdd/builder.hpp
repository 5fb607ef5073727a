// Builds a circuit's BDD in instalments, so that variable orders can race.
#pragma once

#include "conjunction.hpp"
#include "program.hpp"

namespace faultwise {

class Builder {
 public:
  Builder(const Circuit& circuit, std::vector<uint32_t> levels, const Clock& clock, size_t node_limit);

  // Works until it is done, which it returns, or has taken `step_limit` steps since the start. It also pauses between
  // two operations once about `enough` nodes are in use.
  bool advance(uint64_t step_limit, size_t node_limit, size_t enough);
  // Between two instalments, makes what is built so far smaller by moving blocks of so many levels, in about so many
  // steps at most. Returns their new order.
  std::vector<uint32_t> sift(const std::vector<uint32_t>& widths, uint64_t steps);
  // The first output, and all of them as edges of the store.
  Bdd result() const;
  std::vector<Edge> outputs() const;
  // The nodes of all the outputs, under the first, and the edge of each.
  std::pair<Bdd, std::vector<Edge>> forest() const;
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
