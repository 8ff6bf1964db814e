# Workshops spread a day's energy over six shifts. The price rises with the load, and the tariff adds a charge
# on each workshop's own peak and a surcharge on power above its contract. p[i][h] is in kW.
name: demand-charge
parameters:
  tariff: [0.10, 0.12, 0.22, 0.18, 0.30, 0.16]
  energy: {bakery: 60, joinery: 90, laundry: 120}
  contract: {bakery: 12, joinery: 20, laundry: 22}
  peak_charge: 0.25
  surcharge: 0.04
definitions:
  load: sum(p[j] for j in workshop)
  price: tariff + 0.002*load
players:
  - name: workshop
    names: energy
    variables:
      p: {size: 6, min: 0}
    cost: dot(price, p[i]) + peak_charge*max(p[i]) + surcharge*sum(max(0, p[i] - contract[i]))
    constraints:
      - sum(p[i]) == energy[i]
shared:
  - transformer: load <= 52
graph: ring
