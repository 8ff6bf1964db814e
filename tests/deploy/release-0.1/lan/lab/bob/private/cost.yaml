format: 1
cost: (b - 3)^2
