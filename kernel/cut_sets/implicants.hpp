// Sets of literals as zero-suppressed diagrams (Minato 1993): edge 0 is no set, edge 1 the empty set alone.
#pragma once

#include "bdd/bdd.hpp"

namespace faultwise {

// A ZBDD's level is a literal: twice the variable's level, plus 1 where the variable is false.
inline uint32_t literal_at(uint32_t level, bool value) { return 2 * level + !value; }
inline uint32_t level_of(uint32_t literal) { return literal >> 1; }
inline bool value_of(uint32_t literal) { return !(literal & 1); }

struct Implicants {
  Buffer<Node> nodes;
  Edge root;
  uint32_t levels;
};

// The prime implicants of f, or of ¬f (Coudert and Madre 1992). `directions` holds the low bits of `influence` for
// that function; they save work where a variable acts one way only.
Implicants prime_implicants(const Bdd& f, bool negated, const std::vector<uint8_t>& directions, Budget budget);

// The least sets of variables whose departure from their values `at_rest` makes the function true (Rauzy 1993).
Implicants minimal_departures(const Bdd& f, bool negated, const std::vector<bool>& at_rest, Budget budget);

}  // namespace faultwise
