"""The benchmark's parts on a standing game. A wrong answer ends it with an error."""

import argparse
import json
import os
import random
import re
import signal
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

from measure import BUILD, EXAMPLES, memory_mib, read_result, ring, run, scratch

Table = Iterator[list[object]]
Changes = dict[str, list[float]]

PROGRAM = str(BUILD / "nashmesh")
# What changes: how selfish the robots are, and the trucks' initial and wished speeds.
GAMES: dict[str, Changes] = {
    "robots": {"selfish": [0.2, 0.2, 0.2, 0, 0, 0.6, 0.6, 0.6]},
    "platoon": {"v0": [20.5, 21, 20, 20.5, 21], "cruise": [20.8, 21.6, 22.4, 23.2, 24]},
}


def one_percent_changes(name: str, seed: int) -> Iterator[Changes]:
    """Each request moves every number by 1% of its first value, and none strays beyond 3%."""
    chooser = random.Random(seed)
    steps = {key: [0] * len(values) for key, values in GAMES[name].items()}
    while True:
        steps = {
            key: [k + chooser.choice([d for d in (-1, 1) if abs(k + d) <= 3]) for k in steps[key]] for key in steps
        }
        yield {key: [value * (1 + k / 100) for value, k in zip(GAMES[name][key], steps[key])] for key in steps}


@dataclass
class Served:
    process: subprocess.Popen[str]
    out: Path

    def send(self, changes: Changes) -> None:
        print(json.dumps({"set": changes}), file=self.process.stdin, flush=True)

    def receive(self) -> dict[str, Any]:
        assert self.process.stdout is not None
        answer: dict[str, Any] = json.loads(self.process.stdout.readline())
        if answer.get("status") != "converged":
            raise RuntimeError(f"a solve gave no answer: {answer}")
        return answer

    def solve(self, changes: Changes) -> dict[str, Any]:
        self.send(changes)
        return self.receive()

    def agents(self) -> list[int]:
        pid = self.process.pid
        return [int(word) for word in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]


@contextmanager
def served(name: str, out: Path, flags: Sequence[str] = ()) -> Iterator[Served]:
    words = [PROGRAM, "serve", str(EXAMPLES / f"{name}.yaml"), "--out", str(out), *flags]
    pipe = subprocess.PIPE
    with subprocess.Popen(words, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, text=True) as process:
        yield Served(process, out)
    if process.returncode != 0:
        raise RuntimeError(f"serve exited with {process.returncode}")


def rounds_per_sweep(name: str) -> int:
    said = " ".join(subprocess.check_output([PROGRAM, "check", EXAMPLES / f"{name}.yaml"], text=True).split())
    return int(re.findall(r"sweep takes (\d+) round", said)[0])


def computing_seconds(name: str, requests: list[Changes]) -> float:
    """The least that the players' own sweeps can take on this machine's cores."""
    lines = "".join(json.dumps({"set": changes}) + "\n" for changes in [{}, *requests])
    words = [BUILD / "tests" / "bench" / "bench_sweeps", EXAMPLES / f"{name}.yaml"]
    rows = [line.split() for line in subprocess.check_output(words, input=lines, text=True).splitlines()[1:]]
    return median(max(float(total) / len(os.sched_getaffinity(0)), float(slowest)) for total, slowest in rows)


def latency(options: argparse.Namespace) -> Table:
    """The allowance is twice the bare ring's time for the median solve's rounds, plus the local solves."""
    yield ["Game", "Cold sweeps", "Median", "Most", "Latency, ms", "Bare ring", "Local solves", "Of the allowance"]
    for name in GAMES:
        changes = one_percent_changes(name, options.seed)
        requests = [next(changes) for _ in range(options.solves or 300)]
        rounds, seconds = [], []
        with scratch() as out:
            with served(name, out) as game:
                cold = game.solve({})["rounds"]
                for request in requests:
                    began = time.perf_counter()
                    rounds.append(game.solve(request)["rounds"])
                    seconds.append(time.perf_counter() - began)
            last = read_result(out)
        payload = sum(link["bytes"] for link in last["links"]) / sum(link["messages"] for link in last["links"])
        bare = median(ring(len(last["players"]), 1000, payload)[1] for _ in range(3)) / 1000 * median(rounds)
        local = computing_seconds(name, requests)
        each = rounds_per_sweep(name)
        sweeps = [f"{count / each:g}" for count in (cold, median(rounds), max(rounds))]
        times = [f"{1000 * figure:.1f}" for figure in (median(seconds), bare, local)]
        yield [name, *sweeps, *times, f"{median(seconds) / (2 * bare + local):.2f}"]


def endurance(options: argparse.Namespace) -> Table:
    yield ["Solves", "Coordinator, MiB", "Largest agent, MiB", "Run folder, MiB", "Seconds"]
    count = options.solves or 100_000
    began = time.perf_counter()
    with scratch() as out, served("robots", out) as game:
        for number, changes in zip(range(1, count + 1), one_percent_changes("robots", options.seed)):
            game.solve(changes)
            if number * 5 % count < 5 or number == count // 100:
                disk = sum(path.stat().st_size for path in out.rglob("[!.]*")) / 2**20
                sizes = memory_mib(game.process.pid), max(map(memory_mib, game.agents())), disk
                yield [f"{number:,}", *(f"{size:.1f}" for size in sizes), f"{time.perf_counter() - began:.0f}"]


def kills(options: argparse.Namespace) -> Table:
    """One solve in five has one or two agents killed, before its request or up to a usual latency after it."""
    yield ["Game", "Solves", "Kills", "Largest gap to a cold solve"]
    count = options.solves or 1000
    chooser = random.Random(options.seed)
    for name in GAMES:
        killed, gap = 0, 0.0
        with scratch() as out, served(name, out) as game:
            usual = game.solve({})["seconds"]
            for _, changes in zip(range(count), one_percent_changes(name, options.seed)):
                victims = chooser.choice([1, 1, 2]) if chooser.random() < 0.2 else 0
                moment, places = chooser.uniform(-0.5, 1), [chooser.random() for _ in range(victims)]
                if moment >= 0:
                    game.send(changes)
                    time.sleep(moment * usual if victims else 0)
                agents = game.agents()
                for pid in {agents[int(place * len(agents))] for place in places}:
                    with suppress(ProcessLookupError):
                        os.kill(pid, signal.SIGKILL)
                        killed += 1
                answer = game.receive() if moment >= 0 else game.solve(changes)
                usual = min(usual, answer["seconds"])
                settings = [f"{key}={json.dumps(values)}" for key, values in changes.items()]
                cold = run(EXAMPLES / f"{name}.yaml", settings, ["--simulate"]).result["x"]
                size = max(1, *map(abs, cold.values()))
                gap = max(gap, *(abs(answer["x"][key] - value) / size for key, value in cold.items()))
                if gap > 2e-6:
                    raise RuntimeError(f"{name} is {gap:.1e} from its cold solve with {settings}")
        yield [name, f"{count:,}", killed, f"{gap:.0e}"]
