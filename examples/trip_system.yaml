# The longer the bypass is open, the fewer spurious trips there are, and the likelier it is that a real one is missed.
# The figures are made up.
title: Safety against spurious trips
time: 1 y
gates:
  no_trip: {formula: switch_stuck or valve_stuck or bypassed, label: The trip does not act on high pressure}
  spurious_trip: {formula: valve_shuts or surge and not bypassed, label: The trip stops the plant without cause}
events:
  switch_stuck: {rate: 2e-6, test_interval: 1 y, label: Pressure switch is stuck}
  valve_stuck: {rate: 1e-6, test_interval: 1 y, label: Trip valve is stuck open}
  valve_shuts: {rate: 4e-6, repair_time: 24, label: Trip valve shuts by itself}
  surge: {rate: 0.5 /y, repair_time: 1, label: A harmless surge reaches the switch}
  bypassed: {probability: 0.01, label: The trip is bypassed}
goals:
  no_trip: {mean_probability: 0.007}
  spurious_trip: {frequency: 0.25 /y}
design:
  limits: {cost: 60}
  options:
    strict_bypass_rules: {event: bypassed, set: {probability: 0.001}, cost: 3}
    bypass_at_every_start: {event: bypassed, set: {probability: 0.6}, cost: 1}
    second_switch: {event: switch_stuck, redundancy: {units: 2, beta: 0.05}, cost: 8}
    switch_tested_quarterly: {event: switch_stuck, set: {test_interval: 2190}, cost: 5}
    partial_stroke_tests: {event: valve_stuck, set: {test_interval: 730}, cost: 14}
    surge_damper: {event: surge, set: {rate: 0.1 /y}, cost: 20}
    better_solenoid: {event: valve_shuts, set: {rate: 1e-6}, cost: 6}
