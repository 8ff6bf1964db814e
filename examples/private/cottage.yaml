# The private file of the cottage in home-batteries-private.yaml. It sees its own b, and the price that it
# declares under `reads`.
parameters:
  T: size(b)
  dt: 24/T
  capacity: 8
  power: 4
  efficiency: 0.94
  wear: 0.01
variables:
  charge: {size: T, min: 0, max: power}
  discharge: {size: T, min: 0, max: power}
  stored: {size: T, min: 0, max: capacity}
cost: dt*(dot(price, b) + wear*sum(charge^2 + discharge^2))
constraints:
  - b == charge - discharge
  - stored[1] == capacity/2 + dt*(efficiency*charge[1] - discharge[1]/efficiency)
  - stored[t] == stored[t-1] + dt*(efficiency*charge[t] - discharge[t]/efficiency) for t in 2..T
  - stored[T] >= capacity/2
