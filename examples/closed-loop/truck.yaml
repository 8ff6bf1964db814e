# A truck's private file, which only its own agent reads. Before each solve it measures p0 and v0.
parameters:
  T: 20
  dt: 0.25
  p0: 0
  v0: 0
variables:
  a: {size: T, min: -4, max: 1.5}
# Those behind would like to go faster.
cost: 0.5*sum(a^2) + sum((v[i] - (20 + 0.8*i))^2) + 0.04*sum((p[i] - slot)^2)
constraints:
  - v[i, 1] == v0 + dt*a[1]
  - p[i, 1] == p0 + dt*(v0 + v[i, 1])/2
  - v[i, k] == v[i, k-1] + dt*a[k] for k in 2..T
  - p[i, k] == p[i, k-1] + dt*(v[i, k-1] + v[i, k])/2 for k in 2..T
