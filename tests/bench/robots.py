"""The benchmark's parts on robots that avoid each other."""

import argparse
import importlib
import json
import random
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

import clarabel  # type: ignore[import-not-found, import-untyped, unused-ignore]
import numpy as np
from measure import BUILD, EXAMPLES, command, cpu_seconds, read_result, scratch
from numpy.typing import NDArray
from scipy import optimize, sparse  # type: ignore[import-not-found, import-untyped, unused-ignore]

Table = Iterator[list[object]]
Array = NDArray[np.float64]
STEPS, DT, APART = 15, 0.3, 0.5


@dataclass
class Swap:
    """Robots on a rough circle, each bound for the far side. They are unicycles or double integrators."""

    start: Array
    heading: Array
    goal: Array
    unicycles: bool

    @staticmethod
    def drawn(seed: int) -> "Swap":
        chooser = np.random.default_rng(seed)
        count = 4 + seed % 5
        angles = 2 * np.pi * np.arange(count) / count + chooser.uniform(-0.15, 0.15, count)
        start = np.c_[np.cos(angles), np.sin(angles)] * chooser.uniform(1.8, 2.2, (count, 1))
        goal = chooser.uniform(-0.1, 0.1, (count, 2)) - start
        return Swap(start, angles + np.pi + chooser.uniform(-0.5, 0.5, count), goal, seed % 2 == 1)

    def limits(self) -> tuple[list[float], list[float]]:
        return ([-0.5, -2], [1.5, 2]) if self.unicycles else ([-2, -2], [2, 2])

    def scenario(self) -> dict[str, Any]:
        lower, upper = ([limit] * STEPS for limit in self.limits())
        variables: dict[str, Any] = {"u": {"size": ["T", 2], "min": lower, "max": upper}, "p": {"size": ["T", 2]}}
        if self.unicycles:
            variables["h"] = {"size": "T"}
            velocity = "u[i, {0}, 1]*[cos(h[i, {0}]), sin(h[i, {0}])]"
            dynamics = ["h[i, 1] == h0[i] + dt*u[i, 1, 2]", "h[i, t] == h[i, t-1] + dt*u[i, t, 2] for t in 2..T"]
        else:
            variables["v"] = {"size": ["T", 2]}
            velocity = "v[i, {0}]"
            dynamics = ["v[i, 1] == dt*u[i, 1]", "v[i, t] == v[i, t-1] + dt*u[i, t] for t in 2..T"]
        dynamics.append(f"p[i, 1] == p0[i] + dt*{velocity.format(1)}")
        dynamics.append(f"p[i, t] == p[i, t-1] + dt*{velocity.format('t')} for t in 2..T")
        cost = "0.1*sum_squares(u[i]) + sum(sum_squares(p[i, t] - goal[i]) for t in 1..T)"
        places = {"p0": self.start.tolist(), "h0": self.heading.tolist(), "goal": self.goal.tolist()}
        return {
            "parameters": {"T": STEPS, "dt": DT, **places},
            "players": [
                {"name": "robot", "count": "size(p0)", "variables": variables, "cost": cost, "constraints": dynamics}
            ],
            "shared": [f"norm(p[i, t] - p[j, t]) >= {APART} for i in robot for j in robot if j > i for t in 1..T"],
            "graph": "complete",
            "method": {"equilibrium": "local"},
        }

    def path(self, robot: int, inputs: Array) -> Array:
        """By rolling the dynamics out, so it owes nothing to the answer's own positions."""
        velocity = DT * inputs.cumsum(0)
        if self.unicycles:
            heading = self.heading[robot] + velocity[:, 1]
            velocity = inputs[:, :1] * np.c_[np.cos(heading), np.sin(heading)]
        return np.asarray(self.start[robot] + DT * velocity.cumsum(0))

    def gain_and_overlap(self, robot: int, inputs: Array) -> tuple[float, float]:
        """What SLSQP gains alone within 0.05 of the robot's inputs, from a start off them."""
        others = np.array([self.path(other, inputs[other]) for other in range(len(inputs)) if other != robot])

        def cost(flat: Array) -> float:
            return float(0.1 * flat @ flat + ((self.path(robot, flat.reshape(-1, 2)) - self.goal[robot]) ** 2).sum())

        def room(flat: Array) -> Array:
            return np.asarray(np.linalg.norm(self.path(robot, flat.reshape(-1, 2)) - others, axis=2).ravel() - APART)

        own = inputs[robot].ravel()
        lower, upper = (np.tile(limit, STEPS) for limit in self.limits())
        box = optimize.Bounds(np.maximum(lower, own - 0.05), np.minimum(upper, own + 0.05))
        start = np.clip(own + np.random.default_rng(robot).normal(0, 0.005, own.size), box.lb, box.ub)
        near = room(own) < 0.5
        limits = {"type": "ineq", "fun": lambda flat: room(flat)[near]} if near.any() else ()
        reply = optimize.minimize(cost, start, method="SLSQP", bounds=box, constraints=limits, tol=1e-11).x
        return cost(own) - cost(reply) if room(reply).min() > -1e-7 else np.nan, float(-room(own).min())


