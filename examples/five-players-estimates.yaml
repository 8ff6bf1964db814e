# Sun and Hu's five players under the law on estimates: each sees only its two neighbours' estimates of everyone.
# Every point with equal actions of at most -0.2 is an equilibrium. The run ends at the one of least norm.
name: five-players-estimates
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
graph: ring  # who talks to whom; it need not match who appears in whose cost
method: {integrator: shifted}
reference: {x1: -0.2, x2: -0.2, x3: -0.2, x4: -0.2, x5: -0.2}  # the report plots the distance to this
