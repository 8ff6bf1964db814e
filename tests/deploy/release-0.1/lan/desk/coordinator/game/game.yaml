name: pair
parameters: {cap: 4}
players:
  - {name: ann, variables: {a: {min: 0, max: 4}}, cost: (a - 2)^2}
  - {name: bob, variables: {b: {min: 0, max: 4}}, cost: {file: bob.yaml}}
shared: [a + b <= cap]
