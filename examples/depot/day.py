"""A day at a depot in quarter-hours, and a plot of the load that the chargers applied against the grid's limit.

Vans arrive and leave. One asks for more than it can get, one hangs for an hour, and in the evening the grid cuts the
limit without notice.

    pip install matplotlib
    python examples/depot/day.py
"""

import argparse
import threading
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import nashmesh

HORIZON, DAY, START = 24, 96, 12  # The day runs from noon to noon.
CUT = range(36, 48)  # From 21:00 to midnight,
HANG = range(34, 39)  # which begins while a van hangs.


@dataclass
class Van:
    arrives: int
    leaves: int
    need: float  # kWh
    solve: int = 0  # The last for which its charger got a set point,
    power: float = 0  # and that set point.
    running: threading.Event = field(default_factory=threading.Event)

    def here(self, step: int) -> bool:
        return self.arrives <= step < self.leaves

    def measure(self, solve: int) -> None:
        self.running.wait()

    def follow(self, answer: nashmesh.Answer) -> None:
        if "p" in answer.x:
            self.solve, self.power = answer.solve, float(answer.x["p"][0])


def limit(step: int, now: int) -> float:
    """The limit at `step`, as it is known at `now`."""
    return 15 if step in CUT and now >= CUT.start else 30


def parameters(vans: dict[str, Van], now: int) -> dict[str, object]:
    steps = now + np.arange(HORIZON)
    return {
        "price": 0.22 + 0.08 * np.cos(2 * np.pi * (steps - 26) / DAY),
        "limit": [limit(step, now) for step in steps.tolist()],
        "plugged": [[float(van.here(now) and van.here(step)) for step in steps.tolist()] for van in vans.values()],
        # A van that stays beyond the plan asks for the plan's part of its need.
        "need": [van.here(now) * van.need * HORIZON / max(HORIZON, van.leaves - now) for van in vans.values()],
    }


def play(steps: int = DAY, deadline: float = 5, simulate: bool = False, out: Path | None = None) -> pd.DataFrame:
    """Returns a row for each quarter-hour, with the power that each charger applied."""
    plans = [(4, 30, 45), (16, 72, 70), (20, 76, 60), (24, 80, 65), (28, 44, 90), (56, 92, 55)]
    vans = {f"van{k + 1}": Van(*plan) for k, plan in enumerate(plans)}
    players = {name: nashmesh.Player(measure=van.measure, on_answer=van.follow) for name, van in vans.items()}
    for van in vans.values():
        van.running.set()
    rows = []
    scenario = Path(__file__).with_name("depot.yaml")
    with nashmesh.StandingGame(scenario, players=players, simulate=simulate, out=out) as game:
        try:
            for now in range(steps):
                # In a simulation all share one thread, so none can hang alone.
                if now in HANG and not simulate:
                    vans["van3"].running.clear()
                else:
                    vans["van3"].running.set()
                here = [name for name, van in vans.items() if van.here(now)]
                away = [name for name in vans if name not in here]
                result = game.solve(parameters(vans, now), shift=1, join=here, leave=away, deadline=deadline)
                row: dict[str, object] = {"hour": START + now / 4, "limit": limit(now, now)}
                for name, van in vans.items():
                    # A charger that has had no set point runs the scenario's fallback by itself.
                    power = van.power if van.solve == now + 1 else van.here(now) * limit(now, now) / (2 * len(vans))
                    van.need = max(0.0, van.need - power / 4)
                    row[name] = power
                row |= {"status": result.status, "safe": result.safe, "sweeps": result.data.get("sweeps")}
                row |= {"silent": " ".join(set(result.absent) - set(away)), "short": sum(result.shortfall.values())}
                rows.append(row)
        finally:
            vans["van3"].running.set()
    return pd.DataFrame(rows).set_index("hour")


def plot(log: pd.DataFrame, file: Path) -> None:
    figure = Figure(figsize=(9, 4), layout="constrained")
    axes = figure.subplots()
    power = log.filter(like="van")
    axes.stackplot(log.index, power.T.to_numpy(), labels=list(power.columns), step="post")
    axes.step(log.index, log["limit"], "k--", where="post", label="limit")
    silent = log.index[log["silent"] != ""]
    axes.plot(silent + 0.125, np.full(len(silent), 31.5), "kx", label="a van is silent")
    hours = range(START, START + 25, 3)
    axes.set_xticks(hours, [f"{hour % 24:02}:00" for hour in hours])
    axes.set(ylabel="Load applied (kW)", ylim=(0, 33))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small")
    figure.savefig(file)


def main() -> None:
    parser = argparse.ArgumentParser(description="Plays a day at a depot of electric vans.")
    parser.add_argument("--steps", type=int, default=DAY, help=f"how many quarter-hours to play (default: {DAY})")
    parser.add_argument("--deadline", type=float, default=5, help="seconds for each solve (default: 5)")
    parser.add_argument("--plot", type=Path, default=Path("depot.png"), help="the plot's file (default: depot.png)")
    parser.add_argument("--log", type=Path, help="a CSV file with a row for each quarter-hour")
    parser.add_argument("--out", type=Path, help="a run folder, whose report shows the solves")
    parser.add_argument("--simulate", action="store_true", help="use no network; no van hangs")
    arguments = parser.parse_args()

    log = play(arguments.steps, arguments.deadline, arguments.simulate, arguments.out)
    plot(log, arguments.plot)
    if arguments.log:
        log.to_csv(arguments.log)
    excess = (log.filter(like="van").sum(axis="columns") - log["limit"]).max()
    print(
        f"{log['safe'].sum()} of {len(log)} answers were safe, and the load was at most {max(0, excess):.3f} kW above "
        f"the limit. Wrote {arguments.plot}."
    )


if __name__ == "__main__":
    main()
