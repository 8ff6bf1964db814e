# The public part of a platoon under receding-horizon control: each truck's planned speeds v and positions p,
# the gaps between them, and the speed limit ahead. Where a truck is, and how it drives, is in truck.yaml.
name: closed-loop-platoon
parameters:
  n: 5
  T: 20
  spacing: 16
  limit: 25  # in m/s: one number, or one for each step of the plan
players:
  - name: truck
    count: n
    variables:
      v: {size: T, min: 0, max: limit}
      p: {size: T}
    cost: {file: truck.yaml}
    reads:
      # Where its neighbours' plans would have it be.
      slot: sum(p[j] - spacing*(i - j) for j in neighbours(i))/size(neighbours(i))
shared:
  - gap: p[i-1] - p[i] - 0.5*v[i] >= 5 for i in 2..n
graph: path
