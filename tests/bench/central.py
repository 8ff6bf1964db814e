"""The benchmark's parts that set a simulated solve beside PIQP's, on the same game and to the same accuracy."""

import argparse
import random
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

import numpy as np
import piqp  # type: ignore[import-not-found, import-untyped, unused-ignore]
import potentials
from measure import EXAMPLES, run, scratch
from potentials import Program
from standing import served

Table = Iterator[list[object]]
ACCURACY = 1e-6
FLEET = Path(__file__).parent / "fleet.yaml"


@dataclass
class Case:
    scenario: Path
    settings: list[str]
    program: Callable[..., Program]
    changing: tuple[str, list[float]] | None = None
    """The parameter that warm solves change, which `program` takes too, and its first values."""


SPEEDS = "v0", [20.5, 21, 20, 20.5, 21]
CASES = {
    "cournot-20x7": Case(EXAMPLES / "cournot-20x7.yaml", [], potentials.cournot_20x7),
    "platoon, 20 steps": Case(EXAMPLES / "platoon.yaml", ["T=20"], partial(potentials.platoon, 20), SPEEDS),
    "platoon, 50 steps": Case(EXAMPLES / "platoon.yaml", ["T=50"], partial(potentials.platoon, 50), SPEEDS),
    "home-batteries": Case(
        EXAMPLES / "home-batteries.yaml", [], potentials.home_batteries, ("demand", potentials.DEMAND.tolist())
    ),
    "charging": Case(EXAMPLES / "charging.yaml", [], potentials.charging),
    "1,000 vans": Case(FLEET, ["n=1000"], partial(potentials.fleet, 1000)),
}


def solver_at(tolerance: float) -> Any:
    solver = piqp.SparseSolver()
    settings = solver.settings
    settings.eps_abs = settings.eps_rel = settings.eps_duality_gap_abs = settings.eps_duality_gap_rel = tolerance
    return solver


def piqp_cold(matrices: dict[str, Any], tolerance: float) -> tuple[float, Any]:
    """The seconds of its set-up and solve, without the making of the matrices, and the solver."""
    solver = solver_at(tolerance)
    began = time.perf_counter()
    solver.setup(**matrices)
    solver.solve()
    return time.perf_counter() - began, solver


def error(actions: dict[str, float], reference: dict[str, float]) -> float:
    """The largest gap, relative to the largest action if that is over 1."""
    gaps = np.array([actions[name] - value for name, value in reference.items()])
    return float(np.abs(gaps).max() / max(1, *map(abs, reference.values())))


def loosest_tolerance(program: Program, reference: dict[str, float]) -> float:
    """Of the powers of ten that bring PIQP near enough. This also shows that both solve the same game."""
    matrices = program.for_piqp()
    for tolerance in (10.0**-digits for digits in range(4, 16)):
        if error(program.actions(piqp_cold(matrices, tolerance)[1].result.x), reference) <= ACCURACY:
            return tolerance
    raise RuntimeError("PIQP and nashmesh disagree at every tolerance")


def milliseconds(*seconds: float) -> list[str]:
    return [f"{1000 * figure:,.2f}" for figure in seconds]


def cold(options: argparse.Namespace) -> Table:
    """Ours are the `seconds` of the result, which leave out the reading and checking of the scenario."""
    yield ["Game", "Sweeps", "nashmesh, ms", "PIQP, ms", "Ratio", "Launch to report, ms"]
    ratios = []
    for name, case in CASES.items():
        program, solve = case.program(), partial(run, case.scenario, case.settings, ["--simulate"])
        matrices, first = program.for_piqp(), solve()
        tolerance = loosest_tolerance(program, first.result["x"])
        # In turns, so that both meet the same load.
        pairs = [(solve(), piqp_cold(matrices, tolerance)[0]) for _ in range(options.repeats)]
        ours, theirs = median(done.result["seconds"] for done, _ in pairs), median(peer for _, peer in pairs)
        ratios.append(ours / theirs)
        wall = milliseconds(median(done.wall for done, _ in pairs))
        yield [name, first.result.get("sweeps"), *milliseconds(ours, theirs), f"{ours / theirs:.1f}", *wall]
    yield ["Geometric mean", "", "", "", f"{geometric_mean(ratios):.1f}", ""]


def warm(options: argparse.Namespace) -> Table:
    """Each entry of a parameter jumps at random between two values 1% apart. PIQP can keep only its set-up."""
    yield ["Game", "Sweeps", "nashmesh, ms", "With journal and pipe", "PIQP cold", "PIQP updated", "Ratio to cold"]
    chooser = random.Random(options.seed)
    for name, case in CASES.items():
        if case.changing is None:
            continue
        key, values = case.changing
        flags = ["--simulate", *(word for setting in case.settings for word in ("--set", setting))]
        rows = []
        with scratch() as out, served(case.scenario.stem, out, flags) as game:
            tolerance = loosest_tolerance(case.program(), game.solve({})["x"])
            kept = piqp_cold(case.program().for_piqp(), tolerance)[1]
            for _ in range(options.solves or 100):
                moved = [value * (1 + chooser.choice([-0.005, 0.005])) for value in values]
                program = case.program(moved)
                matrices = program.for_piqp()
                began = time.perf_counter()
                answer = game.solve({key: moved})
                answered = time.perf_counter()
                kept.update(**{vector: matrices[vector] for vector in ("c", "b", "h_u", "x_l", "x_u")})
                kept.solve()
                updated = time.perf_counter() - answered
                if error(program.actions(kept.result.x), answer["x"]) > 1000 * ACCURACY:
                    raise RuntimeError(f"PIQP and nashmesh disagree on {name} at {key} = {moved}")
                afresh = piqp_cold(matrices, tolerance)[0]
                rows.append([answer.get("sweeps", np.nan), answer["seconds"], answered - began, afresh, updated])
        sweeps, *times = map(float, np.median(rows, axis=0))
        yield [name, f"{sweeps:g}", *milliseconds(*times), f"{times[0] / times[2]:.1f}"]


def depot(_: argparse.Namespace) -> Table:
    """One run each. Ours is from launch to report."""
    yield ["Vans", "nashmesh, s", "Peak MiB", "PIQP, s", "Ratio"]
    vans = 10_000
    done, program = run(FLEET, [f"n={vans}"], ["--simulate"]), potentials.fleet(vans)
    theirs = piqp_cold(program.for_piqp(), loosest_tolerance(program, done.result["x"]))[0]
    yield [f"{vans:,}", f"{done.wall:.1f}", f"{done.peak_mib:.0f}", f"{theirs:.1f}", f"{done.wall / theirs:.1f}"]
