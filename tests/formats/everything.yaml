format: 1
title: "Every key: a model that uses them all"
author: Safety department
revision: B
date: "2026-01-31"
assumptions: [Repairs are perfect.]
time: 2 * year
tops: [top]
parameters:
  year: 1 y
  d: {value: 4, label: A parameter named like a unit}
  pump_rate: {kind: lognormal, mean: 3e-6, error_factor: 3, label: Uncertain}
  spread: {kind: histogram, low: 0, bins: [[1, 0.1], [4, 0.2]]}
  price: 0.1 + 0.2
gates:
  top:
    formula: a and not (b or `valve 7 (spare)`) or atleast(2, c, t, w xor a) or maintenance or rest
    label: =SUM(A1:A2)
  rest: A and B or M1 and M2 or G1 and G2 or L1 and L2 or R1 and R2 or X1 and X2 or D or H or block or false
events:
  a: {probability: 0.1 %, frequency: 3 /y, repair_frequency: 1 per d, label: "Pump, cooling"}
  b: {rate: 1.5 * pump_rate / d, repair_time: 6 min, demand: spread, best: {rate: 50 FIT, without: [demand]}}
  c: {rate: 1e-5, test_interval: 730, test_duration: 2, repair_rate: 0.1, approximation: linear, enabler: true}
  t: {rate: {kind: gamma, shape: 2, scale: 1e-6}, test_interval: 30 d, first_test: 0}
  w: {failure: {kind: weibull, shape: 1.2, scale: {kind: uniform, low: 3000, high: 4000}, shift: 5}, repair: 24}
  valve 7 (spare): 0.30000000000000004
  maintenance: {house: false, label: "<r>Not markup</r>"}
  block: {rate: 1e-4, test_interval: 100, redundancy: {units: 3, needed: 2, beta: 0.1, testing: staggered}}
  device:
    rate: 2e-6
    diagnostic_coverage: 90 %
    test_interval: 12 months
    test_coverage: 0.95
    partial_test: {interval: 2 weeks, coverage: 0.6}
    redundancy: {units: 2, beta: 0.1, beta_detected: 0.05, testing: staggered, common_found_by: any}
    best: {partial_test: {coverage: 0.7}}
  latent: {rate: 1e-7, exposure: 500 h}
  demand: {frequency: 2 per month}
  A: {rate: 1e-4}
  B: {rate: 1e-4}
  M1: 1 - exp(-1e-5 * mission_time())
  M2: 1 - exp(-1e-5 * mission_time())
  G1: {rate: 1e-3, repair_time: 10}
  G2: {rate: 1e-3, start_failure: 0.02}
  L1: {rate: 1e-3}
  L2: {rate: 1e-3}
  R1: {rate: 1e-3, repair_time: 10}
  R2: {rate: 1e-3, repair_time: 10}
  X1: 0.1
  X2: 0.2
  D: {label: Drive, enabler: true}
common_cause:
  pumps: {kind: beta, events: [A, B], beta: 10 %, label: Pumps}
  motors: {kind: alpha, events: [M1, M2], factors: [0.9, 0.1], testing: staggered, scales: probability}
dependencies:
  generators: {kind: standby, events: [G1, G2], dormancy: 0.1, crews: 1, label: Generators}
  lines: {kind: load_sharing, events: [L1, L2], factors: [1, 2.5]}
  crew: {kind: shared_repair, events: [R1, R2]}
  modes: {kind: exclusive, events: [X1, X2]}
  drive:
    kind: markov
    initial: {good: 0.9, worn: 0.1}
    states:
      good: {to: {worn: 1e-4}}
      worn: {to: {broken: 5e-4, good: 1e-3}}
      broken: {failed: [D]}
  coolers:
    kind: petri
    marking: {ok: 2, crew: 1}
    failed: {H: down}
    transitions:
      wears: {from: [ok], to: [down], unless: {down: 2}, delay: {kind: weibull, shape: 2, scale: 5000}}
      starts: {from: [crew], while: [down], to: [busy], delay: 0, weight: 2}
      mends: {from: [busy, down], to: [ok, crew], rate: 0.1}
goals:
  top: 1e-3
  rest: {frequency: 1e-4 /y, consequence: 100}
design:
  limits: {cost: 100 * price, weight: 40}
  options:
    faster: {event: b, set: {repair_rate: 20}, cost: price, label: Faster repair}
    spare: {event: b, set: {without: demand}, redundancy: {units: 2, dormancy: 0}, cost: -2, weight: 25}
risk_lines:
  unacceptable: [[1, 1e-2], [100, 1e-4]]
  acceptable: [[1, 1e-4], [100, 1e-6]]
