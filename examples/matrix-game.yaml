# A zero-sum matrix game: rock, paper, scissors, where rock's win pays double.
# Each player chooses probabilities. Plain gradient play circles such a game for ever.
name: matrix-game
parameters:
  payoff:  # what the column player pays the row player
    - [0, -1, 2]
    - [1, 0, -1]
    - [-2, 1, 0]
players:
  - name: row
    variables:
      x: {size: 3, min: 0, start: [1, 0, 0]}
    cost: -dot(x, dot(payoff, y))
    constraints: [sum(x) == 1]
  - name: column
    variables:
      y: {size: 3, min: 0, start: [0, 0, 1]}
    cost: dot(x, dot(payoff, y))
    constraints: [sum(y) == 1]
graph: path
reference:
  x: [1/4, 1/2, 1/4]
  y: [1/4, 1/2, 1/4]
