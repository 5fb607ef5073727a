// A stochastic Petri net, and the delays of its transitions.
#pragma once

#include <cmath>
#include <cstdint>
#include <random>
#include <utility>
#include <vector>

namespace faultwise {

using Tokens = std::int64_t;
using Arcs = std::vector<std::pair<int, Tokens>>;  // (place, tokens)

enum class DelayKind { fixed, exponential, weibull, lognormal, gamma, normal, uniform, beta };

// `start` plus a draw from the distribution with the parameters `a` and `b`.
struct Delay {
  DelayKind kind;
  double start, a, b;
};

struct Transition {
  Arcs takes, gives, reads, inhibitors;
  Delay delay;
  double weight;
};

struct Net {
  std::vector<Tokens> marking;
  std::vector<int> event_places;  // bit i of a joint state is set while event_places[i] holds a token
  std::vector<Transition> transitions;
};

class Random {
 public:
  explicit Random(const std::vector<std::uint32_t>& words) {
    std::seed_seq seed(words.begin(), words.end());
    engine_.seed(seed);
  }

  // Never 0 or 1, so that its logarithm is finite and not 0.
  double uniform() { return (static_cast<double>(engine_() >> 12) + 0.5) * 0x1p-52; }

  double draw(const Delay& delay) {
    const auto [kind, start, a, b] = delay;
    switch (kind) {
      case DelayKind::fixed:
        return start;
      case DelayKind::exponential:  // rate
        return -std::log(uniform()) / a;
      case DelayKind::weibull:  // shape, scale
        return start + b * std::pow(-std::log(uniform()), 1 / a);
      case DelayKind::lognormal:  // mean and standard deviation of the logarithm
        return std::exp(a + b * normal_(engine_));
      case DelayKind::gamma:  // shape, scale
        return b * gamma(a);
      case DelayKind::normal:  // mean, which is not negative, and standard deviation; cut off at 0
        for (;;)
          if (const double time = a + b * normal_(engine_); time >= 0) return time;
      case DelayKind::uniform:  // low, high
        return a + (b - a) * uniform();
      case DelayKind::beta:
        for (;;)
          if (const double x = gamma(a), sum = x + gamma(b); sum > 0) return x / sum;
    }
    return start;
  }

 private:
  double gamma(double shape) { return gamma_(engine_, std::gamma_distribution<>::param_type(shape)); }

  std::mt19937_64 engine_;
  std::normal_distribution<> normal_;
  std::gamma_distribution<> gamma_;
};

}  // namespace faultwise
