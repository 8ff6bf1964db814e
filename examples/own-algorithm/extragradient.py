"""Extragradient on estimates, beside two of nashmesh's own methods."""

from pathlib import Path

import numpy as np

import nashmesh


class Extragradient(nashmesh.Algorithm):
    """Averages the neighbours' messages, looks one step ahead, and steps by the gradient that it finds there."""

    def __init__(self, rate: float = 0.1) -> None:
        self.rate = rate

    def moved(self, start: nashmesh.Message, at: nashmesh.Message) -> nashmesh.Message:
        excess, jacobian = self.constraints(at.estimates)
        slope = self.gradient(at.estimates) + at.multipliers @ jacobian[:, self.own]
        estimates = start.estimates.copy()
        estimates[self.own] = self.project(estimates[self.own] - self.rate * slope)
        return nashmesh.Message(estimates, np.maximum(0, start.multipliers + self.rate * excess))

    def step(self, inbox: list[nashmesh.Message]) -> nashmesh.Message:
        heard = [self.last, *inbox]
        estimates = np.mean([message.estimates for message in heard], axis=0)
        estimates[self.own] = self.last.estimates[self.own]
        mean = nashmesh.Message(estimates, np.mean([message.multipliers for message in heard], axis=0))
        return self.moved(mean, self.moved(mean, mean))


if __name__ == "__main__":
    game = Path(__file__).parents[1] / "robots.yaml"
    faults = {"network.loss": 0.05, "network.delay": "2ms"}
    rates = {"algorithm.rate": [0.05, 0.1]}
    runs = nashmesh.compare(game, ["shifted", "proximal-point", Extragradient], vary=rates, settings=faults)
    print(runs.drop(columns="reason").to_string())
