// What a cut set is worth in a quantity that is summed over time, and so is no product of its items' weights.
#pragma once

#include <vector>

#include "sweeps/numbers.hpp"

namespace faultwise {

// The probability q that some independent items all hold, and the intensity w with which that comes true.
struct Occurrence {
  double q, w;
};

// q = ∏ q_i, and w = Σ_i w_i ∏_{j ≠ i} q_j.
inline Occurrence operator*(const Occurrence& a, const Occurrence& b) { return {a.q * b.q, a.w * b.q + a.q * b.w}; }

// An occurrence for each row.
using Course = std::vector<Occurrence>;

// A set's value is Σ_rows weight × q, or Σ_rows weight × w if it is a `frequency`. No number is negative.
struct Valuation {
  std::vector<double> weights;    // by row
  std::vector<Occurrence> cells;  // by item and row
  bool frequency;

  size_t rows() const { return weights.size(); }
  const Occurrence* item(size_t i) const { return cells.data() + i * rows(); }
  double part(const Occurrence& x) const { return frequency ? x.w : x.q; }

  // The empty set's course, and a course joined by the items of another.
  Course certain() const { return Course(rows(), {1, 0}); }
  Course joined(Course a, const Occurrence* b) const {
    for (size_t row = 0; row < a.size(); ++row) a[row] = a[row] * b[row];
    return a;
  }

  // The value of the items of two courses together.
  double value(const Course& a, const Occurrence* b) const {
    double sum = 0;
    for (size_t row = 0; row < rows(); ++row) sum += weights[row] * part(a[row] * b[row]);
    return sum;
  }
  double value(const std::vector<uint32_t>& set) const {
    Course course = certain();
    for (const uint32_t i : set) course = joined(std::move(course), item(i));
    return value(course, certain().data());
  }
};

}  // namespace faultwise
