# The river-basin pollution game of Krawczyk and Uryasev (2000). Three plants sell in one market, and
# two monitoring stations downstream limit what reaches them. The multipliers are the pollution taxes.
name: river-basin
parameters:
  linear_cost: [0.10, 0.12, 0.15]
  quadratic_cost: [0.01, 0.05, 0.01]
  emission: [0.50, 0.25, 0.75]  # per unit of output
  transport:                    # from each plant to each station
    - [6.5, 5.0, 5.5]
    - [4.583, 6.25, 3.75]
  limit: 100
definitions:
  price: 3 - 0.01*sum(x)
players:
  - name: plant
    count: 3
    index: i
    variables:
      x: {min: 0}
    cost: (linear_cost[i] + quadratic_cost[i]*x[i] - price)*x[i]
shared:
  - station: dot(transport[s], emission*x) <= limit for s in 1..2
graph: path
reference:
  x: [21.144796015, 16.027853447, 2.725962701]
