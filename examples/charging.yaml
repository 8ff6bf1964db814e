# Electric cars charge overnight. The price in each hour rises with the load, so they fill the valley
# that the households leave, as far as the feeder allows. p[i][h] is car i's power in hour h, in kW.
name: charging
parameters:
  hours: 12  # from 19:00 to 07:00
  households: [42, 40, 35, 28, 22, 18, 16, 16, 18, 23, 31, 38]
  feeder: 44
  wear: 0.005
  need: [24, 18, 30, 12, 22, 16, 28, 20]  # kWh
  charger: [7, 3.7, 7, 3.7, 7, 3.7, 11, 7]
  arrives: [1, 2, 1, 4, 3, 1, 5, 2]  # its first hour at the charger
definitions:
  load: households + sum(p[j] for j in car)
  price: 0.05 + 0.005*load
players:
  - name: car
    count: size(need)
    index: i
    variables:
      p:
        size: hours
        min: 0
        max: charger[i]
    cost: dot(price, p[i]) + wear*sum(p[i]^2)
    constraints:
      - sum(p[i]) == need[i]
      - p[i, h] == 0 for h in 1..hours if h < arrives[i]
shared:
  - feeder: load[h] <= feeder for h in 1..hours
graph: ring
