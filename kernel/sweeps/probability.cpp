// The probability of each root of a diagram.
#include "passes.hpp"

namespace faultwise {
namespace {

// One row alone needs a quarter of the memory that lanes do.
struct Single {
  static constexpr size_t kRows = 1;
  double v;
  static Single of(double x) { return {x}; }
  static Single load(const Table& table, size_t item, size_t row) { return {table.item(item)[row]}; }
  double plain() const { return v; }
  Single operator+(Single other) const { return {v + other.v}; }
  Single operator*(Single other) const { return {v * other.v}; }
};
void complete(Single*, size_t) {}

template <class Number>
void probabilities_in(const Diagram& diagram, const Table& states, const Table& out) {
  std::vector<Number> p(diagram.layout->states.size());
  Buffer<Chances<Number>> value(diagram.size());
  for (size_t row = 0; row < states.rows; row += Number::kRows) {
    load(*diagram.layout, states, row, p);
    sweep_up(diagram, p, value.data());
    for (size_t r = 0; r < diagram.roots.size(); ++r) {
      put(out, 2 * r, row, value[diagram.roots[r]].no.plain());
      put(out, 2 * r + 1, row, value[diagram.roots[r]].yes.plain());
    }
  }
}

VECTORISED void probabilities_in_lanes(const Diagram& diagram, const Table& states, const Table& out) {
  probabilities_in<Lanes>(diagram, states, out);
}

}  // namespace

void Diagram::probabilities(const Table& states, const Table& out) const {
  if (states.rows == 1) probabilities_in<Single>(*this, states, out);
  else probabilities_in_lanes(*this, states, out);
}

}  // namespace faultwise
