# Sun and Hu's second experiment. With no shared constraint, any point where all five agree is an
# equilibrium. The fading term delta*x picks the one of least norm: zero. Compare unregularized.yaml.
name: regularized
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
  schedule:
    delta: 0.1*(1 + t)^-0.5
    epsilon: 20*(1 + t)^1.2
    gamma: delta/(126 + delta^2)
    sigma: (1 + t)^5
    w: 500 + 500*(1 + t)^9
stop: {time: 20}
reference: {x1: 0, x2: 0, x3: 0, x4: 0, x5: 0}
