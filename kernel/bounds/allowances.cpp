// How much probability each step of an enclosure may lose, so that the work goes where the output feels it.
#include <algorithm>
#include <cmath>

#include "bounds.hpp"

namespace faultwise {

std::vector<double> estimates(const Program& program, const std::vector<double>& probabilities,
                              const std::vector<Range>& known) {
  if (probabilities.size() != program.levels.size()) throw std::invalid_argument("each level needs a probability");
  std::vector<double> chance{0, 1};
  for (const uint32_t level : program.levels)
    chance.insert(chance.end(), {probabilities[level], 1 - probabilities[level]});
  for (const auto [a, b] : program.operations) {
    const Operand both = chance.size();
    chance.insert(chance.end(), {chance[a] * chance[b], chance[a ^ 1] + chance[a] * chance[b ^ 1]});
    for (const Operand x : {both, both ^ 1}) chance[x] = std::max(std::min(chance[x], known[x].most), known[x].least);
  }
  return chance;
}

std::vector<double> allowances(const Program& program, const std::vector<double>& chance, double tolerance) {
  std::vector<double> allowed(chance.size(), kUnneeded);
  const auto demand = [&](Operand x, double loss) { allowed[x] = std::min(allowed[x], loss); };
  const Operand output = program.outputs.at(0);
  allowed[output] = allowed[output ^ 1] = tolerance * std::min(chance[output], chance[output ^ 1]);
  for (size_t i = program.operations.size(); i-- > 0;) {
    const auto [a, b] = program.operations[i];
    const Operand both = 2 * program.slot_of(i);
    for (const Operand x : {both, both ^ 1})
      if (allowed[x] > 0 && chance[x] < allowed[x]) allowed[x] = kUnneeded;
    // What one input loses counts where the other holds. That is likelier than by chance if they share events.
    const auto given = [&](Operand x, Operand other) {
      return std::clamp(chance[both] / std::max(chance[other], 1e-300), std::clamp(chance[x], 1e-300, 1.0), 1.0);
    };
    if (const double loss = allowed[both]; loss != kUnneeded)
      demand(a, loss / given(b, a)), demand(b, loss / given(a, b));
    if (const double gain = allowed[both ^ 1]; gain != kUnneeded) {
      // Both upper bounds grow at once, so neither may grow by much more than the root of the gain.
      const double ratio = std::sqrt(std::max(chance[a], 1e-150) / std::max(chance[b], 1e-150)), root = std::sqrt(gain);
      const double most = std::clamp(root * ratio, gain, 1.0);
      demand(a ^ 1, std::min(gain / given(b, a), most));
      demand(b ^ 1, std::min(gain / given(a, b), most > 0 ? gain / most : 0));
    }
  }
  return allowed;
}

}  // namespace faultwise
