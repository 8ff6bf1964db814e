"""A client of `nashmesh serve`, for the tests of standing games."""

import json
import select
import subprocess
import tempfile

from harness import PATIENCE, PROGRAM, SystemTest

# With the cap slack each takes its wish. Otherwise all give up the same amount, which is the multiplier over 2.
TRIO = """name: trio
parameters: {wish: [2, 2, 2], cap: 3, curve: 1, n: 3}
players:
  - {name: p, count: n, variables: {x: {min: 0, max: 9}}, cost: "curve*(x[i] - wish[i])^2"}
shared:
  - total: sum(x) <= cap
graph: path
"""


def trio_answer(wish, cap):
    cut = max(0, (sum(wish) - cap) / len(wish))
    return [value - cut for value in wish]


class Talker(subprocess.Popen):
    """A process that takes and gives lines of JSON."""

    def __init__(self, words, folder):
        self.said = tempfile.TemporaryFile("w+", dir=folder)  # noqa: SIM115
        pipe = subprocess.PIPE
        super().__init__([PROGRAM, *map(str, words)], cwd=folder, stdin=pipe, stdout=pipe, stderr=self.said, bufsize=0)

    @property
    def err(self):
        self.said.seek(0)
        return self.said.read()

    def say(self, line):
        self.stdin.write((line if isinstance(line, str) else json.dumps(line)).encode() + b"\n")

    def hear(self):
        line = self.stdout.readline() if select.select([self.stdout], [], [], PATIENCE)[0] else b""
        if not line:
            raise AssertionError("no answer came: " + self.err)
        return json.loads(line)

    def ask(self, line):
        self.say(line)
        return self.hear()

    def solve(self, **changes):
        return self.ask({"set": changes})

    def end(self):
        self.kill()
        self.wait()
        for stream in (self.stdin, self.stdout, self.said):
            stream.close()


class StandingTest(SystemTest):
    def talk(self, *words):
        talker = Talker(words, self.folder)
        self.addCleanup(talker.end)
        return talker

    def serve(self, game, *flags):
        self.out = tempfile.mkdtemp(dir=self.folder)
        return self.talk("serve", game, "--out", self.out, *flags)

    def both_ways(self, game, *flags):
        """A simulated game and then one with processes. Each must close cleanly."""
        for mode in (["--simulate"], []):
            server = self.serve(game, *flags, *mode)
            yield server
            self.close(server)

    def close(self, server):
        server.stdin.close()
        self.assertEqual(server.wait(PATIENCE), 0, server.err)
        self.assertEqual(server.stdout.read(), b"")
        self.assertNotIn("Sanitizer", server.err)

    def assert_solved(self, answer, expected):
        self.assertEqual(answer.get("status"), "converged", answer)
        self.assert_close(answer["x"], expected, 1e-5)
