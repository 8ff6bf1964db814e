# Network Cournot: six firms sell in three markets. A firm reaches only some of them, each market has its
# own price, and each can take only so much. q[i][m] is what firm i sells in market m.
name: network-cournot
parameters:
  markets: 3
  top_price: [40, 36, 44]
  slope: [1.0, 0.8, 1.2]
  intake: [14, 30, 12]
  unit_cost: [6, 8, 5, 9, 7, 10]
  capacity: [9, 12, 8, 12, 10, 12]
  reach:  # the most that a firm can deliver to each market; 0 if it has no route
    - [8, 8, 0]
    - [8, 0, 0]
    - [0, 8, 8]
    - [8, 8, 8]
    - [0, 0, 8]
    - [0, 8, 8]
definitions:
  sold: sum(q[j] for j in firm)  # one total per market
  price: top_price - slope*sold
players:
  - name: firm
    count: 6
    index: i
    variables:
      q:
        size: markets
        min: 0
        max: reach[i]
    cost: unit_cost[i]*sum(q[i]) + 0.25*sum(q[i])^2 - dot(price, q[i])
    constraints:
      - sum(q[i]) <= capacity[i]
shared:
  - intake: sold <= intake  # one row per market
graph: {kind: grid, columns: 3}
