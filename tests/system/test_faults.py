"""Signals, kills and failing writes under `nashmesh run`."""

import contextlib
import itertools
import os
import random
import resource
import signal

from harness import EXAMPLES, FIVE_PLAYERS, GATED_FLAGS, SystemTest, agents_by_name, alive, children, explicit, settings


class Signals(SystemTest):
    def test_a_signal_ends_every_process_and_keeps_the_last_state(self):
        for number, flags in [(signal.SIGINT, []), (signal.SIGTERM, []), (signal.SIGINT, ["--simulate"])]:
            with self.subTest(number=number, flags=flags):
                out = f"out-{number}-{len(flags)}"
                run = self.start("run", EXAMPLES / "five-players.yaml", *explicit(10**9), *flags, "--out", out)
                self.await_round(500, out)
                agents = children(run.pid)
                run.send_signal(number)
                self.finish(run, 1)
                self.assertEqual([pid for pid in agents if alive(pid)], [])
                result, last = self.result(out), self.table("trajectory.csv", out)[-1]
                self.assertEqual(result["status"], "interrupted")
                self.assertEqual(result["x"], {name: float(last[name]) for name in result["x"]})
                self.assertGreaterEqual(result["rounds"], 500)

    def test_killing_run_leaves_no_agent_and_the_run_resumes(self):
        game = [self.gated_game(500), *explicit(2000)]
        command = ["run", *game, *GATED_FLAGS, "--out", "out"]
        run = self.start(*command)
        self.await_gate(500)
        agents = children(run.pid)
        run.end()
        self.move_gate(0)
        self.until(lambda: not any(map(alive, agents)))
        self.assertIn("--resume", self.nashmesh(*command, code=2).err)
        self.assertIn("another game", self.nashmesh(*command, *settings("graph=ring"), "--resume", code=2).err)
        self.nashmesh(*command, "--resume")
        self.assert_same_as_simulated(*game)

    def test_a_run_killed_whole_resumes_past_a_torn_checkpoint(self):
        game = [self.gated_game(8500), *explicit(9000)]
        command = ["run", *game, *GATED_FLAGS, "--out", "out"]
        run = self.start(*command)
        self.await_gate(8500)
        state = self.folder / "out" / "state" / "agent-bob"
        self.until(lambda: len(list(state.glob("*.checkpoint"))) == 2)
        agents = children(run.pid)
        run.send_signal(signal.SIGSTOP)
        for pid in agents:
            os.kill(pid, signal.SIGKILL)
        run.end()
        self.move_gate(0)
        os.truncate(max(state.glob("*.checkpoint"), key=os.path.getmtime), 100)
        self.nashmesh(*command, "--resume")
        self.assertIn("torn-checkpoint", [row["event"] for row in self.table("events.csv")])
        self.assert_same_as_simulated(*game)


class Kills(SystemTest):
    def kill_along_the_way(self, *flags):
        chooser = random.Random(1)
        game = [self.gated_game(0), *flags]
        self.nashmesh("run", *game, "--simulate", "--out", "simulated")
        gates = [self.result("simulated")["rounds"] * sixths // 6 for sixths in range(1, 6)]
        self.move_gate(gates[0])
        run = self.start("run", *game, *GATED_FLAGS, "--out", "out")
        for gate, following in itertools.pairwise(gates):
            self.await_gate(gate)
            self.move_gate(following)
            agents = children(run.pid)
            for pid in chooser.sample(agents, min(len(agents), chooser.choice([1, 1, 2]))):
                with contextlib.suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
        self.move_gate(0)
        self.finish(run)
        self.assertIn("restarted", [row["event"] for row in self.table("events.csv")])
        self.assert_same_as_simulated(*game)

    def test_killed_agents_give_the_same_bits_under_the_implicit_method(self):
        self.kill_along_the_way()

    def test_killed_agents_give_the_same_bits_under_the_explicit_method(self):
        self.kill_along_the_way(*explicit(6000))

    def test_a_free_run_goes_on_while_a_player_is_down_and_takes_it_back(self):
        flags = explicit(10**9, "method.pacing=free", "network.loss=0.2")
        run = self.start("run", EXAMPLES / "five-players.yaml", *flags, "--out", "out")
        self.await_round(100)
        victim = agents_by_name(run.pid)["p2"]
        os.kill(victim, signal.SIGSTOP)
        try:
            down = self.await_event("link-down")
        finally:
            os.kill(victim, signal.SIGKILL)
        back = self.await_event("restarted")
        self.await_event("link-up")
        self.assertGreater(int(down["round"]), int(back["round"]))
        self.await_round(8000)
        run.terminate()
        self.finish(run, 1)
        self.assert_close(self.result()["x"], FIVE_PLAYERS, 1e-2)


class Files(SystemTest):
    def test_a_file_that_cannot_grow_is_named(self):
        def limit():
            resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))

        command = ["run", EXAMPLES / "five-players.yaml", *explicit(10**6), "--out", "out"]
        self.assertIn("cannot write", self.nashmesh(*command, code=1, preexec_fn=limit).err)
