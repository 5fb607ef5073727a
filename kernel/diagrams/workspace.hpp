// A private copy of a BDD, in which functions are derived from it under one budget.
#pragma once

#include "bdd.hpp"
#include "diagram.hpp"
#include "implicants.hpp"

namespace faultwise {

class Workspace {
 public:
  // Works on f, or on ¬f if `negated`.
  Workspace(const Bdd& f, bool negated, std::shared_ptr<const Layout> layout, Budget budget);

  // The passage from ¬f to where f is true and needs the literal. In a block of one variable both sides are taken
  // given the literal; in a wider one, together with it.
  Passage enabling(uint32_t level, bool value);

  // For some of the `literals`, from the first on, the union of the implicants that hold it; again given the literal
  // in a block of one variable.
  Diagram unions(const Implicants& implicants, const std::vector<uint32_t>& literals);

  const Budget& budget() const { return store_.budget; }
  size_t levels() const { return layout_->block_of_level.size(); }

 private:
  void tidy();
  Edge with_literal(Edge f, uint32_t level, bool value);
  Diagram freeze(const std::vector<Edge>& roots, Buffer<uint32_t>* numbers = nullptr) const;

  Store store_;
  size_t own_nodes_;
  Edge root_;
  std::shared_ptr<const Layout> layout_;
};

}  // namespace faultwise
