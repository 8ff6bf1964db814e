# A Cournot market of any size, for trying how a run scales:
#   nashmesh run examples/cournot-scaled.yaml --simulate --set n=1000 --set graph=grid
# Demand and the cap grow with n, so that a firm's output stays about the same.
name: cournot-scaled
parameters:
  n: 10
  unit_cost: 10 + mod(7*i, 20) for i in 1..n
  congestion: 0.5 + mod(3*i, 10)/10 for i in 1..n
  capacity: 12 + mod(5*i, 9) for i in 1..n
definitions:
  price: 100 - 2*sum(q)/n
players:
  - name: firm
    count: n
    index: i
    variables:
      q:
        min: 0
        max: capacity[i]
    cost: unit_cost[i]*q[i] + congestion[i]*q[i]^2 - price*q[i]
shared:
  - cap: sum(q) <= 12*n
graph: random  # seeded, with four links per firm on average
