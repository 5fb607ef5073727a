// Certain bounds, for a circuit whose diagram does not fit and for probabilities that are only known to lie in a range.
#pragma once

#include "bdd/program.hpp"
#include "sweeps/diagram.hpp"

namespace faultwise {

// A function that implies the circuit's first output and one that it implies. After each operation the nodes that
// matter least, by the variables' `probabilities` (by level), are cut until `kept` remain.
std::pair<Bdd, Bdd> enclose(const Circuit& circuit, std::vector<uint32_t> levels,
                            const std::vector<double>& probabilities, size_t kept, Budget budget);

// `out` gets P(¬f) and P(f) where f is least likely, the same where it is most likely, and the least intensities with
// which f rises and falls. `flux`, if given, has the least intensity of each pair's jump forward and back.
void envelope(const Diagram& diagram, const Table corners[2], const Table* flux, const Table& out);

}  // namespace faultwise
