# Vans charge at a depot, behind one connection to the grid. Each plans the next six hours in quarter-hours.
# day.py plays a whole day of it, with new values for each quarter-hour.
name: depot
parameters:
  n: 6
  T: 24
  price: "0.22 + 0.06*cos(t/4) for t in 1..T"     # per kWh
  limit: "30 for t in 1..T"                       # kW
  plugged: "1 for i in 1..n for t in 1..T"        # 1 while the van is at the depot
  need: "T*(0.7 + 0.1*i) for i in 1..n"           # kWh, by the end of the plan
time: {steps: T, step: 15min}
definitions:
  load: sum(p[j] for j in 1..n)
players:
  - name: van
    count: n
    variables:
      p: {size: T, min: 0, max: "11*plugged[i]"}  # kW
    constraints:
      - {energy: "sum(p[i])/4 >= need[i]", soft: 2}
    # The tariff rises with the depot's load, and fast charging wears the battery.
    cost: sum((price + 0.002*load)*p[i] + 0.004*p[i]^2)/4
    # Half of an even share, so that the fallbacks together are well within the limit.
    fallback: {p: limit/(2*n)}
shared:
  - grid: load <= limit
graph: ring
network: {absent_after: 1s}
