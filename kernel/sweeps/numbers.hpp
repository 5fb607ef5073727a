// The two kinds of number that sweeps run on: four rows side by side, or one row in twice the precision.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "platform.hpp"

namespace faultwise {

// Numbers by item and by row of the batch; an item's rows are side by side.
struct Table {
  double* data;
  size_t rows;
  double* item(size_t i) const { return data + i * rows; }
};

inline bool all_finite_and_not_negative(const double* first, const double* end) {
  return std::all_of(first, end, [](double x) { return x >= 0 && std::isfinite(x); });
}

struct Lanes {
  static constexpr size_t kRows = 4;
  using Plain = Lanes;
  double v[kRows];

  static Lanes of(double x) { return {{x, x, x, x}}; }
  static Lanes of(const Lanes& x) { return x; }
  // Lanes past the batch's end repeat its last row.
  static Lanes load(const Table& table, size_t item, size_t row) {
    Lanes x;
    for (size_t i = 0; i < kRows; ++i) x.v[i] = table.item(item)[std::min(row + i, table.rows - 1)];
    return x;
  }
  Lanes plain() const { return *this; }
};

inline Lanes operator+(Lanes a, const Lanes& b) {
  for (size_t i = 0; i < Lanes::kRows; ++i) a.v[i] += b.v[i];
  return a;
}
inline Lanes operator*(Lanes a, const Lanes& b) {
  for (size_t i = 0; i < Lanes::kRows; ++i) a.v[i] *= b.v[i];
  return a;
}
inline Lanes& operator+=(Lanes& a, const Lanes& b) { return a = a + b; }
inline void put(const Table& table, size_t item, size_t row, const Lanes& x) {
  for (size_t i = 0; i < Lanes::kRows && row + i < table.rows; ++i) table.item(item)[row + i] = x.v[i];
}
inline void put(const Table& table, size_t item, size_t row, double x) { table.item(item)[row] = x; }

// Double-double arithmetic (Dekker 1971): about 32 digits, so that a difference of near-equal probabilities keeps its
// own.
struct Wide {
  static constexpr size_t kRows = 1;
  using Plain = double;
  double head, tail;

  static Wide of(double x) { return {x, 0}; }
  static Wide load(const Table& table, size_t item, size_t row) { return of(table.item(item)[row]); }
  double plain() const { return head + tail; }
};

inline Wide operator+(const Wide& a, const Wide& b) {
  const double sum = a.head + b.head, part = sum - a.head;
  const double error = (a.head - (sum - part)) + (b.head - part) + a.tail + b.tail;
  const double head = sum + error;
  return {head, error - (head - sum)};
}
inline Wide operator-(const Wide& a, const Wide& b) { return a + Wide{-b.head, -b.tail}; }
inline Wide operator*(const Wide& a, const Wide& b) {
  const double product = a.head * b.head;
  return {product, std::fma(a.head, b.head, -product) + (a.head * b.tail + a.tail * b.head)};
}

// The probabilities that a function is true and that it is false, neither got from the other.
template <class Number>
struct Chances {
  Number yes, no;
};
template <class Number>
Chances<Number>& operator+=(Chances<Number>& sum, const Chances<Number>& x) {
  return sum = {sum.yes + x.yes, sum.no + x.no};
}

// P(b) − P(a) + extra, from whichever side keeps more digits.
inline Lanes gain(const Chances<Lanes>& a, const Chances<Lanes>& b, Lanes extra) {
  for (size_t i = 0; i < Lanes::kRows; ++i)
    extra.v[i] += a.yes.v[i] < b.no.v[i] ? b.yes.v[i] - a.yes.v[i] : a.no.v[i] - b.no.v[i];
  return extra;
}
inline double gain(const Chances<Wide>& a, const Chances<Wide>& b, const Wide& extra) {
  constexpr double kRounding = 1e-29;  // what is left of two equal numbers that were reached in different ways
  const bool rare = a.yes.head < b.no.head;
  const double result = ((rare ? b.yes - a.yes : a.no - b.no) + extra).plain();
  return std::abs(result) > kRounding * (rare ? a.yes.head : b.no.head) ? result : 0;
}

// The same where it is the probability of a crossing: never negative, and 0 where it is no more than rounding.
inline Lanes crossing(const Chances<Lanes>& a, const Chances<Lanes>& b, const Lanes& extra) {
  constexpr double kRounding = 1e-13;
  Lanes result = gain(a, b, extra);
  for (size_t i = 0; i < Lanes::kRows; ++i)
    result.v[i] = result.v[i] < kRounding * std::min(a.yes.v[i], b.no.v[i]) ? 0 : result.v[i];
  return result;
}
inline double crossing(const Chances<Wide>& a, const Chances<Wide>& b, const Wide& extra) {
  return std::max(gain(a, b, extra), 0.0);
}

inline bool is_zero(const Lanes& x) {
  return std::all_of(x.v, x.v + Lanes::kRows, [](double each) { return each == 0; });
}
inline bool is_zero(const Wide& x) { return x.head == 0; }

// Makes the probabilities of a block's states add up to 1 in full precision, by changing the largest. Otherwise a
// path that skips the block would differ from one that crosses it by the rounding of the inputs.
inline void complete(Lanes*, size_t) {}
inline void complete(Wide* p, size_t count) {
  Wide* largest = std::max_element(p, p + count, [](const Wide& a, const Wide& b) { return a.head < b.head; });
  Wide others = Wide::of(0);
  for (const Wide* other = p; other != p + count; ++other)
    if (other != largest) others = others + *other;
  *largest = Wide::of(1) - others;
}

}  // namespace faultwise
