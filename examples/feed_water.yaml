title: Feed water
time: 1 y
parameters:
  pump_rate: 2e-5
  valve_rate: {kind: lognormal, mean: 3e-6, error_factor: 3}
gates:
  no_flow: {formula: tank or (train_a and train_b) or sensors, label: No feed water reaches the boiler}
  train_a: {formula: pump_a or valve_a, label: Train A gives no flow}
  train_b: {formula: pump_b or valve_b or in_maintenance, label: Train B gives no flow}
  sensors: {formula: "atleast(2, s1, s2, s3)", label: Level measurement is lost}
events:
  tank: {probability: 1e-6, label: Tank is empty}
  pump_a: {rate: pump_rate, repair_time: 1 d, label: Pump A stops}
  pump_b: {rate: 1.5 * pump_rate, repair_time: 1 d, label: Pump B stops}
  valve_a: {rate: valve_rate, test_interval: 730, label: Valve A is stuck}
  valve_b: {rate: valve_rate, test_interval: 730, label: Valve B is stuck}
  s1: {rate: 500 FIT, best: {rate: 50 FIT}, label: Level sensor 1 fails}
  s2: {rate: 500 FIT, label: Level sensor 2 fails}
  s3: {rate: 500 FIT, label: Level sensor 3 fails}
  in_maintenance: false
