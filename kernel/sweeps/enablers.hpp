// The exact enabler measure: the chance that two changes are both needed to make a function true. Its numerator is
//   q_i × Σ_{j ≠ i} (G_ij − G_Mij) × w_j     (Beeson and Andrews 2003, equations 18 and 19; 24 with repairs).
// The paper gets G_Mij from prime implicants. Here the same difference comes from the diagram, as
//   G_ij − G_Mij = P(f[i, j] ∧ ¬f[i, ¬j] ∧ ¬f[¬i, j]).
// `rates` gives the sum over j; Python multiplies by q_i, integrates and divides by the expected failures.
//
// A pair of states (a, b) is a change from a to b. With X and Y for f after and before the upper of two changes, the
// lower one gives X[b] ∧ ¬X[a] ∧ ¬Y[b]. That is symmetric in the two, so one walk over all node pairs (X, Y), and one
// over those triples, serve every two changes.
#pragma once

#include "diagram.hpp"

namespace faultwise {

class EnablerSweep {
 public:
  // Of f, or of ¬f if `negated`.
  EnablerSweep(const Bdd& f, bool negated, std::shared_ptr<const Layout> layout, Budget budget);

  // For each change, `out` gets two sums over the other changes, each times its `flux`: over those of other blocks,
  // and over those of its own block that end in the same state and touch other variables.
  void rates(const Table& states, const Table& flux, const Table& out) const;

  const Layout& layout() const { return *function_.layout; }
  uint64_t steps;

 private:
  struct Within {
    uint32_t node, first, second;
  };
  EnablerSweep(const Bdd& f, Edge root, std::shared_ptr<const Layout> layout, Budget budget, Buffer<uint32_t> numbers);

  Diagram function_;
  // The roots of `node_pairs_` are by node of `function_` and change of its block. Those of `triples_` are one for each
  // of `within_`, and then by node pair and change of its block.
  Layers node_pairs_, triples_;
  std::vector<Within> within_;
};

}  // namespace faultwise
