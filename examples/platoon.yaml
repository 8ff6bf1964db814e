# Trucks in a line plan their next seconds. Each would like its own speed, those behind the highest, but
# each must keep a gap that grows with its speed. At step k, truck i has the acceleration a[i][k], the
# speed v[i][k] and the position p[i][k], in metres and seconds.
# Try --set n=10 --set T=50, or other initial states with --set 'v0=[20, 21, 19, 22, 20]'.
name: platoon
parameters:
  n: 5
  T: 20
  dt: 0.25
  p0: -18*(i - 1) + mod(i, 2) for i in 1..n  # the initial positions
  v0: 20 + 0.5*mod(i, 3) for i in 1..n       # and speeds
  cruise: 20 + 4*i/n for i in 1..n
  spacing: 16
players:
  - name: truck
    count: n
    variables:
      a: {size: T, min: -4, max: 1.5}
      v: {size: T, min: 0, max: 25}
      p: {size: T}
    cost: >
      0.5*sum(a[i]^2) + sum((v[i] - cruise[i])^2)
      + 0.02*sum(sum((p[j] - p[i] - spacing*(i - j))^2) for j in truck if abs(j - i) == 1)
    constraints:
      - v[i, 1] == v0[i] + dt*a[i, 1]
      - p[i, 1] == p0[i] + dt*(v0[i] + v[i, 1])/2
      - v[i, k] == v[i, k-1] + dt*a[i, k] for k in 2..T
      - p[i, k] == p[i, k-1] + dt*(v[i, k-1] + v[i, k])/2 for k in 2..T
shared:
  - gap: p[i-1] - p[i] - 0.5*v[i] >= 5 for i in 2..n
graph: path
