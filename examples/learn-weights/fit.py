"""Recovers the cars' cost weights from the plan that they were seen to follow."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import nashmesh

SCENARIO = Path(__file__).with_name("depot.yaml")
TRUTH = {"wear": [0.008, 0.02, 0.013], "haste": [0.004, 0.022, 0.011]}


def fit(observed: NDArray[np.float64], most_steps: int = 30) -> dict[str, NDArray[np.float64]]:
    """Gauss-Newton steps on the weights' logarithms, which keeps the weights positive and the game convex."""
    weights = np.full(6, 0.01)
    with nashmesh.StandingGame(SCENARIO, simulate=True, derivatives=["wear", "haste"]) as game:
        for number in range(most_steps):
            result = game.solve({"wear": weights[:3], "haste": weights[3:]})
            misfit = result.vector - observed
            print(f"step {number}: the plan is off by {np.abs(misfit).max():.1e} kW")
            jacobian = np.hstack([result.jacobian("wear"), result.jacobian("haste")])
            step = np.linalg.lstsq(jacobian * weights, -misfit, rcond=None)[0]
            weights = weights * np.exp(step / max(1, 2 * np.abs(step).max()))
            if np.abs(step).max() < 1e-7:
                break
    return {"wear": weights[:3], "haste": weights[3:]}


def main() -> None:
    observed = nashmesh.solve(SCENARIO, TRUTH, simulate=True).vector
    for name, found in fit(observed).items():
        print(f"{name}: {found.round(6)}, where the truth is {TRUTH[name]}")


if __name__ == "__main__":
    main()
