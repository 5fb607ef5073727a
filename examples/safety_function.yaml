# A trip that shuts off the feed to a separator on high pressure. It must reach SIL 3, and as drawn it does not.
# The figures are made up.
title: A high pressure trip with a SIL target
time: 10 y  # from one overhaul to the next
gates:
  no_trip: {formula: transmitters or logic or valves, label: The trip fails on demand}
events:
  transmitters:
    label: Pressure transmitters
    rate: 1500 FIT
    diagnostic_coverage: 85%
    repair_time: 8
    test_interval: 1 y
    test_coverage: 95%
    redundancy: {units: 3, needed: 2, beta: 10%, beta_detected: 5%}
  logic:
    label: Logic solver
    rate: 3000 FIT
    diagnostic_coverage: 99%
    repair_time: 8
    test_interval: 1 y
    redundancy: {units: 2, beta: 2%, beta_detected: 1%}
  valves:
    label: Shutdown valves
    rate: 2000 FIT
    repair_time: 24
    test_interval: 1 y
    test_coverage: 90%
    redundancy: {units: 2, beta: 8%}
goals:
  no_trip: {mean_probability: 1e-3}
design:
  options:
    partial_stroke: {event: valves, set: {partial_test: {interval: 1 month, coverage: 60%}}, cost: 12}
    leak_test: {event: valves, set: {test_coverage: 97%}, cost: 15}
    stroke_and_leak_tests:
      event: valves
      set: {test_coverage: 97%, partial_test: {interval: 1 month, coverage: 60%}}
      cost: 27
    valves_twice_a_year: {event: valves, set: {test_interval: 6 months}, cost: 40}
    transmitters_twice_a_year: {event: transmitters, set: {test_interval: 6 months}, cost: 4}
