"""Standing games whose players come, go, hang and ask for too much, with real processes."""

import json
import os
import signal
from pathlib import Path

from harness import PATIENCE, agents_by_name, alive, settings
from standing import StandingTest

# Each wants 9, and those who solve share what the others leave of the cap.
VANS = """name: vans
parameters: {n: 4, cap: 13, need: [0, 0, 0, 0, 0]}
players:
  - name: van
    count: n
    variables: {p: {min: 0, max: 10}}
    constraints: ["p[i] >= need[i]"]
    cost: (p[i] - 9)^2
    fallback: {p: 1}
shared: [grid: sum(p) <= cap]
graph: ring
"""
PAIR = """parameters: {cap: 10}
definitions: {load: a + b}
players:
  - {name: ann, variables: [a], cost: (a - 8)^2, fallback: {a: 1}}
  - {name: bob, variables: {b: {min: 0, max: 9}}, cost: {file: bob.yaml}, reads: [load], fallback: {b: 0}}
shared: [load <= cap]
"""
BOB = """parameters: {need: 2}
variables: {charge: {}}
cost: (b - 8)^2
constraints: [charge == 2*b, b >= need]
"""
# Long enough that a busy machine makes nobody absent.
WATCHFUL = settings("network.absent_after=3")


class Operating(StandingTest):
    def setUp(self):
        super().setUp()
        self.game = self.write("vans.yaml", VANS)

    def assert_safe(self, answer, expected, absent=()):
        self.assert_solved(answer, expected)
        self.assertEqual((answer["safe"], answer["absent"]), (True, list(absent)))

    def lines(self, name):
        return [json.loads(line) for line in (self.folder / name).read_text().splitlines()]

    def test_players_leave_and_join_and_each_is_given_the_answer(self):
        for server in self.both_ways(self.game, "--set-points", "van2=van2.jsonl"):
            self.assert_safe(server.ask({"leave": ["van2"]}), [4, 1, 4, 4], ["van2"])
            answer = server.ask({"join": ["van2"], "deadline": 600})
            self.assert_safe(answer, [3.25] * 4)
            away, back = self.lines("van2.jsonl")[-2:]
            self.assertEqual((away["point"], away["x"]), ("fallback", {"p[2]": 1}))
            self.assertEqual((back["point"], back["x"]), ("solved", {"p[2]": answer["x"]["p[2]"]}))

    def test_those_who_stay_keep_their_processes(self):
        server = self.serve(self.game)
        server.ask({})
        before = agents_by_name(server.pid)
        self.assert_safe(server.solve(n=5, graph="star"), [2.6] * 5)
        self.assertLess(before.items(), agents_by_name(server.pid).items())
        self.assert_safe(server.solve(n=2), [6.5] * 2)
        self.until(lambda: not alive(before["van4"]))
        self.assertIn("empty", server.solve(n=3, cap=-1)["error"])
        self.assert_safe(server.ask({}), [6.5] * 2)
        self.assert_safe(server.solve(n=4), [3.25] * 4)
        after = agents_by_name(server.pid)
        self.assertEqual([after["van1"], after["van2"]], [before["van1"], before["van2"]])
        self.close(server)

    def test_the_others_solve_around_a_hung_player_and_take_it_back(self):
        server = self.serve(self.game, *WATCHFUL)
        victim = server.ask({}) and agents_by_name(server.pid)["van1"]
        os.kill(victim, signal.SIGSTOP)
        try:
            hurried = server.ask({"set": {"cap": 7}, "deadline": 0.05})
            self.assertEqual((hurried["cause"], hurried["safe"]), ("deadline", True))
            self.assertEqual(list(hurried["x"].values()), [1] * 4)
            self.assertIn("van1", hurried["unconfirmed"])
            self.assert_safe(server.ask({}), [1, 2, 2, 2], ["van1"])
            self.until(lambda: json.loads(self.nashmesh("status", self.out, "--json").out)["silent"] == ["van1"])
        finally:
            os.kill(victim, signal.SIGCONT)
        self.until(lambda: not server.ask({})["absent"])
        self.assert_safe(server.ask({}), [1.75] * 4)
        self.close(server)

    def test_impossible_data_and_absence_outlast_a_restart(self):
        server = self.serve(self.game)
        answer = server.ask({"set": {"need[3]": 11, "cap": 6}, "leave": ["van1"]})
        self.assert_solved(answer, [1, 2, 1, 2])
        self.assertEqual((answer["safe"], list(answer["set_aside"])), (False, ["van3"]))
        self.close(server)
        server = self.talk("serve", self.game, "--out", self.out, "--resume")
        self.assertEqual(server.ask({})["absent"], ["van1", "van3"])
        self.assert_safe(server.solve(need=[0] * 5, cap=7), [1, 2, 2, 2], ["van1"])
        self.close(server)

    def test_private_constraints_shape_the_fallback_and_may_set_a_player_aside(self):
        game = self.write("pair.yaml", PAIR)
        self.write("bob.yaml", BOB)
        self.write("needs", '{}\n{}\n{"set": {"need": 12}}\n{"set": {"need": 4}}\n')
        for server in self.both_ways(game, "--measurements", "bob=needs", "--set-points", "bob=bob.jsonl"):
            self.assert_safe(server.ask({}), [5, 5])
            self.assert_safe(server.ask({"leave": ["bob"]}), [8, 2], ["bob"])
            self.assertAlmostEqual(self.lines("bob.jsonl")[-1]["private"]["charge"], 4)
            answer = server.ask({"join": ["bob"], "set": {"cap": 6}})
            self.assertEqual((answer["safe"], list(answer["set_aside"])), (False, ["bob"]))
            self.assert_safe(server.ask({}), [2, 4])

    def test_a_measurement_that_never_comes_is_named(self):
        game = self.write("pair.yaml", PAIR)
        self.write("bob.yaml", BOB)
        os.mkfifo(self.folder / "silent")
        for server in self.both_ways(game, "--measurements", "bob=silent", *settings("network.wait=3")):
            answer = server.ask({})
            self.assertEqual(answer["cause"], "absent-player")
            self.assertIn("bob has had no measurement", answer["reason"])
            self.assert_close(answer["x"], [1, 2], 1e-8)

    def test_a_newcomer_needs_only_its_key_and_a_key_can_be_withdrawn(self):
        self.nashmesh("keygen", "coordinator", "van1", "van2", "van3", "--out", "keys")
        (self.folder / "admitted").mkdir()

        def admit(name):
            Path(self.folder, "admitted", f"{name}.pub").write_bytes(
                Path(self.folder, "keys", f"{name}.pub").read_bytes()
            )

        def agent(name):
            keys = ["--key", f"keys/{name}.key", "--coordinator-key", "keys/coordinator.pub"]
            return self.talk("agent", "--player", name, "--coordinator", address, "--listen", "127.0.0.1", *keys)

        address = f"127.0.0.1:{self.free_port()}"
        admit("van1")
        admit("van2")
        keys = ["--key", "keys/coordinator.key", "--player-keys", "admitted"]
        flags = ["--serve", "--listen", address, "--out", "out", *settings("n=2")]
        server, first = self.talk("coordinator", self.game, *keys, *flags), agent("van1")
        agent("van2")
        self.assert_safe(server.ask({}), [6.5, 6.5])
        self.assertIn("van3's public key is missing", server.solve(n=3)["error"])
        admit("van3")
        server.say({"set": {"n": 3, "cap": 12}})
        self.until(lambda: "van3" in self.nashmesh("status", "out", "--json").out)
        third = agent("van3")
        self.assert_safe(server.hear(), [4, 4, 4])
        self.assertEqual(third.hear()["point"], "solved")
        (self.folder / "admitted" / "van2.pub").unlink()
        self.until(lambda: server.ask({})["absent"])
        self.assert_safe(server.ask({}), [5.5, 1, 5.5], ["van2"])
        self.close(server)
        self.assertEqual([first.wait(PATIENCE), third.wait(PATIENCE)], [0, 0])

    def test_agents_solve_on_their_measurements_while_the_coordinator_is_dead(self):
        game = self.write("pair.yaml", PAIR + "network: {update_within: 60}\n")
        self.write("bob.yaml", BOB)
        self.nashmesh("keygen", "coordinator", "ann", "bob")
        address = f"127.0.0.1:{self.free_port()}"

        def agent(name, *flags):
            keys = ["--key", f"{name}.key", "--coordinator-key", "coordinator.pub"]
            return self.talk(
                "agent", "--player", name, "--coordinator", address, "--listen", "127.0.0.1", *keys, *flags
            )

        def coordinator(*flags):
            keys = ["--key", "coordinator.key", "--player-keys", "."]
            return self.talk("coordinator", game, "--serve", "--listen", address, *keys, "--out", "out", *flags)

        def measure(need, cap):
            bob.say({"set": {"need": need}})
            self.until(lambda: abs(bob.hear()["x"]["b"] - need) < 1e-5)
            self.until(lambda: abs(ann.hear()["x"]["a"] - (cap - need)) < 1e-5)

        ann, bob, server = agent("ann"), agent("bob", "--cost", "bob.yaml", "--measurements", "-"), coordinator()
        measure(6, 10)
        self.assert_safe(server.solve(cap=11), [5, 6])
        server.end()
        measure(7, 11)
        measure(8.5, 11)
        server = coordinator("--resume")
        self.until(lambda: abs(float(self.table("solves.csv", "out")[-1]["b"]) - 8.5) < 1e-5)
        measure(9, 11)
        self.until(lambda: abs(float(self.table("solves.csv", "out")[-1]["b"]) - 9) < 1e-5)
        self.close(server)
        self.assertEqual([ann.wait(PATIENCE), bob.wait(PATIENCE)], [0, 0])
