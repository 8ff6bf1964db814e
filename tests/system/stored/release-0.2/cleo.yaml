cost: (c - 2)^2
