# Homes store the cheap power of midday for the evening. The price rises with the street's load, which the
# feeder limits. In step t, home i charges at c[i][t] and discharges at d[i][t] kW, and ends with s[i][t] kWh.
# Try --set n=100 --set T=48.
name: home-batteries
parameters:
  n: 10
  T: 24  # steps in the day
  dt: 24/T
  demand: 1.2 + 0.9*cos(2*pi*(dt*t - 20)/24) - 0.5*cos(2*pi*(dt*t - 13)/24) for t in 1..T  # of one home
  capacity: 6 + 2*mod(i, 4) for i in 1..n
  power: 2 + mod(i, 3) for i in 1..n
  efficiency: 0.94
  wear: 0.01
definitions:
  load: n*demand + sum(c[j] - d[j] for j in home)
  price: 0.1 + 0.08*load/n
players:
  - name: home
    count: n
    variables:
      c: {size: T, min: 0, max: "power[i]"}
      d: {size: T, min: 0, max: "power[i]"}
      s: {size: T, min: 0, max: "capacity[i]"}
    cost: dt*(dot(price, c[i] - d[i]) + wear*sum(c[i]^2 + d[i]^2))
    constraints:
      - s[i, 1] == capacity[i]/2 + dt*(efficiency*c[i, 1] - d[i, 1]/efficiency)
      - s[i, t] == s[i, t-1] + dt*(efficiency*c[i, t] - d[i, t]/efficiency) for t in 2..T
      - s[i, T] >= capacity[i]/2
shared:
  - feeder: load <= 1.64*n
graph: random
