# Five members of an energy community hang on a feeder of three lines in a row. Each has solar panels and a battery.
# The supplier's price rises with the community's net load. Power is in kW, energy in kWh and money in euros.
# The data are made up. Their files differ in time zone and order, and the day has a change of the clocks.
name: energy-community
time: {steps: T, step: 30min, start: "2026-03-29T00:00+01:00"}
data: [tariff.csv, sun.csv]
parameters:
  T: 48
  dt: 0.5                          # hours in a step
  demand: {file: loads.csv}        # a column for each member, found by its name
  node: {flats: 1, bakery: 1, school: 2, cottage: 3, farm: 3}
  panels: {flats: 4, bakery: 3, school: 12, cottage: 5, farm: 15}
  battery: {flats: 10, bakery: 8, school: 15, cottage: 6, farm: 14}
  rating: [14, 10, 6]              # line k feeds node k and all beyond it
  slope: 0.006
  wear: 0.004
definitions:
  flow: sum(g[j] for j in member if node[j] >= k) for k in 1..3
  price: tariff + slope*flow[1]
players:
  - name: member
    names: [flats, bakery, school, cottage, farm]
    variables:
      g: {size: T}                                          # drawn from the feeder
      pv: {size: T, min: 0, max: "panels[i]*sun"}           # solar power that is used
      b: {size: T, min: "-battery[i]/2", max: "battery[i]/2"}  # into the battery
      stored: {size: T, min: 0, max: "battery[i]"}
    cost: dt*(dot(price, g[i]) + wear*sum(b[i]^2))
    constraints:
      - g[i] == demand[:, i] + b[i] - pv[i]
      - stored[i, 1] == battery[i]/2 + dt*b[i, 1]
      - stored[i, t] == stored[i, t-1] + dt*b[i, t] for t in 2..T
      - stored[i, T] >= battery[i]/2
shared:
  - line: -rating[k] <= flow[k] <= rating[k] for k in 1..3
graph: path
