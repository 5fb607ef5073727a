gates: {no_flow: a and b}
events: {a: 0.1, b: 0.1, ignition: 0.3}
common_cause:
  pumps: {kind: beta, events: [a, b], beta: 0.1}
event_trees:
  leak:
    frequency: 0.1 /y
    set: {ignition: 0.5}
    barriers: [no_flow, ignition]
    outcomes: {fire: no_flow and ignition, safe: true}
end_states:
  fire: {consequence: 10}
subsystems:
  both: [a, b]
scenarios:
  a_failed: {given: a}
  diverse: {set: {pumps.beta: 0.01, b: false}}
