# Three rooms in a row lose heat to each other and to the outside. Each has a heater with a model predictive
# controller, which plans u[i][t] kW to hold its own room at its own temperature. One circuit feeds them all.
name: shared-plant
parameters:
  T: 12
  A: [[0.8, 0.12, 0], [0.12, 0.7, 0.12], [0, 0.12, 0.8]]
  heating: 0.9  # degrees a step for each kW
  outside: 5
  x0: [14, 17, 12]
  wanted: {kitchen: 19, study: 22, bedroom: 17}
  circuit: 5
states:
  temperature:
    start: x0
    steps: T
    next: outside + A @ (temperature[t-1] - outside) + heating*u[:, t]
players:
  - name: room
    names: [kitchen, study, bedroom]
    variables:
      u: {size: T, min: 0, max: 3}
    cost: sum((temperature[:, i] - wanted[i])^2) + 2*sum(u[i]^2)
shared:
  - circuit: sum(u[j] for j in room) <= circuit
graph: path
