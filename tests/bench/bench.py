"""Measures the figures of docs/performance.md, and prints them as Markdown tables."""

import argparse
import itertools
import os
import signal
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median

import cournot
from central import cold, depot, warm
from measure import COURNOT, EXAMPLES, arithmetic, cpu_seconds, live, memory_mib, read_result, ring, run
from methods import least_norm, methods
from robots import swaps, unicycles
from standing import endurance, kills, latency

Table = Iterator[list[object]]

# The automatic schedule ends too soon to time, so the implicit integrator follows a given one in short steps.
LONG_RUNS = {
    "explicit": ["method.integrator=explicit"],
    "implicit": [
        "method.step=0.001",
        "method.schedule={delta: 0.1/(1 + t), epsilon: 1 + t, gamma: 0.01, sigma: 1, w: 1e6}",
    ],
}

HERE = Path(__file__).parent
FLEET, WIDE = HERE / "fleet.yaml", HERE / "wide.yaml"
SIMULATE = ["--simulate"]


def ring_game(integrator: str, players: int, rounds: int) -> list[str]:
    return [f"n={players}", "graph=ring", f"stop.rounds={rounds}", *LONG_RUNS[integrator]]


def rounds(options: argparse.Namespace) -> Table:
    yield ["Game", "Sweeps", "Rounds"]
    for scenario in sorted(options.games.glob("*.yaml")):
        if not scenario.stem.endswith(("paper", "regularized", "private", "estimates")):
            result = run(scenario, flags=SIMULATE).result
            yield [scenario.stem, result.get("sweeps"), result["rounds"]]


def dynamics(_: argparse.Namespace) -> Table:
    yield ["Game", "Players", "Steps", "Rounds", "Simulated, s", "Processes, s"]
    for name, players, steps in [
        ("platoon", 5, 20),
        ("platoon", 5, 50),
        ("platoon", 5, 240),
        ("home-batteries", 10, 24),
    ]:
        game = EXAMPLES / f"{name}.yaml", [f"n={players}", f"T={steps}"]
        simulated, real = run(*game, SIMULATE), run(*game)
        yield [name, players, steps, real.result["rounds"], f"{simulated.wall:.2f}", f"{real.wall:.2f}"]


def fleet(_: argparse.Namespace) -> Table:
    yield ["Simulated vans", "Rounds", "Seconds", "Peak MiB"]
    for players in (1000, 10_000):
        done = run(FLEET, [f"n={players}"], SIMULATE)
        yield [f"{players:,}", done.result["rounds"], f"{done.wall:.1f}", f"{done.peak_mib:.0f}"]


def share(_: argparse.Namespace) -> Table:
    yield ["Real vans", "Sweeps", "Median agent, MiB", "Largest agent, MiB", "Busiest link, kB a sweep"]
    for players in (100, 300):
        with live(FLEET, [f"n={players}"]) as running:
            peaks = running.agent_peaks()
            result = read_result(running.out)
            sweeps = result.get("sweeps") or len(running.samples())
        busiest = max(link["bytes"] for link in result["links"]) / sweeps
        yield [players, sweeps, f"{median(peaks):.1f}", f"{max(peaks):.1f}", f"{busiest / 1000:.1f}"]


def wide(_: argparse.Namespace) -> Table:
    yield ["Variables a player", "Rounds", "Seconds", "Peak MiB"]
    for size in (3000, 12_000):
        done = run(WIDE, [f"m={size}"])
        yield [f"{size:,}", done.result["rounds"], f"{done.wall:.2f}", f"{done.peak_mib:.0f}"]


def crowd(options: argparse.Namespace) -> Table:
    """The game's graph has four links an agent and the ring two, so an agent sends twice as many messages."""
    yield ["Agents", "Rounds", "Seconds", "Resent, %", "µs a round and agent", "Bare ring", "Error"]
    for players in options.agents:
        done = run(COURNOT, [f"n={players}"])
        count = done.result["rounds"]
        resent = 100 * done.total("resent") / done.total("messages")
        bare = ring(players, 100, done.message_bytes)[1] / 100
        times = [f"{1e6 * seconds / players:.0f}" for seconds in (done.stepping / count, bare)]
        yield [players, count, f"{done.wall:.1f}", f"{resent:.2f}", *times, f"{cournot.error(done.result['x']):.0e}"]


def slow(_: argparse.Namespace) -> Table:
    """Both players' frames and their samples share one loopback interface, in a namespace of its own."""
    yield ["kB/s", "Rounds", "kB a frame", "Seconds", "The bytes need", "Ratio"]
    size = 2000
    for speed, count in [(250_000, 40), (80_000, 11)]:
        shape = f"ip link set lo up mtu 1500 && tc qdisc add dev lo root tbf rate {speed}bps burst 4k limit 1m"
        wrapper = ["unshare", "--net", "--map-root-user", "sh", "-c", shape + ' && exec "$@"', "sh"]
        done = run(WIDE, [f"m={size}", "method.integrator=explicit", f"stop.rounds={count}"], wrapper=wrapper)
        need = (done.total("bytes") + 2 * size * 8 * count) / speed
        figures = [f"{figure:.2f}" for figure in (done.stepping, need, done.stepping / need)]
        yield [speed // 1000, count, round(done.message_bytes / 1000), *figures]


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
    yield ["Players", "Graph", "Rounds", "kB a link", "Seconds", "Peak MiB", "Error"]
    for players, graph in itertools.product((10, 100, 1000), ("ring", "grid", "random")):
        done = run(COURNOT, [f"n={players}", f"graph={graph}"], SIMULATE)
        count = done.result["rounds"]
        sizes = [f"{done.message_bytes * count / 1000:.0f}", f"{done.wall:.2f}", f"{done.peak_mib:.0f}"]
        yield [players, graph, count, *sizes, f"{cournot.error(done.result['x']):.0e}"]


PARTS: dict[str, Callable[[argparse.Namespace], Table]] = {
    part.__name__: part
    for part in (
        *(rounds, dynamics, fleet, share, wide, methods, least_norm, latency, endurance, kills),
        *(cold, warm, depot, swaps, unicycles),
        *(rate, launch, footprint, growth, gradients, scale, crowd, slow),
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--repeats", type=int, default=5, help="pairs of runs behind each median")
    parser.add_argument("--games", type=Path, default=EXAMPLES, help="scenarios for `rounds`")
    parser.add_argument("--agents", type=int, nargs="+", default=[100, 500, 1000], help="sizes for `crowd`")
    parser.add_argument(
        "--solves", type=int, help="of `warm`, `latency`, `endurance`, `kills`: 100, 300, 100,000, 1,000"
    )
    parser.add_argument("--seed", type=int, default=1, help="of those four parts")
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
