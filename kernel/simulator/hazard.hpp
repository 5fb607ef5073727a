// The cumulative hazard of a delay, which is what a history is split by.
#pragma once

#include <algorithm>
#include <cmath>

#include "net.hpp"

namespace faultwise {

inline bool has_hazard(const Delay& delay) { return delay.kind != DelayKind::fixed && delay.kind != DelayKind::beta; }

// Of the standard normal distribution.
inline double normal_hazard(double z) {
  const double smaller = std::erfc(std::abs(z) / std::sqrt(2.0)) / 2;
  return z < 0 ? -std::log1p(-smaller) : -std::log(smaller);
}

// Of a gamma distribution with scale 1: by the series of its lower part, or the continued fraction of its upper part.
inline double gamma_hazard(double shape, double log_gamma, double x) {
  const double log_factor = shape * std::log(x) - x - log_gamma;
  if (x < shape + 1) {
    double term = 1 / shape, sum = term;
    for (double n = shape + 1; term > 1e-16 * sum; ++n) sum += term *= x / n;
    return -std::log1p(-sum * std::exp(log_factor));
  }
  double rest = 0;
  for (double n = 100 + std::floor(4 * std::sqrt(shape)); n > 0; --n) rest = n * (shape - n) / (x + 2 * n + 1 - shape + rest);
  return std::log(x + 1 - shape + rest) - log_factor;
}

class Hazard {
 public:
  explicit Hazard(const Delay& delay)
      : delay_(delay), log_gamma_(delay.kind == DelayKind::gamma ? std::log(std::tgamma(std::min(delay.a, 100.0))) : 0) {
    // Stirling's series; std::lgamma writes to a global, and threads share that.
    if (const double a = delay.a; delay.kind == DelayKind::gamma && a > 100)
      log_gamma_ = (a - 0.5) * std::log(a) - a + 0.9189385332046727 + (1 - 1 / (30 * a * a)) / (12 * a);
  }

  double until(double age) const {
    const auto [kind, start, a, b] = delay_;
    if (age <= start) return 0;
    switch (kind) {
      case DelayKind::exponential:
        return a * age;
      case DelayKind::weibull:
        return std::pow((age - start) / b, a);
      case DelayKind::lognormal:
        return normal_hazard((std::log(age) - a) / b);
      case DelayKind::gamma:
        return gamma_hazard(a, log_gamma_, age / b);
      case DelayKind::normal:
        return normal_hazard((age - a) / b) - normal_hazard(-a / b);
      case DelayKind::uniform:
        return -std::log1p(-std::min((age - a) / (b - a), 1 - 1e-16));
      default:
        return 0;
    }
  }

  // The age between two others at which the cumulative hazard has a value.
  double age_at(double value, double low, double high) const {
    if (delay_.kind == DelayKind::exponential) return std::clamp(value / delay_.a, low, high);
    if (delay_.kind == DelayKind::weibull)
      return std::clamp(delay_.start + delay_.b * std::pow(value, 1 / delay_.a), low, high);
    for (int halving = 0; halving < 36; ++halving) {
      const double middle = (low + high) / 2;
      (until(middle) < value ? low : high) = middle;
    }
    return (low + high) / 2;
  }

 private:
  Delay delay_;
  double log_gamma_;
};

}  // namespace faultwise
