"""`compare`, `status`, `logs` and `report` on real runs."""

import json
import os
import signal
import subprocess

from harness import EXAMPLES, PATIENCE, PROGRAM, SystemTest, agents_by_name, explicit, settings

ROBOTS = EXAMPLES / "robots.yaml"
PAIR = """players:
  - {name: ann, variables: [a], cost: (a - 1)^2 + a*b}
  - {name: bob, variables: [b], cost: (b - 2)^2}
"""


class Compare(SystemTest):
    def test_each_combination_is_run_and_measured_to_its_own_games_answer(self):
        words = ["--methods", "implicit,shifted", "--graphs", "ring,{kind: complete}"]
        self.nashmesh("compare", ROBOTS, *words, "--simulate", "--out", "out")
        last = {row["run"]: row for row in self.table("comparison.csv")}
        labels = [f"{method}, {graph}" for method in ("implicit", "shifted") for graph in ("ring", "{kind: complete}")]
        self.assertEqual(list(last), labels)
        for number, row in enumerate(last.values(), 1):
            result = self.result(f"out/run-{number}")
            self.assertEqual(int(row["round"]), result["rounds"])
            self.assertEqual(float(row["bytes"]), sum(link["bytes"] for link in result["links"]))
            # The robots' costs read the graph, so the two graphs have different answers.
            self.assertLess(float(row["error"]), 1e-5)
        self.assertIn("4 runs compared", (self.folder / "out/comparison.html").read_text())

    def test_outcomes_are_tabulated_and_give_the_price_of_anarchy(self):
        # Each takes a/3 of the commons on its own, and a/4 if they cooperate.
        game = self.write(
            "commons.yaml",
            "parameters: {a: 12}\ndefinitions: {use: sum(q)}\nshared: [{cap: use <= 9}]\n"
            "players: [{name: farm, count: 2, variables: [q], cost: '34 - (a - use)*q[i]'}]\n",
        )
        done = self.nashmesh("compare", game, "--vary", "behaviour=nash,cooperative", "--simulate", "--out", "out")
        self.assertRegex(done.out, r"total cost +over the least +use +multiplier of cap\n.*=nash +36 +1.125 +8 +0\n")
        for row, (total, each) in zip(self.table("outcomes.csv"), [(36, 4), (32, 3)], strict=True):
            for name, value in [("total cost", total), ("cost of player[farm2]", total / 2), ("q[farm1]", each)]:
                self.assertAlmostEqual(float(row[name]), value, places=4)
        self.assertIn('"outcomes"', (self.folder / "out/comparison.html").read_text())
        same = self.nashmesh("compare", game, "--graphs", "path,complete", "--simulate", "--out", "same")
        self.assertNotIn("total cost", same.out)

    def test_a_slip_is_refused_before_any_run_and_nothing_is_overwritten(self):
        refused = self.nashmesh("compare", ROBOTS, "--methods", "implicit,shfted", "--out", "out", code=2)
        self.assertIn("Did you mean 'shifted'?", refused.err)
        self.assertFalse((self.folder / "out").exists())
        self.assertIn("not an empty", self.nashmesh("compare", ROBOTS, "--graphs", "path", "--out", ".", code=2).err)

    def test_a_refused_variant_leaves_the_others(self):
        game = self.write("game.yaml", "parameters: {k: 1}\n" + PAIR.replace("a*b", "k*a*b"))
        done = self.nashmesh("compare", game, "--vary", "k=1,50", "--simulate", "--out", "out", code=1)
        self.assertRegex(done.err, "k=50: refused: .*not monotone")
        self.assertEqual({row["run"] for row in self.table("comparison.csv")}, {"k=1"})


class Endings(SystemTest):
    def test_a_run_that_finishes_far_off_says_so_first(self):
        done = self.nashmesh("run", ROBOTS, *explicit(50), "--simulate", "--quiet", "--out", "out")
        self.assertRegex(done.out, "^finished: the last point is far from an equilibrium")
        self.assertTrue(self.result()["far_off"])
        self.assertIn("The last point is far from", (self.folder / "out/report.html").read_text())

    def test_a_run_with_no_answer_has_a_cause(self):
        limited = settings("stop.rounds=2", "stop.tolerance=1e-6")
        done = self.nashmesh("run", ROBOTS, *limited, "--simulate", "--quiet", "--out", "out", code=1)
        self.assertRegex(done.out, r"^limit \(rounds\): there is no answer")
        status = json.loads(self.nashmesh("status", "out", "--json", code=1).out)
        self.assertEqual((status["state"], status["status"], status["cause"]), ("ended", "limit", "rounds"))


class Standing(SystemTest):
    def test_status_and_report_show_the_solves_while_the_game_stands(self):
        words = [PROGRAM, "serve", self.write("game.yaml", PAIR), "--out", self.folder / "out"]
        with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as game:
            for _ in range(2):
                game.stdin.write(b"{}\n")
                rounds = json.loads(game.stdout.readline())["rounds"]
            self.until(lambda: len(self.table("solves.csv")) == 2)
            last = json.loads(self.nashmesh("status", "out", "--json").out)["last_solve"]
            self.assertEqual((last["solve"], last["status"], last["rounds"]), (2, "converged", rounds))
            self.assertIn("solve 2 ended as converged", self.nashmesh("status", "out").out)
            self.nashmesh("report", "out")
            self.assertRegex((self.folder / "out/report.html").read_text(), "running<.*solve 2 ended as converged")
            game.stdin.close()
            self.assertEqual(game.wait(PATIENCE), 0)
        self.assertRegex((self.folder / "out/report.html").read_text(), "closed<.*solve 2 ended as converged")


class Watching(SystemTest):
    def setUp(self):
        super().setUp()
        game = self.write("game.yaml", PAIR)
        self.running = self.start("run", game, *explicit(10**9, "network.delay=20ms"), "--out", "out")
        self.until((self.folder / "out/state/status.json").exists)

    def status(self):
        looking = self.start("status", "out", "--json")
        looking.wait()
        return json.loads(looking.out)

    def test_a_run_is_watched_from_its_start_to_its_end(self):
        self.nashmesh("report", "out")
        self.assertIn("had not ended", (self.folder / "out/report.html").read_text())
        following = self.start("logs", "out", "--follow", "--player", "ann")
        self.until(lambda: self.status()["rounds"] > 0 and not self.status()["missing"])
        self.assertRegex(self.nashmesh("status", "out").out, "(?s)^running: .*residual .*joined, ")

        bob = agents_by_name(self.running.pid)["bob"]
        os.kill(bob, signal.SIGSTOP)
        try:
            self.until(lambda: self.status()["missing"] == ["bob"] and "event=link-down" in following.out)
            self.nashmesh("report", "out")
            self.assertRegex((self.folder / "out/report.html").read_text(), "Missing: (ann and )?bob")
        finally:
            os.kill(bob, signal.SIGCONT)

        self.running.send_signal(signal.SIGINT)
        self.finish(self.running, 1)
        self.assertEqual(self.finish(following).out, self.nashmesh("logs", "out", "--player", "ann").out)
        self.assertEqual(self.status()["cause"], "signal")

    def test_a_killed_coordinator_is_dead_and_not_running(self):
        self.running.end()
        self.assertRegex(self.nashmesh("status", "out", code=1).out, "^dead: .*--resume")
