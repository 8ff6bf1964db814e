"""Measures the figures of docs/performance.md, each beside its baseline, and prints them as Markdown tables."""

import argparse
import json
import os
import signal
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import geometric_mean, median

import cournot
from measure import COURNOT, EXAMPLES, arithmetic, cpu_seconds, live, memory_mib, ring, run

Table = Iterator[list[object]]

# The automatic schedule ends too soon to time, so the implicit integrator follows a given one in short steps.
LONG_RUNS = {
    "explicit": ["method.integrator=explicit"],
    "implicit": [
        "method.step=0.001",
        "method.schedule={delta: 0.1/(1 + t), epsilon: 1 + t, gamma: 0.01, sigma: 1, w: 1e6}",
    ],
}

# The rounds of a one-process model of the implicit method with plain Anderson acceleration, memory 40.
MODEL_ROUNDS = {EXAMPLES / "five-players.yaml": 74, EXAMPLES / "robots.yaml": 444}


def ring_game(integrator: str, players: int, rounds: int) -> list[str]:
    return [f"n={players}", "graph=ring", f"stop.rounds={rounds}", *LONG_RUNS[integrator]]


def rounds(options: argparse.Namespace) -> Table:
    yield ["Game", "Rounds", "Baseline", "Ratio"]
    ratios = []
    for scenario in sorted(options.games.glob("*.yaml")):
        if scenario.stem.endswith(("paper", "regularized")):
            continue
        notes = scenario.with_suffix(".json")
        baseline = json.loads(notes.read_text()).get("model_rounds") if notes.exists() else MODEL_ROUNDS.get(scenario)
        taken = run(scenario, flags=["--simulate"]).result["rounds"]
        ratios += [taken / baseline] if baseline else []
        yield [scenario.stem, taken, baseline or "", f"{taken / baseline:.2f}" if baseline else ""]
    if ratios:
        yield ["geometric mean", "", "", f"{geometric_mean(ratios):.2f}"]


def rate(options: argparse.Namespace) -> Table:
    yield ["Agents", "Integrator", "Bytes a message", "Rounds/s", "Bare ring", "Ratio"]
    for players in (5, 8, 32):
        count = 40_000 // min(players, 8)
        for integrator in LONG_RUNS:
            pairs = []
            for _ in range(options.repeats):
                ours = run(COURNOT, ring_game(integrator, players, count))
                pairs.append((count / ours.stepping, count / ring(players, count, ours.message_bytes)[1]))
            medians = [f"{median(column):.0f}" for column in zip(*pairs)]
            yield [players, integrator, round(ours.message_bytes), *medians, f"{median(a / b for a, b in pairs):.2f}"]


def launch(options: argparse.Namespace) -> Table:
    yield ["Game", "Rounds", "Launch to report, ms", "Bare ring, ms", "Ratio"]
    pairs = []
    for _ in range(5 * options.repeats):
        ours = run(EXAMPLES / "robots.yaml")
        pairs.append((ours.wall, ring(8, ours.result["rounds"], ours.message_bytes)[0]))
    medians = [f"{1000 * median(column):.0f}" for column in zip(*pairs)]
    yield ["robots", ours.result["rounds"], *medians, f"{median(a / b for a, b in pairs):.2f}"]


def footprint(_: argparse.Namespace) -> Table:
    yield ["Agents", "Graph", "Integrator", "Largest agent, MiB", "Sampling, % of CPU", "Waiting agent, % of a core"]
    for players, graph, count in [(5, "ring", 30_000), (32, "ring", 6000), (32, "complete", 300)]:
        for integrator in LONG_RUNS:
            settings = [*ring_game(integrator, players, 10**9), f"graph={graph}"]
            sample_seconds = arithmetic(COURNOT, settings)[2]
            with live(COURNOT, settings) as running:
                running.await_round(1)
                agents = running.agents()
                before = [cpu_seconds(pid) for pid in (running.process.pid, *agents)]
                running.await_round(count)
                used = [cpu_seconds(pid) - was for pid, was in zip((running.process.pid, *agents), before)]
                # All the coordinator's work, as much again for the sending side, and the taking of the samples.
                sampling = 2 * used[0] + players * len(running.samples()) * sample_seconds
                peak = max(map(memory_mib, agents))
                os.kill(agents[0], signal.SIGSTOP)
                time.sleep(1)
                idle = -cpu_seconds(agents[1])
                time.sleep(3)
                idle += cpu_seconds(agents[1])
                os.kill(agents[0], signal.SIGCONT)
            shares = f"{100 * sampling / sum(used):.1f}", f"{100 * idle / 3:.2f}"
            yield [players, graph, integrator, f"{peak:.1f}", *shares]


def growth(_: argparse.Namespace) -> Table:
    yield ["Integrator", "Round", "Agent, MiB", "Coordinator, MiB"]
    for integrator in LONG_RUNS:
        with live(COURNOT, ring_game(integrator, 2, 10**9)) as running:
            for count in (100_000, 1_000_000):
                running.await_round(count)
                sizes = max(map(memory_mib, running.agents())), memory_mib(running.process.pid)
                yield [integrator, f"{count:,}", *(f"{size:.1f}" for size in sizes)]


def gradients(_: argparse.Namespace) -> Table:
    yield ["Game", "Cost, ns", "Gradient, ns", "Ratio"]
    for name in ("robots", "charging", "network-cournot", "cournot"):
        cost, gradient, _sample = arithmetic(EXAMPLES / f"{name}.yaml")
        yield [name, f"{cost * 1e9:.0f}", f"{gradient * 1e9:.0f}", f"{gradient / cost:.1f}"]


def scale(_: argparse.Namespace) -> Table:
    yield ["Players", "Graph", "Mode", "Rounds", "kB a link", "Seconds", "Peak MiB", "Error"]
    cases = [(players, graph, True) for players in (10, 100, 1000) for graph in ("ring", "grid", "random")]
    for players, graph, simulated in [*cases, (256, "random", False), (256, "ring", False)]:
        done = run(COURNOT, [f"n={players}", f"graph={graph}"], ["--simulate"] * simulated)
        count = done.result["rounds"]
        mode = "simulated" if simulated else "processes"
        sizes = [f"{done.message_bytes * count / 1000:.0f}", f"{done.wall:.2f}", f"{done.peak_mib:.0f}"]
        yield [players, graph, mode, count, *sizes, f"{cournot.error(done.result['x']):.0e}"]


PARTS: dict[str, Callable[[argparse.Namespace], Table]] = {
    part.__name__: part for part in (rounds, rate, launch, footprint, growth, gradients, scale)
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--repeats", type=int, default=5, help="pairs of runs behind each median")
    parser.add_argument(
        "--games",
        type=Path,
        default=EXAMPLES,
        help="scenarios for `rounds`; NAME.json beside one may give a baseline as model_rounds",
    )
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    for name in options.parts or PARTS:
        print(f"\n## {name}\n")
        for number, row in enumerate(PARTS[name](options)):
            print("|", " | ".join(map(str, row)), "|", flush=True)
            if number == 0:
                print("|---" * len(row) + "|")


if __name__ == "__main__":
    main()
