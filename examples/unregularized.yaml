# The game of regularized.yaml with delta = 0. The players still come to agree, but on a value that
# depends on where they started, so the distance to the least-norm equilibrium levels off.
name: unregularized
players:
  - name: p1
    variables: {x1: {min: -1, max: 1, start: 3}}  # a start may lie outside the bounds
    cost: x1^2 - x1*x2 - x1*x5
  - name: p2
    variables: {x2: {min: -2, max: 2, start: 0}}
    cost: 1.5*x2^2 - x1*x2 - x2*x3 - x2*x4
  - name: p3
    variables: {x3: {min: -3, max: 3, start: 2}}
    cost: 0.5*x3^2 - x2*x3
  - name: p4
    variables: {x4: {min: -4, max: 4, start: 0}}
    cost: 0.5*x4^2 - x2*x4
  - name: p5
    variables: {x5: {min: -5, max: 5, start: 0}}
    cost: 0.5*x5^2 - x1*x5
graph: ring
method:
  schedule: {delta: 0, epsilon: 0, gamma: 0.1, sigma: 1, w: 500}
stop: {time: 200}
reference: {x1: 0, x2: 0, x3: 0, x4: 0, x5: 0}  # the least-norm equilibrium, which this run misses
