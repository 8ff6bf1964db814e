"""How `nashmesh run` starts its processes, and when it will not."""

import re
import resource
import signal
import subprocess

from harness import EXAMPLES, FIVE_PLAYERS, SystemTest, settings

COURNOT = EXAMPLES / "cournot-scaled.yaml"


class Start(SystemTest):
    def test_too_few_descriptors_are_refused_at_once(self):
        def limit():
            resource.setrlimit(resource.RLIMIT_NOFILE, (100, 100))

        for flags in (settings("n=100"), settings("n=30", "graph=complete")):
            run = self.nashmesh("run", COURNOT, *flags, "--out", "out", code=2, preexec_fn=limit)
            self.assertIn("ulimit -n", run.err)
            self.assertFalse((self.folder / "out" / "logs").exists())

    def test_a_crowd_is_told_of_simulate_before_it_starts(self):
        # The folder cannot be made, so no agent ever starts.
        blocked = self.write("file", "") / "out"
        run = self.start(
            "--cpu-list", "0", self.program, "run", COURNOT, *settings("n=70"), "--out", blocked, program="taskset"
        )
        self.assertNotEqual(run.wait(), 0)
        self.assertIn("--simulate", run.err)
        self.assertNotIn("--simulate", self.nashmesh("run", COURNOT, *settings("n=3")).err)

    def test_run_works_when_started_through_the_loader(self):
        loader = re.search(r"(/\S*/ld-\S+)", subprocess.check_output(["ldd", self.program], text=True))[1]
        command = ["run", EXAMPLES / "five-players.yaml", "--out", "out"]
        self.nashmesh("--library-path", self.folder, self.program, *command, program=loader)
        self.assert_close(self.result()["x"], FIVE_PLAYERS, 1e-6)

    def test_a_program_inherits_no_ignored_signal(self):
        program = self.write("player", "#!/bin/sh\ngrep SigIgn /proc/$$/status\nexit 1\n")
        program.chmod(0o755)
        market = EXAMPLES / "callback-player" / "market.yaml"
        run = self.nashmesh("run", market, "--program", f"battery={program}", code=1)
        ignored = int(re.search(r"SigIgn:\s*(\w+)", run.out)[1], 16)
        for number in (signal.SIGPIPE, signal.SIGXFSZ, signal.SIGINT):
            self.assertFalse(ignored >> (number - 1) & 1, number)
