"""`nashmesh serve`, simulated and with real processes."""

import os
import random
import signal
from pathlib import Path

from harness import EXAMPLES, PATIENCE, agents_by_name, alive, children, explicit, settings
from standing import TRIO, StandingTest, trio_answer


class Requests(StandingTest):
    def setUp(self):
        super().setUp()
        self.game = self.write("trio.yaml", TRIO)

    def test_changes_last_and_each_answer_is_for_its_request(self):
        for server in self.both_ways(self.game):
            self.assert_solved(server.ask({}), [1, 1, 1])
            self.assert_solved(server.solve(wish=[3, 2, 4]), trio_answer([3, 2, 4], 3))
            answer = server.solve(cap=6)
            self.assert_solved(answer, [2, 1, 3])
            self.assertAlmostEqual(answer["multipliers"]["total"], 2, places=5)
            self.assertEqual(answer["solve"], 3)
            self.assert_solved(server.ask({"set": {"wish[2]": 5}}), trio_answer([3, 5, 4], 6))
            self.assert_solved(server.solve(wish=[1, 1, 1]), [1, 1, 1])
        self.assertEqual([row["status"] for row in self.table("solves.csv", self.out)], ["converged"] * 5)
        self.assert_close(self.result(self.out)["x"], [1, 1, 1], 1e-5)
        self.assertIn("latency", Path(self.out, "report.html").read_text())

    def test_a_bad_line_gets_an_error_and_changes_nothing(self):
        for server in self.both_ways(self.game):
            for line, word in [
                ("{", "JSON"),
                ("[1]", "object"),
                ('{"set": ' + "[" * 5000, "nested"),
                ({"sett": {}}, "sett"),
                ({"set": {"cap": 5, "wsh": 1}}, "'wish'"),
                ({"set": {"cap": 5, "wish": [1]}}, "wish"),
                ({"set": {"cap": 5}, "deadline": -1}, "deadline"),
                ({"set": {"cap": 5, "network.wait": 3}}, "network's settings"),
                ({"set": {"cap": 5}, "leave": ["p9"]}, "no player 'p9'"),
                ({"set": {"cap": 5}, "leave": ["p1"], "join": ["p1"]}, "both"),
                ({"set": {"cap": 5}, "join": "p1"}, "list"),
                ({"set": {"cap": 5}, "shift": 0.5}, "whole number"),
                ({"set": {"cap": 5}, "shift": 1}, "time"),
            ]:
                answer = server.ask(line)
                self.assertEqual(list(answer), ["error"])
                self.assertIn(word, answer["error"])
            self.assert_solved(server.ask({}), [1, 1, 1])

    def test_an_unsound_game_fails_that_solve_alone(self):
        for server in self.both_ways(self.game):
            server.solve(cap=6)
            for request, word in [
                ({"set": {"cap": -1}}, "feasible set is empty"),
                ({"set": {"cap": -1}, "deadline": 600}, "feasible set is empty"),
                ({"set": {"curve": -1}}, "convex"),
            ]:
                answer = server.ask(request)
                self.assertEqual(answer["status"], "failed")
                self.assertIn(word, answer["error"])
                self.assert_solved(server.ask({}), [2, 2, 2])

    def test_a_game_that_runs_away_fails_that_solve_alone(self):
        game = self.write("g.yaml", "parameters: {k: 1}\nplayers: [{name: ann, variables: [a], cost: k*a^2 - 2*a}]")
        for server in self.both_ways(game):
            self.assertEqual(server.solve(k=0)["cause"], "runaway")
            self.assert_solved(server.ask({}), [1])

    def test_a_deadline_gives_the_point_so_far_with_its_violation(self):
        for server in self.both_ways(self.game):
            server.solve(cap=6)
            answer = server.ask({"set": {"cap": 4.5}, "deadline": 1e-9})
            self.assertEqual((answer["status"], answer["cause"]), ("limit", "deadline"))
            self.assertAlmostEqual(answer["violation"], max(0, sum(answer["x"].values()) - 4.5))
            self.assert_solved(server.ask({"deadline": 1000}), [1.5] * 3)

    def test_a_deadline_ends_a_solve_that_is_under_way(self):
        for server in self.both_ways(self.game, *explicit(10**12)):
            for _ in range(2):
                self.assertEqual(server.ask({"deadline": 0.1})["cause"], "deadline")

    def test_another_method_solves_again_too(self):
        for server in self.both_ways(self.game, *settings("method.integrator=shifted")):
            self.assert_solved(server.ask({}), [1, 1, 1])
            self.assert_solved(server.solve(cap=4.5), [1.5] * 3)

    def test_no_request_and_a_signal_both_end_it_cleanly(self):
        for _ in self.both_ways(self.game):
            pass
        server = self.serve(self.game)
        server.ask({})
        agents = children(server.pid)
        server.terminate()
        self.assertEqual(server.wait(PATIENCE), 0)
        self.assertEqual([pid for pid in agents if alive(pid)], [])
        self.assertEqual(self.result(self.out)["status"], "converged")

    def test_killed_agents_rejoin_between_and_during_solves(self):
        chooser = random.Random(1)
        server = self.serve(self.game)
        server.ask({})
        for number in range(12):
            wish = [chooser.uniform(2, 3) for _ in range(3)]
            self.until(lambda: len(set(filter(alive, children(server.pid)))) == 3)
            victim = chooser.choice(children(server.pid))
            during = number % 2 == 0
            os.kill(victim, signal.SIGSTOP if during else signal.SIGKILL)
            server.say({"set": {"wish": wish}})
            if during:
                os.kill(victim, signal.SIGKILL)
            self.assert_solved(server.hear(), trio_answer(wish, 3))
        self.close(server)

    def test_a_frozen_agent_does_not_hold_up_a_deadline(self):
        server = self.serve(self.game)
        server.solve(cap=6)
        victim = agents_by_name(server.pid)["p2"]
        os.kill(victim, signal.SIGSTOP)
        try:
            answer = server.ask({"set": {"cap": 3}, "deadline": 0.05})
        finally:
            os.kill(victim, signal.SIGCONT)
        self.assertEqual(answer["cause"], "deadline")
        self.assertAlmostEqual(answer["x"]["x[2]"], 2, places=5)
        self.assert_solved(server.ask({}), [1, 1, 1])
        self.close(server)


