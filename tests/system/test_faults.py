"""Signals, kills and failing writes under `nashmesh run`."""

import contextlib
import os
import random
import resource
import signal

from harness import EXAMPLES, FIVE_PLAYERS, SystemTest, agents_by_name, alive, children, explicit, settings

# The delay makes a run last long enough to be disturbed, on any machine.
LONG_RUN = [EXAMPLES / "five-players.yaml", *explicit(6000, "network.delay=0.3ms")]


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
        run = self.start("run", *LONG_RUN, "--out", "out")
        self.await_round(1000)
        agents = children(run.pid)
        run.end()
        self.until(lambda: not any(map(alive, agents)))
        self.assertIn("--resume", self.nashmesh("run", *LONG_RUN, "--out", "out", code=2).err)
        other = self.nashmesh("run", *LONG_RUN, *settings("graph=path"), "--out", "out", "--resume", code=2)
        self.assertIn("another game", other.err)
        self.nashmesh("run", *LONG_RUN, "--out", "out", "--resume")
        self.assert_same_as_simulated(*LONG_RUN)

    def test_a_run_killed_whole_resumes_past_a_torn_checkpoint(self):
        command = [EXAMPLES / "five-players.yaml", *explicit(12000, "network.delay=0.1ms")]
        run = self.start("run", *command, "--out", "out")
        state = self.folder / "out" / "state" / "agent-p2"
        self.until(lambda: len(list(state.glob("*.checkpoint"))) == 2)
        agents = children(run.pid)
        run.send_signal(signal.SIGSTOP)
        for pid in agents:
            os.kill(pid, signal.SIGKILL)
        run.end()
        os.truncate(max(state.glob("*.checkpoint"), key=os.path.getmtime), 1000)
        self.nashmesh("run", *command, "--out", "out", "--resume")
        self.assertIn("torn-checkpoint", [row["event"] for row in self.table("events.csv")])
        self.assert_same_as_simulated(*command)


class Kills(SystemTest):
    def test_agents_killed_at_any_moment_give_the_same_bits(self):
        implicit = [EXAMPLES / "robots.yaml", *settings("network.delay=50ms")]
        chooser = random.Random(1)
        for out, command in [("explicit", LONG_RUN), ("implicit", implicit)]:
            with self.subTest(out):
                self.nashmesh("run", *command, "--simulate", "--out", f"{out}-simulated")
                rounds = self.result(f"{out}-simulated")["rounds"]
                run = self.start("run", *command, "--out", out)
                for eighths in range(5):
                    self.await_round(rounds * eighths // 8, out)
                    with contextlib.suppress(OSError):  # A slow test may find the run over.
                        agents = children(run.pid)
                        for pid in chooser.sample(agents, min(len(agents), chooser.choice([1, 1, 2]))):
                            os.kill(pid, signal.SIGKILL)
                self.finish(run)
                self.assertIn("restarted", [row["event"] for row in self.table("events.csv", out)])
                self.assert_same_as_simulated(*command, out=out)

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
