"""--derivative, against closed forms and against differences of solves."""

import json
import os
import random

from harness import settings
from standing import TRIO, StandingTest

DUOPOLY = """parameters: {a: 10, c: [1, 2], unused: 3}
players:
  - {name: firm, count: 2, variables: {q: {min: 0}}, cost: "(c[i] - a + sum(q))*q[i]"}
"""

# A term of the cost and an own constraint, for each kind of random game.
KINDS = [
    ("0", "sum(x[i]) <= room"),
    ("sum(exp(bend*x[i])) + x[i, 1]^4/4", "sum(x[i]) == room"),
    ("bend*abs(x[i, 1] - x[i, 2]) + max(x[i, 3], room)", "x[i, 1] + bend*x[i, 2] <= room"),
    ("0", "sum(x[i]^2) <= room"),
    ("0", "norm([x[i, 1], bend*x[i, 2]]) <= room + x[i, 3]/4"),
]


def random_game(seed):
    """Three players with three variables each. The game is strongly monotone, and has no potential."""
    draw = random.Random(seed)
    term, own = KINDS[seed % len(KINDS)]

    def numbers(count, low, high):
        return [round(draw.uniform(low, high), 3) for _ in range(count)]

    parameters = {
        "pull": numbers(3, 1, 5),
        "curve": draw.uniform(2, 3),
        "use": numbers(3, 0.5, 2),
        "most": draw.uniform(0.4, 1),
        "room": draw.uniform(0.3, 1),
        "cap": draw.uniform(0.3, 1.5),
        "bend": draw.uniform(0.5, 1.5),
    }
    fixed = {"aim": [numbers(3, -2, 2) for _ in range(3)], "link": [numbers(3, -1, 1) for _ in range(3)]}
    cost = (
        f"curve*sum(x[i]^2) - dot(pull + aim[i], x[i]) + sum(link[i, j]*dot(x[i], x[j]) for j in p if j != i) + {term}"
    )
    player = {"name": "p", "count": 3, "variables": {"x": {"size": 3, "min": -1, "max": "most"}}, "cost": cost}
    shared = ["dot(use, x[:, 1]) <= cap", "sum(x[:, 2]^2) <= cap/2" if seed % 2 else "sum(x[:, 2]) <= cap"]
    game = {"parameters": parameters | fixed, "players": [player | {"constraints": [own]}], "shared": shared}
    return game | {"stop": {"tolerance": 1e-11}}, parameters


