// The chance that two changes are both needed to make a function true. Here a pair of states (a, b) is a change from a
// to b. With X and Y for f after and before the upper of two changes, the lower one gives X[b] ∧ ¬X[a] ∧ ¬Y[b]. That
// is symmetric in the two, so one walk over all couples (X, Y), and one over those triples, serve every two changes.
#pragma once

#include "diagram.hpp"

namespace faultwise {

class JointNeeds {
 public:
  // Of f, or of ¬f if `negated`.
  JointNeeds(const Bdd& f, bool negated, std::shared_ptr<const Layout> layout, Budget budget);

  // For each change, `out` gets two sums over the other changes, each times its `flux`: over those of other blocks,
  // and over those of its own block that end in the same state and touch other variables.
  void rates(const Table& states, const Table& flux, const Table& out) const;

  const Layout& layout() const { return *function_.layout; }
  uint64_t steps;

 private:
  struct Within {
    uint32_t node, first, second;
  };
  JointNeeds(const Bdd& f, Edge root, std::shared_ptr<const Layout> layout, Budget budget, Buffer<uint32_t> numbers);

  Diagram function_;
  // The roots of `couples_` are by node of `function_` and change of its block. Those of `triples_` are one for each
  // of `within_`, and then by couple and change of its block.
  Layers couples_, triples_;
  std::vector<Within> within_;
};

}  // namespace faultwise
