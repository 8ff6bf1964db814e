# Sun and Hu's first experiment: the five players under the paper's own schedules.
# The run follows the law up to t = 1000, where it is near the equilibrium but not yet on it.
name: five-players-paper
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
shared:
  - x1 + x2 + x3 + x4 + x5 + 1 <= 0
graph: ring
method:
  schedule:
    delta: 0.1*(1 + t)^-0.5                       # regularization: fades
    epsilon: 20*(1 + t)^1.2                       # penalty on the shared constraint: grows
    gamma: delta/(126 + delta^2 + 125*epsilon^2)  # step inside the projection
    sigma: (1 + t)^5                              # speed of the actions
    w: 500 + 500*(1 + t)^9                        # speed of the estimates
stop: {time: 1000}
reference: {x1: -0.2, x2: -0.2, x3: -0.2, x4: -0.2, x5: -0.2}
