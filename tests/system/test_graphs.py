"""Directed and changing graphs, and free running to a tolerance, with real processes."""

import os
import signal

from harness import SystemTest, agents_by_name, settings

# Each wants 2, and the cap gives each 1.
TRIO = """players:
  - {name: ann, variables: [a], cost: (a - 2)^2}
  - {name: bob, variables: [b], cost: (b - 2)^2}
  - {name: cleo, variables: [c], cost: (c - 2)^2}
shared: [a + b + c <= 3]
"""
DIRECTED = "graph={edges: [[ann, bob], [bob, cleo], [cleo, ann]], directed: true}"
CHANGING = "graph={sequence: [{edges: [[ann, bob]]}, {edges: [[bob, cleo]]}], every: 3}"
FREE = ["method.integrator=shifted", "method.pacing=free"]


class Graphs(SystemTest):
    def setUp(self):
        super().setUp()
        self.game = self.write("trio.yaml", TRIO)

    def assert_solved(self, out="out"):
        self.assertEqual(self.result(out)["status"], "converged")
        self.assert_close(self.result(out)["x"], [1, 1, 1], 2e-6)

    def test_lock_step_gives_the_simulated_bits(self):
        for number, (method, graph) in enumerate(
            [("implicit", DIRECTED), ("shifted", DIRECTED), ("shifted", CHANGING)]
        ):
            with self.subTest(method=method, graph=graph):
                command, out = [self.game, *settings(f"method.integrator={method}", graph)], f"out-{number}"
                self.nashmesh("run", *command, "--out", out)
                self.assert_solved(out)
                self.assert_same_as_simulated(*command, out=out)

    def test_a_free_run_stops_at_its_tolerance(self):
        for number, graph in enumerate([DIRECTED, CHANGING]):
            with self.subTest(graph):
                self.nashmesh("run", self.game, *settings(*FREE, graph, "network.loss=0.2"), "--out", f"out-{number}")
                self.assert_solved(f"out-{number}")

    def test_a_free_run_does_not_stop_without_a_player_that_is_down(self):
        # The outage keeps the run from ending before the test has stopped cleo, on any but the slowest machine.
        outage = "network.outages=[{link: [ann, bob], from: 0.1s, until: 3s}]"
        run = self.start("run", self.game, *settings(*FREE, "graph=path", "method.period=2ms", outage), "--out", "out")
        self.await_round(20)
        victim = agents_by_name(run.pid)["cleo"]
        os.kill(victim, signal.SIGSTOP)
        try:
            self.await_event("link-up")
            self.until(lambda: any("nothing from cleo" in row["text"] for row in self.table("events.csv")))
            self.assertIsNone(run.poll())
        finally:
            os.kill(victim, signal.SIGKILL)
        self.finish(run)
        self.assertEqual(self.await_event("restarted")["player"], "cleo")
        self.assert_solved()