def swaps(options: argparse.Namespace) -> Table:
    """Seeded swaps of 4 to 8 robots. A reply that SLSQP leaves infeasible counts as not confirmed."""
    yield ["Robots", "Converged", "Confirmed", "Linearisations", "Most", "Sweeps", "Largest gain", "Largest overlap"]
    rows: dict[bool, list[tuple[float, ...] | None]] = {False: [], True: []}
    for seed in range(options.seed, options.seed + (options.solves or 100)):
        swap = Swap.drawn(seed)
        with scratch() as folder:
            (folder / "swap.json").write_text(json.dumps(swap.scenario()))
            words = command(folder / "swap.json", folder / "out", [], ["--simulate"])
            subprocess.run(words, capture_output=True, check=False)
            result = read_result(folder / "out")
        if result["status"] != "converged":
            print(f"seed {seed}: {result['reason']}", file=sys.stderr)
            rows[swap.unicycles].append(None)
            continue
        inputs = np.array([value for name, value in result["x"].items() if name[0] == "u"]).reshape(-1, STEPS, 2)
        gain, overlap = np.max([swap.gain_and_overlap(robot, inputs) for robot in range(len(inputs))], axis=0)
        if gain > 1e-4 or overlap > 1e-6:
            raise RuntimeError(f"seed {seed} converged with a gain of {gain:.1e} and an overlap of {overlap:.1e}")
        rows[swap.unicycles].append((result["t"], result["sweeps"], gain, overlap))
    for unicycles, runs in rows.items():
        steps, sweeps, gains, overlaps = np.array([run for run in runs if run]).T
        counts = [f"{len(steps)} of {len(runs)}", np.isfinite(gains).sum()]
        work = [f"{figure:.0f}" for figure in (median(steps), max(steps), median(sweeps))]
        worst = [f"{np.nanmax(figures):.0e}" for figures in (gains, overlaps)]
        yield ["Unicycles" if unicycles else "Double integrators", *counts, *work, *worst]


