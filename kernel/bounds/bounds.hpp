// Certain bounds, for a circuit whose diagram does not fit and for probabilities that are only known to lie in a range.
#pragma once

#include <limits>

#include "bdd/program.hpp"
#include "sweeps/diagram.hpp"

namespace faultwise {

struct Range {
  double least = 0, most = 1;
};

// By operand, its probability if the inputs of each operation were independent, but within what is `known` of it.
// The variables' `probabilities` are by level.
std::vector<double> estimates(const Program& program, const std::vector<double>& probabilities,
                              const std::vector<Range>& known);

// By operand, the probability that a function which implies it may lack, for the output's to move by about the
// `tolerance` times itself. It is kUnneeded where false will do.
constexpr double kUnneeded = std::numeric_limits<double>::infinity();
std::vector<double> allowances(const Program& program, const std::vector<double>& estimates, double tolerance);

// Finds a function that implies the circuit's first output and one that it implies. The variables' `probabilities`
// (by level) only steer what is cut. Each run learns from those before how likely the operands are.
class Encloser {
 public:
  Encloser(const Circuit& circuit, std::vector<uint32_t> levels, std::vector<double> probabilities, size_t node_limit);

  // After each operation, the nodes that matter less than the `tolerance` are cut, and more until `kept` remain.
  std::pair<Bdd, Bdd> run(double tolerance, size_t kept, Budget budget);
  // For each of the circuit's gates, whether a run would look at it.
  std::vector<bool> needed(double tolerance) const;
  size_t levels() const { return program_.levels.size(); }

  uint64_t steps = 0;  // of the last run

 private:
  Program program_;
  std::vector<double> probabilities_;
  std::vector<Range> known_;  // by operand
};

// `out` gets P(¬f) and P(f) where f is least likely, the same where it is most likely, and the least intensities with
// which f rises and falls. `flux`, if given, has the least intensity of each pair's jump forward and back.
void envelope(const Diagram& diagram, const Table corners[2], const Table* flux, const Table& out);

}  // namespace faultwise
