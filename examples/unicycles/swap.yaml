# Eight unicycles cross a circle to the opposite side, round an obstacle and without touching. This is the public
# part: each robot's planned inputs u (speed, turn rate) and positions p. Where it is, and how it moves, is in robot.yaml.
name: unicycles
parameters:
  n: 8
  T: 15
  home: "3*[cos(2*pi*k/n), sin(2*pi*k/n)] for k in 1..n"
  obstacle: [0.3, 0.2]
time: {steps: T, step: 0.4s}
players:
  - name: robot
    count: n
    variables:
      u: {size: [T, 2], min: "[-0.3, -2] for t in 1..T", max: "[1.5, 2] for t in 1..T"}
      p: {size: [T, 2], start: "home[i] for t in 1..T"}
    cost: {file: robot.yaml}
    reads: {home: "home[i]"}
    # A robot that a slip has taken a little too near must still get a plan, so these are soft.
    constraints:
      - {clear: "norm(p[i, t] - obstacle) >= 0.9 for t in 1..T", soft: 500}
shared:
  - {apart: "norm(p[i, t] - p[j, t]) >= 0.6 for i in robot for j in robot if j > i for t in 1..T", soft: 500}
graph: star
method: {equilibrium: local}
