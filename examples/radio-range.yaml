# Robots fan out from a station toward their targets. They pass messages along a chain, so each must stay in
# radio range of the next, and the first in range of the station. p[i] is robot i's position.
name: radio-range
parameters:
  station: [0, 0]
  target: [[1, 4], [6, 5], [9, 0], [5, -4], [11, -6]]
  urgency: [1, 2, 1, 1, 3]
  reach: 3.5
players:
  - name: robot
    count: size(target)
    variables:
      p: {size: 2}
    cost: urgency[i]*norm(p[i] - target[i])^2
shared:
  - uplink: norm(p[1] - station) <= reach
  - link: norm(p[i] - p[j]) <= reach for (i, j) in edges
graph: path
