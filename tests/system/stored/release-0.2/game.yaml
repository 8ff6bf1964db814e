# Stopped part of the way by release 0.2.0, once under each integrator.
name: stored
players:
  - {name: ann, variables: {a: {min: 0, max: 4}}, cost: (a - 2)^2 + a*b + abs(a - 1)/2}
  - {name: bob, variables: {b: {min: 0, max: 4}}, cost: (b - 3)^2 + b^4/8 - a*b}
  - {name: cleo, variables: {c: {min: 0, max: 4}}, cost: {file: cleo.yaml}}
shared: [a + b + c <= 3]
graph: path