class CarryingOver(StandingTest):
    def cold(self, game, changes):
        server = self.serve(game, "--simulate")
        return server.ask({"set": changes})

    def test_a_small_change_takes_few_sweeps_and_gives_the_cold_answer(self):
        # A sweep takes four rounds in both games.
        for name, changes, most_sweeps in [
            ("robots", {"selfish": [0.202, 0.198, 0.202, 0, 0, 0.594, 0.606, 0.606]}, 5),
            ("platoon", {"v0": [20.705, 20.79, 20.2, 20.295, 21.21]}, 10),
        ]:
            game = EXAMPLES / f"{name}.yaml"
            cold, answers = self.cold(game, changes), []
            for server in self.both_ways(game):
                server.ask({})
                answers.append(server.ask({"set": changes}))
                self.assert_solved(answers[-1], list(cold["x"].values()))
                self.assertLessEqual(answers[-1]["rounds"], 4 * most_sweeps)
                self.assertLess(answers[-1]["rounds"], cold["rounds"])
            self.assertEqual(answers[0]["x"], answers[1]["x"])

    def test_another_horizon_is_served(self):
        game = EXAMPLES / "platoon.yaml"
        cold = self.cold(game, {"T": 6})
        for server in self.both_ways(game, *settings("T=4")):
            self.assertEqual(len(server.ask({})["x"]), 5 * 3 * 4)
            self.assert_solved(server.solve(T=6), list(cold["x"].values()))

    def test_of_many_equilibria_the_last_answer_does_not_choose(self):
        game = self.write(
            "line.yaml",
            "parameters: {pull: 1}\nplayers:\n"
            "  - {name: ann, variables: [a], cost: (a + b - 2)^2 + pull*(a - 5)^2}\n"
            "  - {name: bob, variables: [b], cost: (a + b - 2)^2}\n",
        )
        for server in self.both_ways(game):
            self.assert_solved(server.ask({}), [5, -3])
            self.assert_solved(server.solve(pull=0), [1, 1])
