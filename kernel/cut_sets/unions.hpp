// For Fussell-Vesely: the union of the implicants that hold a literal, as a BDD.
#pragma once

#include "implicants.hpp"
#include "sweeps/diagram.hpp"

namespace faultwise {

class Unions {
 public:
  // `implicants` must outlive this.
  Unions(const Implicants& implicants, std::shared_ptr<const Layout> layout, Budget budget);

  // A root for each of some of the `literals`, from the first on. In a block of one variable the union is taken given
  // the literal; in a wider one, together with it. One that takes half the budget alone leaves no hope for the rest.
  Diagram holding(const std::vector<uint32_t>& literals);

  const Budget& budget() const { return store_.budget; }
  size_t levels() const { return layout_->block_of_level.size(); }

 private:
  Edge join(const Node& node, Edge without, Edge with);
  Edge of_all(Edge family);
  Edge of_holding(Edge family, uint32_t held);

  const Implicants& sets_;
  std::shared_ptr<const Layout> layout_;
  Store store_;
  const uint64_t all_steps_;
  // By node of the family: the union of its sets, and of those that hold the present literal, less that literal.
  std::vector<Edge> whole_, holding_;
};

}  // namespace faultwise
