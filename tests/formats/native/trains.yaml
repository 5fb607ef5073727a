time: 1000
templates:
  motor:
    parameters: {wear: 1e-4}
    gates: {stops: winding or bearing}
    events: {winding: 0.001, bearing: {rate: wear, repair_time: 24}}
  train:
    inputs: [supply]
    parameters: {wear: {value: 1e-4, label: Wear}}
    parts: {drive: {template: motor, wear: wear}}
    gates: {down: drive.stops or valve or supply or out, alarm: valve and supply}
    events: {valve: 0.002, out: false}
parts:
  A: {template: train, supply: bus_1}
  B: {template: train, supply: bus_1 or bus_2, wear: 3e-4}
gates:
  no_flow: A.down and B.down
events: {bus_1: 0.01, bus_2: 0.05}
