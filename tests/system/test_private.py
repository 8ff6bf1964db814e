"""Private files with variables of their own, and what a player's own machine gives and gets."""

import json
import os
from pathlib import Path

from harness import PATIENCE
from standing import StandingTest

# Bob's b is what his private tank gives, which is at most its level. He wants 3, and so does ann.
GAME = """name: pair
parameters: {cap: 10}
definitions: {load: a + b}
players:
  - {name: ann, variables: [a], cost: (a - 3)^2}
  - {name: bob, variables: [b], cost: {file: bob.yaml}%s}
shared: [load <= cap]
"""
BOB = """parameters: {level: 1.25}
variables: {tankflow: {min: 0}}
cost: (tankflow - 3)^2 + 0*%s
constraints: [b == tankflow, tankflow + b <= 2*level]
"""


class PrivateFiles(StandingTest):
    def setUp(self):
        super().setUp()
        self.game = self.write("game.yaml", GAME % ", reads: [load]")
        self.write("bob.yaml", BOB % "load")

    def assert_private(self, *folders):
        for path in (path for folder in folders for path in (self.folder / folder).rglob("*") if path.is_file()):
            self.assertNotIn(b"tankflow", path.read_bytes(), path)

    def test_private_variables_bind_and_show_nowhere(self):
        for out, reads, read in [("declared", ", reads: [load]", "load"), ("undeclared", "", "a")]:
            self.write("game.yaml", GAME % reads)
            self.write("bob.yaml", BOB % read)
            self.nashmesh("run", self.game, "--out", out)
            self.assert_close(self.result(out)["x"], [3, 1.25], 1e-5)
            self.assert_same_as_simulated(self.game, out=out)
            self.assert_private(out)
            own = json.loads((self.folder / out / "answers" / "bob.json").read_text())
            self.assertEqual((own["status"], own["x"]), ("converged", {"b": self.result(out)["x"]["b"]}))

    def test_a_file_sees_only_what_is_declared(self):
        self.write("bob.yaml", BOB % "a")
        self.assertIn("'reads'", self.nashmesh("run", self.game, code=2).err)

    def test_a_file_that_is_not_convex_is_refused_and_the_report_names_nothing_of_it(self):
        own = "variables: {tankflow: {min: -9, max: 9}}\n"
        for number, text in enumerate(
            [
                "variables: [tankflow]\ncost: (b - 1)^2 - 5*tankflow^2",
                own + "cost: b^2 + tankflow^2 + 3*b*tankflow",
                own + "cost: b^2 + (tankflow^2 - 16)^2",
            ]
        ):
            self.write("bob.yaml", text)
            for flags in ([], ["--simulate"]):
                out = f"out-{number}-{len(flags)}"
                error = self.nashmesh("run", self.game, *flags, "--out", out, code=2).err
                self.assertRegex(error, r"bob.yaml:2:\d+: .*not convex.*tankflow")
                for page in (self.folder / out).glob("report.html"):
                    self.assertNotIn("tankflow", page.read_text())
        self.write("game.yaml", GAME % "")
        self.write("bob.yaml", "gradient: 1 - b")
        self.assertIn("not monotone", self.nashmesh("run", self.game, "--simulate", code=2).err)
        self.write("bob.yaml", "cost: -b^2")
        self.assertIn("not convex", self.nashmesh("run", self.game, "--set", "method.integrator=explicit", code=2).err)

    def test_force_lets_such_a_file_run_and_claims_no_gain_bound(self):
        self.write("bob.yaml", "cost: (b - 2)^2 + (b - 2)^3/100")
        self.write("game.yaml", GAME.replace("[b]", "{b: {min: -50, max: 9}}") % "")
        self.nashmesh("run", self.game, "--simulate", code=2)
        self.nashmesh("run", self.game, "--simulate", "--force", "--out", "out")
        self.assert_close(self.result()["x"], [3, 2], 1e-5)
        self.assertEqual([player["gain_bound"] for player in self.result()["players"]], [None, None])

    def test_a_measurement_that_makes_the_cost_concave_fails_alone(self):
        self.write("bob.yaml", "parameters: {weight: 1}\ncost: weight*(b - 2)^2")
        self.write("weights", '{}\n{"set": {"weight": -1}}\n{}\n')
        for server in self.both_ways(self.game, "--measurements", "bob=weights"):
            self.assert_solved(server.ask({}), [3, 2])
            self.assertIn("not convex", server.ask({})["error"])
            self.assert_solved(server.ask({}), [3, 2])

    def test_only_its_own_agent_opens_a_private_file(self):
        # A named pipe gives its text to one reader, and a second would wait for ever.
        pipe = self.folder / "bob.yaml"
        pipe.unlink()
        os.mkfifo(pipe)
        run = self.start("run", self.game, "--out", "out")
        self.start("-c", 'printf %s "$0" > bob.yaml', BOB % "load", program="sh")
        self.finish(run)
        self.assert_close(self.result()["x"], [3, 1.25], 1e-5)

    def test_measurements_come_from_a_file_and_a_bad_one_fails_alone(self):
        lines = ['{"set": {"level": 2}}', "{}", '{"set": {"levle": 1}}', "{}", '{"set": {"level": 0.5}, "solve": 6}']
        self.write("levels", "\n".join(lines))
        for server in self.both_ways(self.game, "--measurements", "bob=levels"):
            self.assert_solved(server.ask({}), [3, 2])
            self.assert_solved(server.solve(cap=4.5), [2.5, 2])
            self.assertIn("levle", server.ask({})["error"])
            for level in (2, 2, 0.5):
                self.assert_solved(server.solve(cap=10), [3, level])
            self.assertIn("have ended", server.ask({})["error"])
        self.assertEqual([row["solve"] for row in self.table("solves.csv", self.out)], list("1234567"))

    def test_a_standing_coordinator_never_sees_what_an_agent_measures(self):
        self.nashmesh("keygen", "coordinator", "ann", "bob")
        address = f"127.0.0.1:{self.free_port()}"

        def agent(name, *flags):
            keys = ["--key", f"{name}.key", "--coordinator-key", "coordinator.pub"]
            return self.talk(
                "agent", "--player", name, "--coordinator", address, "--listen", "127.0.0.1", *keys, *flags
            )

        def coordinator(*flags):
            keys = ["--key", "coordinator.key", "--player-keys", "."]
            return self.talk("coordinator", self.game, "--serve", "--listen", address, *keys, "--out", "out", *flags)

        def solve(level, number):
            bob.say({"set": {"level": level}})
            self.assert_solved(server.ask({}), [3, level])
            own = bob.hear()
            self.assertEqual((own["solve"], own["status"]), (number, "converged"))
            self.assertAlmostEqual(own["private"]["tankflow"], level, places=5)
            self.assertEqual(json.loads(Path(self.folder, "logs", "answer-bob.json").read_text())["x"], own["x"])
            self.assertEqual(list(ann.hear()["x"]), ["a"])

        measuring = ["--cost", "bob.yaml", "--measurements", "-"]
        ann, bob, server = agent("ann"), agent("bob", *measuring), coordinator()
        solve(2, 1)
        solve(0.75, 2)
        bob.end()
        bob = agent("bob", *measuring)
        solve(1.5, 3)
        server.end()
        server = coordinator("--resume")
        solve(1, 4)
        self.close(server)
        self.assertEqual([ann.wait(PATIENCE), bob.wait(PATIENCE)], [0, 0])
        self.assert_private("out", "logs")
