# Sun and Hu's eight robots on a line. Robot i is drawn to its post at i, and to its neighbours.
name: robots
parameters:
  selfish: [0.2, 0.2, 0.2, 0, 0, 0.6, 0.6, 0.6]  # 1 cares only for its post, 0 only for its neighbours
  from: [0, 4, 10, 6, -1, 0, 12, 0]
players:
  - name: robot  # robot1 to robot8, at x[1] to x[8]
    count: 8
    index: i
    variables:
      x: {min: 0, max: 10, start: "from[i]"}
    cost: selfish[i]*(x[i] - i)^2 + (1 - selfish[i])*sum((x[i] - x[j])^2 for j in neighbours(i))
shared:
  - in_range: abs(x[i] - x[j]) <= 1 for (i, j) in edges
graph: ring
reference:
  x: [5.401750088, 4.725936297, 4.731606580, 5.170178509, 5.608750438, 6.047322366, 6.556877844, 6.401750088]
