"""Five trucks drive through road works under receding-horizon control, and a plot shows how.

Four times a second they find an equilibrium of their plans for the next five seconds, and each applies the first step
of its own. A truck gives its position and speed to its own agent, so they never pass through the coordinator.

    pip install matplotlib
    python examples/closed-loop/drive.py
"""

import argparse
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import nashmesh

TRUCKS, HORIZON, STEP = 5, 20, 0.25  # As in platoon.yaml and truck.yaml.


@dataclass
class Truck:
    position: float
    speed: float
    acceleration: float = 0

    def measure(self, solve: int) -> dict[str, float]:
        return {"p0": self.position, "v0": self.speed}

    def follow(self, answer: nashmesh.Answer) -> None:
        # With no plan, the safe thing is to brake.
        self.acceleration = answer.x["a"][0] if answer.answered else -4

    def move(self, gust: float) -> None:
        change = STEP * (self.acceleration + gust)
        self.position += STEP * (self.speed + change / 2)
        self.speed += change


def speed_limit(time: float) -> float:
    """It falls gently, since a plan that needs the full brakes cannot be kept after a gust."""
    return float(np.interp(time, [15, 20, 35, 36], [25, 15, 15, 25]))


def drive(seconds: float, simulate: bool = False, out: Path | None = None) -> pd.DataFrame:
    """Returns a row for each truck at each step."""
    trucks = {f"truck{k + 1}": Truck(position=-20 * k, speed=18 + k % 3) for k in range(TRUCKS)}
    players = {name: nashmesh.Player(measure=truck.measure, on_answer=truck.follow) for name, truck in trucks.items()}
    wind = np.random.default_rng(1)
    rows = []
    scenario = Path(__file__).with_name("platoon.yaml")
    with nashmesh.StandingGame(scenario, players=players, simulate=simulate, out=out) as game:
        for time in np.arange(0, seconds, STEP).tolist():
            result = game.solve({"limit": [speed_limit(time + STEP * (k + 1)) for k in range(HORIZON)]})
            solve = {"status": result.status, "rounds": result.rounds, "latency": result.seconds}
            for name, truck in trucks.items():
                rows.append({"time": time, "truck": name, **vars(truck), **solve})
                truck.move(gust=wind.uniform(-0.2, 0.2))
    return pd.DataFrame(rows)


def plot(log: pd.DataFrame, file: Path) -> None:
    position, speed, acceleration = (
        log.pivot(index="time", columns="truck", values=name) for name in ("position", "speed", "acceleration")
    )
    figure = Figure(figsize=(8, 7), layout="constrained")
    top, middle, bottom = np.ravel(np.asarray(figure.subplots(3, sharex=True)))
    top.plot(speed, label=list(speed.columns))
    top.plot(speed.index, speed.index.map(speed_limit), "k--", linewidth=1, label="limit")
    top.set_ylabel("Speed (m/s)")
    top.legend(loc="lower right", ncols=2, fontsize="small")
    middle.plot(position.shift(axis="columns") - position - (5 + 0.5 * speed))
    middle.axhline(0, color="k", linestyle="--", linewidth=1)
    middle.set_ylabel("Gap beyond the safe one (m)")
    bottom.plot(acceleration)
    bottom.set(xlabel="Time (s)", ylabel="Acceleration (m/s²)")
    figure.savefig(file)


def main() -> None:
    parser = argparse.ArgumentParser(description="Drives a platoon under receding-horizon control.")
    parser.add_argument("--seconds", type=float, default=60, help="how long the trucks drive (default: 60)")
    parser.add_argument("--plot", type=Path, default=Path("platoon.png"), help="the plot's file (default: platoon.png)")
    parser.add_argument("--log", type=Path, help="a CSV file for each truck's state at each step")
    parser.add_argument("--out", type=Path, help="a run folder, whose report shows the solves")
    parser.add_argument("--simulate", action="store_true", help="use no network")
    arguments = parser.parse_args()

    log = drive(arguments.seconds, arguments.simulate, arguments.out)
    plot(log, arguments.plot)
    if arguments.log:
        log.to_csv(arguments.log, index=False)
    solves = log.drop_duplicates("time")
    print(
        f"{(solves.status == 'converged').sum()} of {len(solves)} solves converged, in a median of "
        f"{solves.rounds.median():.0f} rounds and {1000 * solves.latency.median():.0f} ms. Wrote {arguments.plot}."
    )


if __name__ == "__main__":
    main()
