# Stopped part of the way by release 0.1.0, once under each integrator.
name: stored
players:
  - {name: ann, variables: {a: {min: 0, max: 4}}, cost: (a - 2)^2 + a*b}
  - {name: bob, variables: {b: {min: 0, max: 4}}, cost: (b - 3)^2 + b*b*b*b/8 - a*b}
shared: [a + b <= 2]
