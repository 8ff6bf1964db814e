"""The methods on estimates, as users run them."""

import math
import os
import signal

from harness import EXAMPLES, FIVE_PLAYERS, ROBOTS, SystemTest, agents_by_name, settings
from standing import TRIO, StandingTest, trio_answer

DEMO = EXAMPLES / "five-players-estimates.yaml"


class Estimates(SystemTest):
    def test_the_demo_reaches_the_least_norm_equilibrium_to_six_digits(self):
        self.nashmesh("run", DEMO, "--out", "out")
        result = self.result()
        self.assertEqual(result["provenance"]["settings"]["method.integrator"], "shifted")
        self.assertIn("so it is the least-norm one", result["reason"])
        self.assert_close(result["x"], FIVE_PLAYERS, 1e-7)
        self.assertLessEqual(result["rounds"], 2000)
        self.assert_same_as_simulated(DEMO)

    def test_the_robots_take_at_most_2000_rounds(self):
        self.nashmesh("run", EXAMPLES / "robots.yaml", *settings("method.integrator=shifted"), "--out", "out")
        self.assert_close(self.result()["x"], ROBOTS, 1e-4)
        self.assertLessEqual(self.result()["rounds"], 2000)

    def test_the_estimates_are_recorded_and_drawn(self):
        self.nashmesh("run", DEMO, "--simulate", "--out", "out")
        actions = {row["round"]: row for row in self.table("trajectory.csv")}
        rows, names = self.table("estimates.csv"), list(self.result()["x"])
        self.assertEqual(len(rows), 5 * len(actions))
        for row in rows[:100]:
            points = ([float(each[name]) for name in names] for each in (row, actions[row["round"]]))
            self.assertAlmostEqual(float(row["error"]), math.dist(*points), delta=1e-12)
        self.assertGreater(float(rows[0]["error"]), 1)
        self.assertLess(float(rows[-1]["error"]), 1e-7)
        self.assertIn('"estimates":', (self.folder / "out/report.html").read_text())

    def test_a_simulated_run_gives_its_networks_time(self):
        run = self.nashmesh("run", DEMO, *settings("network.delay=10ms"), "--simulate", "--out", "out")
        self.assertIn("On the simulated network", run.out)
        self.assertAlmostEqual(self.result()["network_seconds"] / self.result()["rounds"], 0.01, delta=0.001)

    def test_reads_is_refused_by_the_check(self):
        game = self.write(
            "game.yaml",
            """players:
  - {name: ann, variables: [a], cost: private, reads: {other: b}}
  - {name: bob, variables: [b], cost: b^2}
method: {integrator: shifted}
""",
        )
        done = self.nashmesh("check", game, code=2)
        self.assertIn("'ann' declares what it 'reads'", " ".join((done.out + done.err).split()))


class Tracking(StandingTest):
    def test_a_few_rounds_a_request_follow_a_moving_cap(self):
        game, answers = self.write("trio.yaml", TRIO), []
        for server in self.both_ways(game, *settings("method.integrator=shifted", "stop.rounds=3")):
            for step in range(60):
                answer = server.solve(cap=3 + step / 1000)
            self.assertEqual((answer["status"], answer["rounds"]), ("finished", 3))
            self.assert_close(answer["x"], trio_answer([2, 2, 2], 3.059), 2e-3)
            answers.append(answer["x"])
        self.assertEqual(*answers)

    def test_free_players_step_while_one_is_down(self):
        flags = settings("method={integrator: shifted, pacing: free}", "stop.rounds=200")
        server = self.serve(self.write("trio.yaml", TRIO), *flags)
        server.ask({})
        victim = agents_by_name(server.pid)["p3"]
        os.kill(victim, signal.SIGSTOP)
        try:
            answer = server.ask({"set": {"wish": [1, 3, 2]}, "deadline": 3})
        finally:
            os.kill(victim, signal.SIGCONT)
        self.assertGreater(answer["rounds"], 0)
        self.assert_close(server.solve(cap=3)["x"], trio_answer([1, 3, 2], 3), 0.5)
