"""The equilibrium of examples/cournot-scaled.yaml by bisection, to check the large runs against."""

from collections.abc import Callable


def root(falling: Callable[[float], float], low: float, high: float) -> float:
    for _ in range(100):
        middle = (low + high) / 2
        low, high = (middle, high) if falling(middle) > 0 else (low, middle)
    return low


def equilibrium(n: int) -> list[float]:
    def outputs(price: float) -> list[float]:
        return [
            min(max((price - 10 - 7 * i % 20) / (1 + 3 * i % 10 / 5 + 2 / n), 0), 12 + 5 * i % 9)
            for i in range(1, n + 1)
        ]

    # Firms act on the market price less the cap's multiplier: the lower of the two prices that clear.
    free = root(lambda price: 100 - 2 * sum(outputs(price)) / n - price, 0, 100)
    capped = root(lambda price: 12 * n - sum(outputs(price)), 0, 100)
    return outputs(min(free, capped))


def error(x: dict[str, float]) -> float:
    expected = equilibrium(len(x))
    return max(abs(got - wanted) for got, wanted in zip(x.values(), expected)) / max(1, *expected)