class Derivatives(StandingTest):
    def run_with(self, text, *names, flags=("--simulate",)):
        words = [word for name in names for word in ("--derivative", name)]
        self.done = self.nashmesh("run", self.write("game.yaml", text), *words, *flags, "--out", "out", "--archive")
        return self.result()

    def assert_none(self, result, name, word):
        self.assertNotIn(name, result["derivatives"])
        self.assertIn(word, result["no_derivative"][name])
        self.assertIn(f"no derivative by {name}", self.done.err)

    def test_a_duopoly_by_any_method_and_with_processes(self):
        for flags in [["--simulate"], [], ["--simulate", *settings("method.integrator=shifted")]]:
            found = self.run_with(DUOPOLY, "a", "c", "unused", flags=flags)["derivatives"]
            self.assertEqual(list(found), ["a", "c[1]", "c[2]", "unused"])
            for name, expected in zip(found, [(1, 1), (-2, 1), (1, -2), (0, 0)]):
                self.assert_close(found[name], [third / 3 for third in expected], 1e-9)
        self.assertEqual(list(self.run_with(DUOPOLY, "c[2]")["derivatives"]), ["c[2]"])

    def test_random_games_agree_with_differences(self):
        for seed in range(int(os.environ.get("NASHMESH_RANDOM_GAMES", 10))):
            game, parameters = random_game(seed)
            result = self.run_with(json.dumps(game), *parameters)
            self.assertEqual(result["no_derivative"], {}, seed)
            server = self.serve("game.yaml", "--simulate")
            for name, derivative in result["derivatives"].items():
                stem, _, entry = name.rstrip("]").partition("[")
                value = parameters[stem][int(entry) - 1] if entry else parameters[stem]
                ahead, behind, _ = (server.ask({"set": {name: value + step}})["x"] for step in (1e-4, -1e-4, 0))
                with self.subTest(seed=seed, name=name):
                    self.assert_close(derivative, [(ahead[key] - behind[key]) / 2e-4 for key in ahead], 1e-6)
            self.close(server)

    def test_small_and_large_units(self):
        for unit in (1e-7, 1e7):
            game = f"parameters: {{k: {unit}}}\nplayers: [{{name: ann, variables: [a], cost: (a - {unit}/k)^2}}]"
            self.assertAlmostEqual(self.run_with(game, "k")["derivatives"]["k"]["a"] * unit, -1, places=7)

    def test_a_constraint_at_its_limit_with_no_multiplier_leaves_only_what_does_not_move_it(self):
        result = self.run_with(TRIO.replace("cap: 3", "cap: 6"), "cap", "wish[1]", "curve")
        self.assert_none(result, "cap", "total is at its limit")
        self.assert_none(result, "wish[1]", "kink")
        self.assert_close(result["derivatives"]["curve"], [0, 0, 0], 1e-9)

    def test_constraints_that_depend_on_each_other(self):
        twice = TRIO.replace("curve: 1", "curve: 1, other: 3").replace("graph", "  - again: 2*sum(x) <= 2*other\ngraph")
        result = self.run_with(twice, "cap", "wish[1]")
        self.assert_none(result, "cap", "move apart")
        self.assert_close(result["derivatives"]["wish[1]"], [2 / 3, -1 / 3, -1 / 3], 1e-9)
        together = self.run_with(twice.replace("2*other", "2*cap"), "cap")
        self.assert_close(together["derivatives"]["cap"], [1 / 3] * 3, 1e-9)

    def test_many_equilibria_a_kink_in_a_parameter_and_a_count_have_none(self):
        line = "parameters: {k: 2}\nplayers: [{name: p, count: 2, variables: [x], cost: (sum(x) - k)^2}]"
        self.assert_none(self.run_with(line, "k"), "k", "many equilibria")
        single = "parameters: {k: 0}\nplayers: [{name: ann, variables: [a], cost: '(a - 1 - AIM)^2'}]"
        self.assert_none(self.run_with(single.replace("AIM", "max(k, 0)"), "k"), "k", "kink")
        self.assert_close(self.run_with(single.replace("AIM", "k + 100*k^2"), "k")["derivatives"]["k"], [1], 1e-8)
        self.assert_none(self.run_with(TRIO, "n"), "n", "refused")

    def test_a_linear_program_and_a_kink_that_nothing_prices(self):
        market = """parameters: {demand: 7, cost: [1, 2], size: 5}
players: [{name: plant, count: 2, variables: {q: {min: 0, max: size}}, cost: "cost[i]*q[i]"}]
shared: [sum(q) == demand, sum(abs(q - 3)) <= 100]"""
        found = self.run_with(market, "demand", "size", "cost[1]")["derivatives"]
        for name, expected in [("demand", [0, 1]), ("size", [1, -1]), ("cost[1]", [0, 0])]:
            self.assert_close(found[name], expected, 1e-9)

    def test_each_answer_of_a_standing_game_has_its_own(self):
        server = self.serve(self.write("trio.yaml", TRIO), "--simulate", "--derivative", "cap")
        self.assert_close(server.ask({})["derivatives"]["cap"], [1 / 3] * 3, 1e-9)
        self.assert_close(server.solve(cap=7)["derivatives"]["cap"], [0] * 3, 1e-9)

    def test_what_cannot_be_had_is_refused_before_the_run(self):
        private = self.write(
            "private.yaml", "parameters: {k: 1}\nplayers: [{name: ann, variables: [a], cost: private}]"
        )
        game = self.write("game.yaml", DUOPOLY)
        for file, name, word in [(game, "unusd", "'unused'"), (game, "c[3]", "c[2]"), (private, "k", "private")]:
            self.assertIn(word, self.nashmesh("run", file, "--derivative", name, "--simulate", code=2).err)