def convex_step(robots: list[Any], plan: dict[str, float]) -> tuple[Any, ...]:
    """Clarabel's data for examples/unicycles, linearised at the last plan shifted by a step."""
    count, steps, dt = len(robots), 15, 0.4
    u, p = (
        np.array([value for name, value in plan.items() if name[0] == stem]).reshape(count, steps, 2) for stem in "up"
    )
    u, p = (np.concatenate([array[:, 1:], array[:, -1:]], axis=1) for array in (u, p))
    speed, turn, heading, x, y = np.arange(5 * count * steps).reshape(5, count, steps)
    equalities: list[tuple[dict[Any, Any], Any]] = []
    limits: list[tuple[dict[Any, Any], Any]] = []
    size = 5 * count * steps

    def keep_away(gap: Array, distance: float, own: tuple[int, int], other: tuple[int, int] | Array) -> None:
        nonlocal size
        normal = gap / np.linalg.norm(gap)
        row = {size: -1.0} | dict(zip(own, -normal))
        moving = isinstance(other, tuple)
        limits.append((row | dict(zip(other, normal)), -distance) if moving else (row, -distance - normal @ other))
        limits.append(({size: -1.0}, 0))
        size += 1

    obstacle = np.array([0.3, 0.2])
    for i, robot in enumerate(robots):
        angles = robot.heading + dt * u[i, :, 1].cumsum()
        for t, angle in enumerate(angles):
            cosine, sine, v = np.cos(angle), np.sin(angle), u[i, t, 0]
            for state, first, slopes, rest in [
                (heading, robot.heading, {turn[i, t]: -dt}, 0),
                (x, robot.position.real, {speed[i, t]: -dt * cosine, heading[i, t]: dt * v * sine}, sine),
                (y, robot.position.imag, {speed[i, t]: -dt * sine, heading[i, t]: -dt * v * cosine}, -cosine),
            ]:
                row = slopes | {state[i, t]: 1.0} | ({state[i, t - 1]: -1.0} if t else {})
                equalities.append((row, dt * v * rest * angle + (0 if t else first)))
            for variable, low, high in ((speed, -0.3, 1.5), (turn, -2, 2)):
                limits += [({variable[i, t]: 1.0}, high), ({variable[i, t]: -1.0}, -low)]
            keep_away(p[i, t] - obstacle, 0.9, (x[i, t], y[i, t]), obstacle)
            for j in range(i):
                keep_away(p[i, t] - p[j, t], 0.6, (x[i, t], y[i, t]), (x[j, t], y[j, t]))
    weights, slopes_of_cost = np.zeros(size), np.full(size, 500.0)
    weights[np.r_[speed, turn, x, y]] = 2
    homes = 2 * np.pi * np.arange(1, count + 1)[:, None] / count
    slopes_of_cost[np.r_[speed, turn, heading]] = 0
    slopes_of_cost[x], slopes_of_cost[y] = 6 * np.cos(homes), 6 * np.sin(homes)
    rows = equalities + limits
    at, columns, values = zip(*((k, *entry) for k, (row, _) in enumerate(rows) for entry in row.items()))
    matrix = sparse.csc_matrix((values, (at, columns)), shape=(len(rows), size))
    cones = [clarabel.ZeroConeT(len(equalities)), clarabel.NonnegativeConeT(len(limits))]
    return sparse.diags(weights).tocsc(), slopes_of_cost, matrix, np.array([side for _, side in rows]), cones


def unicycles(_: argparse.Namespace) -> Table:
    """A step of examples/unicycles, as the CPU time of all our processes, and of Clarabel from nothing."""
    yield ["Robots", "Sweeps", "nashmesh, ms", "Clarabel, ms", "Ratio"]
    sys.path.append(str(EXAMPLES / "unicycles"))
    drive = importlib.import_module("drive")
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    for count in (4, 8):
        rows, slips = [], random.Random(1)
        with drive.fleet(count, str(BUILD / "nashmesh")) as fleet:
            first, *later = drive.requests(20)
            answer, pid = fleet.step(first, slips), fleet.game.pid
            processes = [pid, *map(int, Path(f"/proc/{pid}/task/{pid}/children").read_text().split())]
            for request in later:
                problem = convex_step(fleet.robots, answer["x"])
                began = time.process_time()
                if str(clarabel.DefaultSolver(*problem, settings).solve().status) != "Solved":
                    raise RuntimeError("Clarabel did not solve its step")
                theirs, before = time.process_time() - began, sum(map(cpu_seconds, processes))
                answer = fleet.step(request, slips)
                rows.append((answer["sweeps"], sum(map(cpu_seconds, processes)) - before, theirs))
        sweeps, ours, peer = np.median(rows, axis=0)
        yield [count, f"{sweeps:.0f}", f"{1000 * ours:.1f}", f"{1000 * peer:.1f}", f"{ours / peer:.1f}"]
