"""Users' own algorithms, and comparisons of methods."""

import functools
import runpy
import unittest

import numpy as np
from harness import EXAMPLES

import nashmesh

Extragradient = runpy.run_path(str(EXAMPLES / "own-algorithm" / "extragradient.py"))["Extragradient"]

# Each wants 2, and the cap gives each 1 at the multiplier 2.
TRIO = {
    "parameters": {"cap": 3},
    "players": [{"name": "p", "count": 3, "variables": {"x": {"min": 0}}, "cost": "(x[i] - 2)^2"}],
    "shared": [{"total": "sum(x) <= cap"}],
    "graph": "path",
}
FAULTS = {"network.loss": 0.1, "network.delay": "1ms"}


class OwnAlgorithm(unittest.TestCase):
    def assert_solved(self, result, x=1, multiplier=2):
        self.assertEqual(result.status, "converged", result.reason)
        np.testing.assert_allclose(result.x["x"], x, atol=2e-6)
        self.assertAlmostEqual(result.multipliers["total"], multiplier, delta=1e-4)

    def test_real_links_with_faults_give_the_simulated_bits(self):
        simulated = nashmesh.solve(TRIO, algorithm=Extragradient, simulate=True)
        real = nashmesh.solve(TRIO, algorithm=Extragradient, settings=FAULTS)
        self.assert_solved(real)
        self.assertEqual((real.rounds, list(real.vector)), (simulated.rounds, list(simulated.vector)))
        self.assertGreater(sum(link["resent"] for link in real.data["links"]), 0)

    def test_it_runs_on_every_kind_of_graph_and_free(self):
        for settings in (
            {"graph": {"kind": "ring", "directed": True}},
            {"graph": {"kind": "ring", "chance": 0.5}},
            {"method.pacing": "free", "network.loss": 0.2},
        ):
            with self.subTest(settings):
                self.assert_solved(nashmesh.solve(TRIO, algorithm=Extragradient, settings=settings, simulate=True))

    def test_an_equality_has_two_rows_and_one_multiplier(self):
        game = {**TRIO, "shared": [{"total": "sum(x) == 9"}]}
        self.assert_solved(nashmesh.solve(game, algorithm=Extragradient, simulate=True), 3, -2)

    def test_the_inbox_has_the_senders_and_their_extra_numbers(self):
        seen = {}

        class Counting(nashmesh.Algorithm):
            def step(self, inbox):
                seen[self.name, self.round] = {message.sender: list(message.extra) for message in inbox}
                return nashmesh.Message(self.last.estimates, self.last.multipliers, [self.round] * self.own.start)

        with self.assertWarns(nashmesh.NoAnswerWarning):
            nashmesh.solve(TRIO, algorithm=Counting, settings={"stop.rounds": 3}, simulate=True)
        self.assertEqual(seen["p2", 1], {"p1": [], "p3": []})
        self.assertEqual(seen["p2", 3], {"p1": [], "p3": [2, 2]})

    def test_a_fault_names_the_player_and_the_round(self):
        class Faulty(Extragradient):
            def __init__(self, fault):
                super().__init__()
                self.fault = fault

            def step(self, inbox):
                return self.fault(self) if (self.name, self.round) == ("p2", 7) else super().step(inbox)

        for fault, words in [
            (lambda _: 1 / 0, "ZeroDivisionError"),
            (lambda _: None, "not a nashmesh.Message"),
            (lambda me: nashmesh.Message([1, 2], me.last.multipliers), r"estimates must have the shape \(3,\)"),
            (lambda me: me.project([1, 2]), r"action must have the shape \(1,\)"),
        ]:
            for simulate in (True, False):
                with self.subTest(words), self.assertRaisesRegex(nashmesh.Error, f"p2 failed in round 7: .*{words}"):
                    nashmesh.solve(TRIO, algorithm=functools.partial(Faulty, fault), simulate=simulate)

    def test_the_method_and_the_algorithm_need_each_other(self):
        with self.assertRaisesRegex(nashmesh.Refusal, "bring an algorithm"):
            nashmesh.solve(TRIO, settings={"method.integrator": "custom"}, simulate=True)
        with self.assertRaisesRegex(nashmesh.Refusal, "brings an algorithm"):
            nashmesh.solve(TRIO, players={"p1": nashmesh.Player(algorithm=Extragradient)}, simulate=True)

    def test_it_tracks_in_a_standing_game(self):
        game = nashmesh.StandingGame(TRIO, algorithm=Extragradient, settings={"stop.rounds": 5}, simulate=True)
        with game, self.assertWarnsRegex(nashmesh.NoAnswerWarning, "far from"):
            results = [game.solve({"cap": 3 + step / 1000}) for step in range(80)]
        np.testing.assert_allclose(results[-1].x["x"], 3.079 / 3, atol=2e-3)


class Comparing(unittest.TestCase):
    def test_a_row_for_each_method_seed_and_value(self):
        vary = {"cap": [3, 4.5], "algorithm.rate": [0.1, 0.2]}
        runs = nashmesh.compare(TRIO, ["shifted", Extragradient], seeds=[1, 2], vary=vary, settings=FAULTS)
        self.assertEqual(runs["method"].value_counts().to_dict(), {"shifted": 4, "Extragradient": 8})
        self.assertEqual(set(runs["status"]), {"converged"})
        self.assertLess(runs["error"].max(), 1e-5)
        self.assertTrue((runs["seconds"] > 0.001 * runs["rounds"]).all())
        alone = nashmesh.solve(TRIO, settings={"method.integrator": "shifted", **FAULTS}, simulate=True)
        first, second = runs.iloc[0], runs.iloc[1]
        self.assertEqual((first["rounds"], first["seconds"]), (alone.rounds, alone.network_seconds))
        self.assertEqual(first["bytes"], sum(link["bytes"] for link in alone.data["links"]))
        self.assertNotEqual(first["seconds"], second["seconds"])

    def test_the_history_is_measured_in_each_round(self):
        samples = nashmesh.compare(TRIO, ["shifted"], history=True)
        # Only some rounds carry the Lipschitz bounds.
        self.assertGreater(samples["bytes"].diff().iloc[1:-1].nunique(), 1)
        self.assertAlmostEqual(samples["error"].iloc[0], 3**0.5, delta=1e-6)
        self.assertLess(samples["error"].iloc[-1], 1e-5)

    def test_a_refused_run_is_a_row_too(self):
        runs = nashmesh.compare(
            TRIO, ["shifted", "proximal-point"], settings={"graph": {"kind": "ring", "chance": 0.5}}
        )
        self.assertEqual(list(runs["status"]), ["converged", "refused"])
        self.assertLess(runs["error"][0], 1e-5)

    def test_a_result_has_each_players_estimates(self):
        result = nashmesh.solve(TRIO, settings={"method.integrator": "shifted"}, simulate=True)
        estimates = result.estimates.loc[5, "p1"]
        error = np.linalg.norm(estimates.drop("error") - result.trajectory.loc[5].to_numpy())
        self.assertGreater(error, 1e-3)
        self.assertAlmostEqual(estimates["error"], error, delta=1e-12)
        self.assertLess(result.estimates.loc[result.rounds]["error"].max(), 1e-5)
