# Twenty firms sell in seven markets, each firm in two. Every market can take only so much. The firms talk along
# a ring with two shortcuts, so news is slow to spread: a common test for methods that use estimates alone.
# The kind of game is that of Yi and Pavel (2019); the routes and numbers are ours.
name: cournot-20x7
parameters:
  market: "[1 + floor(7*(i - 1)/20), 1 + mod(floor(7*(i - 1)/20) + 1 + mod(i, 2), 7)] for i in 1..20"
  curvature: "[1 + mod(5*i, 8), 1 + mod(3*i + 2, 7)] for i in 1..20"
  unit_cost: 1 + mod(7*i, 10)/10 for i in 1..20
  top_price: [15, 11, 13, 18, 12, 19, 16]
  slope: [2.8, 2.2, 1.9, 1.3, 2.5, 1.1, 1.6]
  intake: [1.3, 1.1, 1.2, 1.9, 1.5, 1.7, 1.4]
definitions:
  sold: sum(q[j, k] for j in firm for k in 1..2 if market[j, k] == m) for m in 1..7
  price: top_price - slope*sold
players:
  - name: firm
    count: 20
    variables:
      q: {size: 2, min: 0, max: 8}  # q[i][k] is what firm i sells in market[i][k]
    cost: sum((curvature[i, k]*q[i, k] + unit_cost[i] - price[market[i, k]])*q[i, k] for k in 1..2)
shared:
  - intake: sold <= intake
graph:
  edges: [[1, 2], [2, 3], [3, 4], [4, 5], [5, 6], [6, 7], [7, 8], [8, 9], [9, 10], [10, 11], [11, 12], [12, 13],
          [13, 14], [14, 15], [15, 16], [16, 17], [17, 18], [18, 19], [19, 20], [20, 1], [3, 16], [7, 12]]
