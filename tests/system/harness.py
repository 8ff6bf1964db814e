"""What the system tests share: a scratch folder, and processes that end with the test."""

import csv
import json
import os
import socket
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
PROGRAM = os.environ.get("NASHMESH", str(ROOT / "build" / "nashmesh"))
GATED = os.environ.get("NASHMESH_GATED", str(ROOT / "build" / "tests" / "system" / "gated_player"))
PATIENCE = 120

# The equilibria that Sun and Hu publish.
FIVE_PLAYERS = [-0.2] * 5
ROBOTS = [5.4018, 4.7259, 4.7316, 5.1702, 5.6088, 6.0473, 6.5569, 6.4018]

# For a run that is held at a chosen round: cleo is played by gated_player.cpp.
GATED_GAME = """players:
  - {name: ann, variables: {a: {min: 0, max: 4}}, cost: (a - 2)^2 + a*b/2}
  - {name: bob, variables: {b: {min: 0, max: 4}}, cost: (b - 2)^2 + b^4/8 - a*b/2}
  - {name: cleo, variables: {c: {min: 0, max: 4}}, cost: {file: cleo.yaml}}
shared: [a + b + c <= 3]
graph: path
"""
GATED_FLAGS = ["--program", f"cleo={GATED}"]


def settings(*pairs):
    return [word for pair in pairs for word in ("--set", pair)]


def explicit(rounds, *pairs):
    return settings("method.integrator=explicit", f"stop.rounds={rounds}", *pairs)


def children(pid):
    return [int(word) for word in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]


def alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def succeeds(*words):
    return subprocess.run(words, capture_output=True, check=False).returncode == 0


def agents_by_name(pid):
    return {Path(f"/proc/{child}/cmdline").read_text().split("\0")[-2]: child for child in children(pid)}


class Process(subprocess.Popen):
    """Keeps its standard output and error in files, so that a test can look while it runs."""

    def __init__(self, command, folder, **options):
        self.files = [Path(tempfile.mkdtemp(dir=folder)) / name for name in ("out", "err")]
        with open(self.files[0], "w") as out, open(self.files[1], "w") as err:
            words = [str(word) for word in command]
            super().__init__(words, cwd=folder, stdin=subprocess.DEVNULL, stdout=out, stderr=err, **options)

    @property
    def out(self):
        return self.files[0].read_text(errors="replace")

    @property
    def err(self):
        return self.files[1].read_text(errors="replace")

    def end(self):
        self.kill()
        self.wait()


class SystemTest(unittest.TestCase):
    program = PROGRAM

    def setUp(self):
        scratch = tempfile.TemporaryDirectory(prefix="nashmesh-test-", ignore_cleanup_errors=True)
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def start(self, *words, program=PROGRAM, **options):
        process = Process([program, *words], self.folder, **options)
        self.addCleanup(process.end)
        return process

    def finish(self, process, code=0):
        self.assertEqual(process.wait(PATIENCE), code, process.out + process.err)
        self.assertNotIn("Sanitizer", process.err)
        return process

    def nashmesh(self, *words, code=0, **options):
        return self.finish(self.start(*words, **options), code)

    def free_port(self):
        """A port that stays free until the test uses it: the kernel never picks one so low, and other tests skip it."""
        for port in range(20_000, 30_000):
            claim = socket.socket(socket.AF_UNIX)
            try:
                claim.bind(f"\0nashmesh-test-port-{port}")
                socket.create_server(("127.0.0.1", port)).close()
            except OSError:
                claim.close()
                continue
            self.addCleanup(claim.close)
            return port
        raise AssertionError("no port is free")

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not (value := condition()):
            self.assertLess(time.monotonic(), deadline, "what the test waited for never happened")
            time.sleep(0.01)
        return value

    def write(self, name, text):
        path = self.folder / name
        path.write_text(text)
        return path

    def result(self, out="out"):
        return json.loads((self.folder / out / "result.json").read_text())

    def table(self, name, out="out"):
        path = self.folder / out / name
        return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []

    def await_round(self, least, out="out"):
        self.until(lambda: any(int(row["round"]) >= least for row in self.table("metrics.csv", out)[-2:]))

    def gated_game(self, gate):
        self.write("cleo.yaml", "cost: (c - 2)^2\n")
        self.move_gate(gate)
        self.addCleanup(self.move_gate, 0)
        return self.write("gated.yaml", GATED_GAME)

    def move_gate(self, gate):
        """0 opens it for good."""
        self.write("next-gate", str(gate)).replace(self.folder / "gate")

    def await_gate(self, gate):
        self.until((self.folder / f"held-{gate}").exists)

    def await_event(self, event, out="out"):
        return self.until(lambda: [row for row in self.table("events.csv", out) if row["event"] == event])[0]

    def assert_close(self, x, expected, tolerance):
        self.assertEqual(len(x), len(expected))
        for (name, value), wanted in zip(x.items(), expected):
            self.assertAlmostEqual(value, wanted, delta=tolerance, msg=name)

    def assert_same_as_simulated(self, *arguments, out="out", trajectory=True):
        simulated = tempfile.mkdtemp(dir=self.folder)
        self.nashmesh("run", *arguments, "--simulate", "--out", simulated)
        for field in ("status", "x", "multipliers", "rounds", "residual"):
            self.assertEqual(self.result(out)[field], self.result(simulated)[field], field)
        if trajectory:
            self.assertEqual(self.table("trajectory.csv", out), self.table("trajectory.csv", simulated))
