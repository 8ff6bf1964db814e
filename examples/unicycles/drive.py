"""Eight unicycles swap places round an obstacle under receding-horizon control, and a plot shows their paths.

Each robot's agent is a process of its own, and reads the robot's position and heading from a file of its own. After
the first plan, the robots make one linearisation for each step: a real-time iteration.

    pip install matplotlib
    python examples/unicycles/drive.py
"""

import argparse
import cmath
import itertools
import json
import math
import random
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

STEP, OBSTACLE, CLEARANCE = 0.4, 0.3 + 0.2j, 0.9  # As in swap.yaml. A point of the plane is a complex number.


@dataclass
class Robot:
    position: complex
    heading: float
    sensor: Path

    def measure(self) -> None:
        state = {"position": [self.position.real, self.position.imag], "heading": self.heading}
        with self.sensor.open("a") as file:
            print(json.dumps({"set": state}), file=file)

    def move(self, speed: float, turn: float) -> None:
        self.heading += STEP * turn
        self.position += cmath.rect(STEP * speed, self.heading)


@dataclass
class Fleet:
    robots: list[Robot]
    game: subprocess.Popen[str]

    def step(self, request: dict[str, Any], slips: random.Random) -> dict[str, Any]:
        """Measures, solves and moves. The wheels slip by up to 2%."""
        assert self.game.stdout is not None
        for robot in self.robots:
            robot.measure()
        print(json.dumps(request), file=self.game.stdin, flush=True)
        answer: dict[str, Any] = json.loads(self.game.stdout.readline())
        if "error" in answer:
            raise RuntimeError(answer["error"])
        for number, robot in enumerate(self.robots, 1):
            robot.move(*(answer["x"][f"u[{number}][1][{k}]"] * slips.uniform(0.98, 1.02) for k in (1, 2)))
        return answer


@contextmanager
def fleet(count: int, program: str, flags: Sequence[str] = ()) -> Iterator[Fleet]:
    with tempfile.TemporaryDirectory() as folder:
        words = [program, "serve", str(Path(__file__).with_name("swap.yaml")), "--set", f"n={count}"]
        robots = []
        for number in range(1, count + 1):
            home = cmath.rect(3, 2 * math.pi * number / count)
            robots.append(Robot(home, cmath.phase(-home), Path(folder, f"robot{number}.jsonl")))
            robots[-1].sensor.touch()
            words += ["--measurements", f"robot{number}={robots[-1].sensor}"]
        words += [*flags, "--quiet"] + ([] if "--out" in flags else ["--out", f"{folder}/run"])
        with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as game:
            yield Fleet(robots, game)


def requests(steps: int) -> Iterator[dict[str, Any]]:
    yield {}
    yield {"shift": 1, "set": {"method.linearisations": 1}}
    yield from itertools.repeat({"shift": 1}, steps - 2)


def plot(paths: list[list[complex]], file: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.patches import Circle

    figure = Figure(figsize=(6, 6), layout="constrained")
    axes = figure.add_subplot(aspect="equal", xlabel="x (m)", ylabel="y (m)")
    axes.add_patch(Circle((OBSTACLE.real, OBSTACLE.imag), CLEARANCE, color="0.85"))
    for path in zip(*paths):
        (line,) = axes.plot([point.real for point in path], [point.imag for point in path], ".-", linewidth=1)
        axes.plot(path[-1].real, path[-1].imag, "o", markersize=10, color=line.get_color())
    figure.savefig(file)


def main() -> None:
    parser = argparse.ArgumentParser(description="Drives unicycles across a circle under receding-horizon control.")
    parser.add_argument("--robots", type=int, default=8, help="how many (default: 8)")
    parser.add_argument("--steps", type=int, default=25, help="how long they drive, in steps of 0.4 s (default: 25)")
    parser.add_argument("--plot", type=Path, default=Path("unicycles.png"), help="the plot (default: unicycles.png)")
    parser.add_argument("--out", help="a run folder, whose report shows the solves")
    parser.add_argument("--program", default="nashmesh", help="where nashmesh is, if not on the PATH")
    arguments = parser.parse_args()

    slips = random.Random(1)
    with fleet(arguments.robots, arguments.program, ["--out", arguments.out] if arguments.out else []) as driven:
        paths = [[robot.position for robot in driven.robots]]
        for request in requests(arguments.steps):
            driven.step(request, slips)
            paths.append([robot.position for robot in driven.robots])
    plot(paths, arguments.plot)
    apart = min(abs(a - b) for moment in paths for a, b in itertools.combinations(moment, 2))
    clear = min(abs(point - OBSTACLE) for moment in paths for point in moment)
    left = max(abs(last + first) for first, last in zip(paths[0], paths[-1]))
    print(
        f"The robots kept {apart:.2f} m apart and {clear:.2f} m from the obstacle's centre, and ended within "
        f"{left:.2f} m of their goals. Wrote {arguments.plot}."
    )


if __name__ == "__main__":
    main()
