# A Cournot market. Each of 100 firms chooses its output q; the price falls with the total,
# and all of them share one cap on emissions. The cap's multiplier is the price of a permit.
name: cournot
data: cournot-firms.csv  # each column is a list: unit_cost, congestion, capacity, emission
parameters:
  firms: size(capacity)  # try --set firms=20
  top_price: 100
  slope: 0.05
  cap: 700
definitions:
  price: top_price - slope*sum(q)
players:
  - name: firm
    count: firms
    index: i
    variables:
      q:
        min: 0
        max: capacity[i]
    cost: unit_cost[i]*q[i] + congestion[i]*q[i]^2 - price*q[i]  # the negative of profit
shared:
  - emissions: sum(emission[j]*q[j] for j in firm) <= cap
graph: {kind: random, degree: 4, seed: 1}
