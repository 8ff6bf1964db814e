# Three cars charge behind one fuse. Each weighs its bill against the wear of fast charging and its haste to be full.
name: depot
parameters:
  T: 8
  tariff: [0.30, 0.28, 0.22, 0.18, 0.15, 0.15, 0.18, 0.24]
  need: [20, 26, 16]
  fuse: 9
  wear: [0.01, 0.01, 0.01]
  haste: [0.01, 0.01, 0.01]
definitions:
  load: sum(p[j] for j in car)
players:
  - name: car
    count: 3
    variables:
      p: {size: T, min: 0, max: 7}
    cost: dot(tariff + 0.004*load, p[i]) + wear[i]*sum(p[i]^2) + haste[i]*sum(t*p[i, t] for t in 1..T)
    constraints:
      - sum(p[i]) == need[i]
shared:
  - fuse: load <= fuse
