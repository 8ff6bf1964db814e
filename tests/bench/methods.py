"""Compares all five methods on three games. Each rival runs with its automatic gain, and with one found by a search."""

import argparse
import json
import math
import subprocess
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

from measure import BUILD, EXAMPLES, command, read_result, scratch

TOLERANCE = 1e-6
# The gain that is tuned, and the schedule's entry under which a result shows its automatic value.
RIVALS = {"forward-backward": ("c", "w"), "proximal-point": ("alpha", "gamma")}
MONOTONE_GAMES = 40
SEARCH_FACTORS = (4, 2, math.sqrt(2))


@dataclass(frozen=True)
class Game:
    name: str
    most_rounds: int
    trial_rounds: int  # A trial that does not converge in these is judged by its error.

    @property
    def file(self) -> Path:
        return EXAMPLES / f"{self.name}.yaml"


GAMES = (
    Game("robots", 200_000, 40_000),
    Game("cournot-20x7", 200_000, 20_000),
    Game("home-batteries", 15_000, 1500),
)


@dataclass(frozen=True)
class Outcome:
    result: dict[str, Any]
    seconds: float
    error: float

    @property
    def converged(self) -> bool:
        return bool(self.result["status"] == "converged")

    @property
    def merit(self) -> tuple[float, float]:
        return (self.result["rounds"], 0) if self.converged else (math.inf, self.error)


def simulate(scenario: Path, settings: Sequence[str]) -> tuple[dict[str, Any], float]:
    """A run that reaches its limit or diverges is a result too."""
    with scratch() as out:
        began = time.perf_counter()
        words = command(scenario, out, settings, ["--simulate"])
        done = subprocess.run(words, capture_output=True, text=True, check=False)
        if done.returncode not in (0, 1):
            raise RuntimeError(f"{scenario.stem} {settings} did not run: {done.stderr}")
        return read_result(out), time.perf_counter() - began


class Contest:
    def __init__(self, game: Game) -> None:
        self.game = game
        exact = simulate(game.file, ["stop.tolerance=1e-10"])[0]
        if exact["status"] != "converged":
            raise RuntimeError(f"{game.name} has no answer to measure errors from: {exact['reason']}")
        self.answer: dict[str, float] = exact["x"]

    def play(self, method: str, rounds: int, gain: float | None = None) -> Outcome:
        settings = [f"method.integrator={method}", f"stop.tolerance={TOLERANCE}", f"stop.rounds={rounds}"]
        if gain is not None:
            settings.append(f"method.{RIVALS[method][0]}={gain}")
        result, seconds = simulate(self.game.file, settings)
        x = result["x"]
        gaps = [math.inf if x.get(name) is None else abs(x[name] - value) for name, value in self.answer.items()]
        return Outcome(result, seconds, max(gaps) / max(1, *map(abs, self.answer.values())))

    def tune(self, method: str, start: float) -> float:
        """Climbs from `start` in ever finer steps, for as long as a step helps by 2% or more."""
        best, merit = start, self.play(method, self.game.trial_rounds, start).merit
        tried = {f"{start:.3g}"}
        for factor in SEARCH_FACTORS:
            for step in (factor, 1 / factor):
                while f"{best * step:.3g}" not in tried:
                    tried.add(f"{best * step:.3g}")
                    trial = self.play(method, int(min(self.game.trial_rounds, merit[0])), best * step)
                    if trial.merit < (0.98 * merit[0], 0.98 * merit[1]):
                        best, merit = best * step, trial.merit
        return best

    def row(self, method: str, gain: str, outcome: Outcome) -> list[object]:
        rounds, links = outcome.result["rounds"], outcome.result["links"]
        kilobytes = sum(link["bytes"] for link in links) / len(links) / 1000
        figures = [f"{kilobytes:,.0f}", f"{outcome.seconds:.2f}", f"{outcome.error:.0e}"]
        return [self.game.name, method, gain, f"{'' if outcome.converged else 'over '}{rounds:,}", *figures]

    def rows(self) -> Iterator[list[object]]:
        for method in ("implicit", "explicit", "shifted", *RIVALS):
            automatic = self.play(method, self.game.most_rounds)
            yield self.row(method, "automatic", automatic)
            if method in RIVALS:
                key, shown_as = RIVALS[method]
                gain = self.tune(method, automatic.result["schedule"][shown_as])
                yield self.row(method, f"{key} = {gain:.3g}", self.play(method, self.game.most_rounds, gain))


def methods(_: argparse.Namespace) -> Iterator[list[object]]:
    yield ["Game", "Method", "Gain", "Rounds", "kB a link", "Simulated, s", "Error"]
    for game in GAMES:
        yield from Contest(game).rows()


def least_norm(_: argparse.Namespace) -> Iterator[list[object]]:
    """`shifted` on seeded games that are merely monotone, against the least-norm equilibrium from the tests' oracle."""
    yield ["`method.nearest`", "Games", "Converged", "Within 1e-6", "Median rounds", "Most rounds", "Largest error"]
    with scratch() as folder:
        subprocess.run(
            [str(BUILD / "tests" / "bench" / "bench_monotone"), str(folder), str(MONOTONE_GAMES)], check=True
        )
        for label, settings in [("the origin", []), ("`any`", ["method.nearest=any"])]:
            rounds, errors = [], []
            for game in sorted(folder.glob("*.yaml")):
                stop = f"stop={{tolerance: {TOLERANCE}, rounds: 500000}}"
                result = simulate(game, ["method.integrator=shifted", stop, *settings])[0]
                if result["status"] == "converged":
                    answer = json.loads(game.with_suffix(".json").read_text())
                    gaps = [abs(result["x"][f"x{k}"] - value) for k, value in enumerate(answer, 1)]
                    errors.append(max(gaps) / max(1, *map(abs, answer)))
                    rounds.append(result["rounds"])
            counts = [MONOTONE_GAMES, len(rounds), sum(error <= TOLERANCE for error in errors)]
            yield [label, *counts, f"{median(rounds):,.0f}", f"{max(rounds):,}", f"{max(errors):.0e}"]
