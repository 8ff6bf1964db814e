# A robot's private file, which only its own agent reads. Before each solve it measures where it is and how it heads.
parameters:
  dt: 0.4
  position: home
  heading: atan2(-home[2], -home[1])
variables:
  theta: {size: T, start: heading}
fallback: {u: 0, p: "position for t in 1..T"}
cost: sum(sum_squares(p[i, t] + home) for t in 1..T) + sum_squares(u[i])
constraints:
  - theta[1] == heading + dt*u[i, 1, 2]
  - theta[t] == theta[t-1] + dt*u[i, t, 2] for t in 2..T
  - p[i, 1] == position + dt*u[i, 1, 1]*[cos(theta[1]), sin(theta[1])]
  - p[i, t] == p[i, t-1] + dt*u[i, t, 1]*[cos(theta[t]), sin(theta[t])] for t in 2..T
