"""Games that are not convex, against closed forms."""

import itertools
import math

from harness import EXAMPLES, SystemTest, settings

ALONE = """players:
  - {name: ann, variables: {%s}, cost: "%s", constraints: [%s]}
method: {equilibrium: local}
"""
DISCS = """players:
  - {name: ann, variables: {a: {size: 2, start: [-1, 0]}}, cost: "sum_squares(a - [-0.1, 0])"}
  - {name: bob, variables: {b: {size: 2, start: [1, 0]}}, cost: "sum_squares(b - [0.1, 0])"}
shared: [apart: norm(a - b) >= 1]
method: {equilibrium: local}
"""
SWAP = """parameters: {n: 2, T: 10, home: "2*[cos(2*pi*k/n), round(sin(2*pi*k/n))] for k in 1..n"}
players:
  - name: robot
    count: n
    variables: {p: {size: [T, 2]}}
    cost: sum(sum_squares(p[i, t] + home[i]) for t in 1..T)
    constraints:
      - norm(p[i, 1] - home[i]) <= 0.5
      - norm(p[i, t] - p[i, t-1]) <= 0.5 for t in 2..T
shared:
  - apart: norm(p[i, t] - p[j, t]) >= 1.2 for i in robot for j in robot if j > i for t in 1..T
method: {equilibrium: local}
"""


class Local(SystemTest):
    def solve(self, text, *pairs, code=0):
        game = self.write("game.yaml", text)
        self.err = self.nashmesh(
            "run", game, "--simulate", "--archive", "--out", "out", *settings(*pairs), code=code
        ).err
        return self.result() if code < 2 else None

    def safeguards(self):
        return {word for row in self.table("iterations.csv") for word in row["safeguards"].split()}

    def test_the_start_chooses_and_the_result_says_that_it_is_local(self):
        result = self.solve(DISCS)
        self.assert_close(result["x"], [-0.5, 0, 0.5, 0], 1e-6)
        self.assertEqual((result["status"], result["equilibrium"]), ("converged", "local"))
        self.assertAlmostEqual(result["multipliers"]["apart"], 0.8, 5)
        self.assertIsNone(result["players"][0]["gain_bound"])
        for start in (-0.2, 0.2):
            result = self.solve(ALONE % (f"x: {{start: {start}}}", "(x^2 - 1)^2", ""))
            self.assert_close(result["x"], [math.copysign(1, start)], 1e-6)

    def test_without_the_key_a_game_is_refused_and_the_key_named(self):
        for game in (DISCS, ALONE % ("x: {min: -1, max: 1}", "-x^2", ""), ALONE % ("x: {}, y: {}", "x^2", "y == x^2")):
            self.solve(game, "method.equilibrium=", code=2)
            self.assertIn("method.equilibrium: local", self.err)
        self.solve(DISCS, "method.integrator=shifted", code=2)

    def test_a_point_from_which_a_player_can_gain_is_left(self):
        for variables, cost, constraints, expected in [
            ("x: {min: 0, max: 2}", "-x^2", "", [2]),
            ("x: {min: 0, max: 1}, y: {min: 0, max: 2}", "-x*y", "", [1, 2]),
            ("x: {min: -1, max: 1}", "x^3", "", [-1]),
            ("x: {start: 2}, y: {}", "(x + 0.5)^2 + y^2", "'hypot(x, y) >= 1'", [-1, 0]),
        ]:
            self.assert_close(self.solve(ALONE % (variables, cost, constraints))["x"], expected, 1e-5)
            self.assertIn("saddle", self.safeguards(), cost)

    def test_equalities_kinks_and_ratios_need_not_be_convex(self):
        for variables, cost, constraints, expected in [
            ("x: {}, y: {}", "3*x + 4*y", "x^2 + y^2 == 25", [-3, -4]),
            ("x: {start: 3}", "(x - 0.2)^2", "abs(x) >= 1", [1]),
            ("x: {start: 1}", "x^2", "sqrt(x) == 0.1", [0.01]),
            ("x: {start: 1}, y: {start: 1}", "x^2 + y^2", "x*y >= 4", [2, 2]),
            ("x: {start: -1.2}, y: {start: 1}", "100*(y - x^2)^2 + (1 - x)^2", "", [1, 1]),
            ("x: {start: 1}, y: {start: 1}", "(x - 1)^2 + y^2", "'atan2(y, x) == pi/4'", [0.5, 0.5]),
        ]:
            self.assert_close(self.solve(ALONE % (variables, cost, constraints))["x"], expected, 1e-5)

    def test_a_step_to_where_a_formula_is_undefined_is_shortened(self):
        self.assert_close(self.solve(ALONE % ("x: {start: 9}", "0*x", "log(x) == 0"))["x"], [1], 1e-6)
        self.assertIn("shorter-step", self.safeguards())

    def test_costs_may_repel_and_may_be_coupled(self):
        costs = [
            f"players.{name}.cost=sum_squares({v}) + 2/sum_squares(a - b)" for name, v in (("ann", "a"), ("bob", "b"))
        ]
        half = 0.25**0.25
        self.assert_close(self.solve(DISCS, "shared=", *costs)["x"], [-half, 0, half, 0], 1e-5)
        cournot = (EXAMPLES / "river-basin.yaml").read_text()
        expected = list(self.solve(cournot)["x"].values())
        self.assert_close(self.solve(cournot, "method.equilibrium=local")["x"], expected, 1e-4)

    def test_a_game_with_no_feasible_point_does_not_converge(self):
        result = self.solve(ALONE % ("x: {min: -1, max: 1}", "x^2", "x^2 >= 4"), code=1)
        self.assertEqual((result["status"], result["cause"]), ("failed", "infeasible"))
        self.assertGreaterEqual(result["violation"], 3)
        self.assertIn("nudge", self.safeguards())

    def test_robots_that_meet_head_on_pass_each_other_with_the_simulators_bits(self):
        for pairs in ([], ["n=4", "graph={kind: ring, directed: true}"]):
            result = self.solve(SWAP, *pairs)
            x, robots = result["x"], range(1, len(result["players"]) + 1)
            for (i, j), t in itertools.product(itertools.combinations(robots, 2), range(1, 11)):
                self.assertGreater(math.dist(*([x[f"p[{r}][{t}][{k}]"] for k in (1, 2)] for r in (i, j))), 1.2 - 1e-6)
            self.assertLess(x["p[2][1][1]"] * x["p[2][10][1]"], 0)
        self.nashmesh("run", "game.yaml", "--out", "real")
        self.assert_same_as_simulated("game.yaml", out="real")

    def test_from_a_feasible_start_one_linearisation_is_feasible_though_far_pairs_are_left_out(self):
        far = ["players.ann.variables.a.start=[-5, 1]", "players.bob.variables.b.start=[5, 0]"]
        result = self.solve(DISCS, "method.linearisations=1", *far)
        self.assertEqual((result["status"], result["violation"]), ("finished", 0))
        self.assertIn("overlooked", self.safeguards())
