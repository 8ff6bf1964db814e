# Six robots in the plane try to form a hexagon, while each is drawn to its base and tethered to it.
# p[i] is robot i's position: p[i][1] east and p[i][2] north.
name: formation
parameters:
  base: [[5, 0], [2, 4], [-1, 3], [-5, 1], [-2, -4], [1, -2]]
  tether: [1.5, 2, 2, 1.5, 2, 2]
  homesick: 0.2
  corner: "[2*cos(pi*k/3), 2*sin(pi*k/3)] for k in 0..5"  # each robot's place in the hexagon
players:
  - name: robot
    count: 6
    index: i
    variables:
      p:
        size: 2
        start: base[i]
    cost: >
      homesick*norm(p[i] - base[i])^2
      + sum(norm(p[i] - p[j] - (corner[i] - corner[j]))^2 for j in neighbours(i))
    ball:
      centre: base[i]
      radius: tether[i]
shared:
  - in_range: abs(p[i] - p[j]) <= 2.5 for (i, j) in edges  # east and north alike
graph: ring
