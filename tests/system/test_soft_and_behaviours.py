"""Soft constraints and behaviours, against closed forms."""

from harness import SystemTest, settings

PAIR = """players:
  - {name: ann, variables: {a: {max: 4}}, cost: (a - 3)^2}
  - {name: bob, variables: [b], cost: %s}
shared: [{cap: a + b <= 2, soft: %s}]
"""
MARKET = """parameters: {c: [10, 14, 21]}
definitions: {price: 100 - sum(q)}
players:
  - {name: firm, count: 3, variables: {q: {min: 0}}, cost: "(c[i] - price)*q[i] + q[i]^2"}
"""


class Solved(SystemTest):
    def solve(self, text, *pairs):
        game = self.write("game.yaml", text)
        self.err = self.nashmesh("run", game, "--simulate", "--archive", "--out", "out", *settings(*pairs)).err
        return self.result()


class Soft(Solved):
    def test_a_shared_one_is_missed_at_its_price_and_met_at_a_higher_one(self):
        result = self.solve(PAIR % ("(b - 3)^2", 1))
        self.assert_close(result["x"], [2.5, 2.5], 1e-5)
        self.assert_close(result["shortfall"], [3], 1e-5)
        self.assertAlmostEqual(result["multipliers"]["cap"], 1, 5)
        self.assertAlmostEqual(result["constraints"][0]["value"], 5, 5)
        self.assertAlmostEqual(result["players"][0]["cost"], 0.25, 5)
        self.assertIn("misses the soft constraint 'cap' by 3", self.err)
        result = self.solve(PAIR % ("(b - 3)^2", 10))
        self.assert_close(result["x"], [1, 1], 1e-5)
        self.assertEqual(result["shortfall"], {})
        self.assertNotIn("misses", self.err)

    def test_a_gradient_and_a_curved_one_pay_too(self):
        result = self.solve(PAIR % ("(b - 3)^2", 1), "players.ann.cost=", "players.ann.gradient=2*(a - 3)")
        self.assert_close(result["x"], [2.5, 2.5], 1e-5)
        result = self.solve(PAIR % ("(b - 3)^2", 0.5), "shared.cap=a^2 + b^2 <= 1")
        self.assert_close(result["x"], [2, 2], 1e-5)
        self.assert_close(result["shortfall"], [7], 1e-4)

    def test_a_private_player_pays_for_public_and_private_ones(self):
        self.write("bob.yaml", "cost: b^2\nconstraints: [{need: b >= 10, soft: 5}]\n")
        for reads in ("players.bob.reads=", "players.bob.reads={other: a}"):
            own = "players.bob.constraints=[{roof: b <= 0, soft: 2}]"
            result = self.solve(PAIR % ("{file: bob.yaml}", 1), own, reads)
            self.assert_close(result["x"], [2.5, 1], 1e-5)
            self.assertEqual(list(result["shortfall"]), ["roof", "cap", "need"])
            self.assert_close(result["shortfall"], [1, 1.5, 9], 1e-5)
            self.assertAlmostEqual(result["players"][1]["cost"], 1, 4)


class Behaviours(Solved):
    def test_each_has_its_answer_and_reports_the_costs_as_written(self):
        for behaviour, x in [("price-taking", [19.5, 17.5, 14]), ("cooperative", [13.125, 11.125, 7.625])]:
            result = self.solve(MARKET, f"behaviour={behaviour}")
            self.assert_close(result["x"], x, 1e-4)
            self.assertAlmostEqual(result["players"][0]["cost"], (10 - 100 + sum(x) + x[0]) * x[0], 2)

    def test_a_price_taker_may_have_kinks_and_a_private_file(self):
        kinked = "(10 - price)*q[i] + q[i]^2 + 5*pos(q[i] - 10)"
        self.write("firm.yaml", f"cost: {kinked}\n")
        for cost in (
            [f"players.firm.cost={kinked}"],
            ["players.firm.cost={file: firm.yaml}", "players.firm.reads=price"],
        ):
            self.assert_close(self.solve(MARKET, "behaviour=price-taking", *cost)["x"], [17] * 3, 1e-4)
        result = self.solve(MARKET, "behaviour=cooperative", f"players.firm.cost={kinked}")
        self.assert_close(result["x"], [85 / 8] * 3, 1e-4)
