# Sun and Hu's third experiment: the robots of robots.yaml under the paper's own schedules.
name: robots-paper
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
method:
  schedule:
    delta: 0.01*(1 + t)^-0.5
    epsilon: 2*(1 + t)^1.2
    gamma: delta/(201 + delta^2 + 200*epsilon^2)
    sigma: 2*(1 + t)^5
    w: 500 + 500*(1 + t)^10
stop: {time: 1000}
reference:
  x: [5.401750088, 4.725936297, 4.731606580, 5.170178509, 5.608750438, 6.047322366, 6.556877844, 6.401750088]
