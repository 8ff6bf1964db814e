# Two players with many variables each.
name: wide
parameters:
  m: 12000
players:
  - {name: a, variables: {x: {size: m}}, cost: "sum((x - 3)^2) + 0.4*dot(x, y)"}
  - {name: b, variables: {y: {size: m}}, cost: "sum((y + 1)^2) - 0.4*dot(x, y)"}
