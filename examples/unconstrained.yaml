# Four clocks on a ring each adjust their time x to their neighbours', allowing for a known lead.
# Shifting all clocks alike changes nobody's cost, so the equilibria form a line. With no bounds and no
# constraints the simplest law applies, and it picks the point of that line nearest to zero.
name: unconstrained
parameters:
  lead: [3, 1, 0, -2]
players:
  - name: clock
    count: 4
    index: i
    variables:
      x: {start: 2*i}
    cost: sum((x[i] - lead[i] - (x[j] - lead[j]))^2 for j in neighbours(i))
graph: ring
method: {law: unconstrained}
reference:
  x: lead - mean(lead)
