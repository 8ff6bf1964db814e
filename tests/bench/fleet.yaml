# Delivery vans charge at their depot between shifts. Each reads only the depot's total load.
name: fleet
parameters:
  n: 100
  hours: 24
  other_load: 2.5 + 1.2*sin(2*pi*(h + 3)/hours) for h in 1..hours  # for each van
definitions:
  load: sum(p[j] for j in van)
  price: 0.08 + 0.03*(other_load + load/n)
players:
  - name: van
    count: n
    variables:
      p: {size: hours, min: 0, max: "3.7 + mod(3*i, 7)"}
    cost: dot(price, p[i]) + (0.003 + mod(7*i, 11)/2500)*sum(p[i]^2)
    constraints:
      - sum(p[i]) == 12 + mod(5*i, 19)
      - p[i, h] == 0 for h in 1..hours if h <= mod(2*i, 5)
      - p[i, h] == 0 for h in 1..hours if h > 19 + mod(5*i, 6)
shared:
  - depot: load <= 1.5*n
graph: random
