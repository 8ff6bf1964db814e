"""Games that have a potential, as the quadratic programs that a central solver would be given.

Each sum over the players is a variable of its own, which keeps the matrices sparse.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse  # type: ignore[import-not-found, import-untyped, unused-ignore]

Places = NDArray[np.intp]
Terms = Sequence[tuple[ArrayLike, Places]]


@dataclass
class Rows:
    """Affine functions: each is a sum of terms, which are coefficients and the places of their variables."""

    entries: list[NDArray[np.float64]] = field(default_factory=list)
    sides: list[float] = field(default_factory=list)

    def add(self, terms: Terms, side: ArrayLike) -> None:
        """The first term gives the rows' shape. A later one may have more axes in front, which are summed."""
        shape = terms[0][1].shape
        rows = len(self.sides) + np.arange(terms[0][1].size).reshape(shape)
        self.sides += np.broadcast_to(side, shape).ravel().tolist()
        for coefficients, places in terms:
            self.entries.append(np.reshape(np.broadcast_arrays(coefficients, rows, places), (3, -1)))

    def matrix(self, columns: int) -> Any:
        values, rows, places = np.hstack([np.empty((3, 0)), *self.entries])
        return sparse.csc_matrix((values, (rows.astype(int), places.astype(int))), (len(self.sides), columns))


class Program:
    """Minimise `linear` times x plus the squares, where the equalities and the upper limits hold."""

    def __init__(self) -> None:
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.linear: list[float] = []
        self.names: dict[str, Places] = {}
        self.squares, self.equalities, self.limits = Rows(), Rows(), Rows()

    def variables(
        self, name: str, shape: tuple[int, ...], low: ArrayLike, high: ArrayLike, price: ArrayLike = 0
    ) -> Places:
        """`name` is the game's own, or empty for a sum."""
        places = len(self.lower) + np.arange(np.prod(shape), dtype=np.intp).reshape(shape)
        for known, new in ((self.lower, low), (self.upper, high), (self.linear, price)):
            known += np.broadcast_to(new, shape).ravel().tolist()
        if name:
            self.names[name] = places
        return places

    def square(self, weight: ArrayLike, terms: Terms, centre: ArrayLike = 0) -> None:
        root = np.sqrt(weight)
        self.squares.add([(root * np.asarray(factor), places) for factor, places in terms], root * np.asarray(centre))

    def for_piqp(self) -> dict[str, Any]:
        size = len(self.lower)
        squares = self.squares.matrix(size)
        return {
            "P": sparse.triu(2 * squares.T @ squares, format="csc"),
            "c": np.array(self.linear) - 2 * squares.T @ np.array(self.squares.sides),
            "A": self.equalities.matrix(size),
            "b": np.array(self.equalities.sides, dtype=float),
            "G": self.limits.matrix(size),
            "h_u": np.array(self.limits.sides, dtype=float),
            "x_l": np.array(self.lower, dtype=float),
            "x_u": np.array(self.upper, dtype=float),
        }

    def actions(self, x: NDArray[np.float64]) -> dict[str, float]:
        """By the names that nashmesh gives them."""
        return {
            f"{name}[{player + 1}][{entry + 1}]": float(x[place])
            for name, places in self.names.items()
            for (player, entry), place in np.ndenumerate(places)
        }


def members(count: int) -> Places:
    """The players' numbers, as a column."""
    return np.arange(1, count + 1, dtype=np.intp)[:, None]


def add_market(program: Program, loads: Terms, base: ArrayLike, slope: float, most: ArrayLike) -> None:
    """Each pays base + slope * total for its load, whose total is at most `most`."""
    total = program.variables("", loads[0][1].shape[1:], -np.inf, most, base)
    program.equalities.add([(-1, total), *loads], 0)
    program.square(slope / 2, [(1, total)])
    program.square(slope / 2, loads)


def platoon(steps: int, v0: ArrayLike = (20.5, 21, 20, 20.5, 21)) -> Program:
    program, i, dt, shape = Program(), members(5), 0.25, (5, steps)
    a = program.variables("a", shape, -4, 1.5)
    v = program.variables("v", shape, 0, 25)
    p = program.variables("p", shape, -np.inf, np.inf)
    program.square(0.5, [(1, a)])
    program.square(1, [(1, v)], 20 + 4 * i / 5)
    program.square(0.02, [(1, p[:-1]), (-1, p[1:])], 16)
    p0 = (-18 * (i - 1) + i % 2)[:, 0]
    program.equalities.add([(1, v[:, 0]), (-dt, a[:, 0])], v0)
    program.equalities.add([(1, p[:, 0]), (-dt / 2, v[:, 0])], p0 + dt * np.asarray(v0) / 2)
    program.equalities.add([(1, v[:, 1:]), (-1, v[:, :-1]), (-dt, a[:, 1:])], 0)
    program.equalities.add([(1, p[:, 1:]), (-1, p[:, :-1]), (-dt / 2, v[:, :-1]), (-dt / 2, v[:, 1:])], 0)
    program.limits.add([(1, p[1:]), (-1, p[:-1]), (0.5, v[1:])], -5)
    return program


HOURS = np.arange(1, 25)
DEMAND = 1.2 + 0.9 * np.cos(2 * np.pi * (HOURS - 20) / 24) - 0.5 * np.cos(2 * np.pi * (HOURS - 13) / 24)


def home_batteries(demand: ArrayLike = DEMAND) -> Program:
    program, i, efficiency, shape = Program(), members(10), 0.94, (10, 24)
    capacity, power = 6 + 2 * (i % 4), 2 + i % 3
    c, d = (program.variables(name, shape, 0, power) for name in "cd")
    s = program.variables("s", shape, np.where(HOURS == 24, capacity / 2, 0), capacity)
    for flow in (c, d):
        program.square(0.01, [(1, flow)])
    program.equalities.add([(1, s[:, :1]), (-efficiency, c[:, :1]), (1 / efficiency, d[:, :1])], capacity / 2)
    program.equalities.add([(1, s[:, 1:]), (-1, s[:, :-1]), (-efficiency, c[:, 1:]), (1 / efficiency, d[:, 1:])], 0)
    other = np.asarray(demand)
    add_market(program, [(1, c), (-1, d)], 0.1 + 0.08 * other, 0.08 / 10, 10 * (1.64 - other))
    return program


def add_needs(program: Program, p: Places, needs: ArrayLike) -> None:
    program.equalities.add([(1, p[:, 0]), (1, p[:, 1:].T)], needs)


def charging() -> Program:
    program, households = Program(), np.array([42, 40, 35, 28, 22, 18, 16, 16, 18, 23, 31, 38])
    chargers, arrivals = np.array([[7, 3.7, 7, 3.7, 7, 3.7, 11, 7], [1, 2, 1, 4, 3, 1, 5, 2]])[:, :, None]
    p = program.variables("p", (8, 12), 0, np.where(HOURS[:12] < arrivals, 0, chargers))
    program.square(0.005, [(1, p)])
    add_needs(program, p, [24, 18, 30, 12, 22, 16, 28, 20])
    add_market(program, [(1, p)], 0.05 + 0.005 * households, 0.005, 44 - households)
    return program


def fleet(vans: int) -> Program:
    program, i = Program(), members(vans)
    away = (2 * i % 5 >= HOURS) | (19 + 5 * i % 6 < HOURS)
    p = program.variables("p", (vans, 24), 0, np.where(away, 0, 3.7 + 3 * i % 7))
    program.square(0.003 + 7 * i % 11 / 2500, [(1, p)])
    add_needs(program, p, 12 + 5 * i[:, 0] % 19)
    other = 2.5 + 1.2 * np.sin(2 * np.pi * (HOURS + 3) / 24)
    add_market(program, [(1, p)], 0.08 + 0.03 * other, 0.03 / vans, 1.5 * vans)
    return program


def cournot_20x7() -> Program:
    program, i = Program(), members(20)
    home = 7 * (i - 1) // 20
    market = np.hstack([home, (home + 1 + i % 2) % 7])
    top, slope = np.array([[15, 11, 13, 18, 12, 19, 16], [2.8, 2.2, 1.9, 1.3, 2.5, 1.1, 1.6]])
    q = program.variables("q", (20, 2), 0, 8, 1 + 7 * i % 10 / 10)
    sold = program.variables("", (7,), -np.inf, [1.3, 1.1, 1.2, 1.9, 1.5, 1.7, 1.4], -top)
    program.square(np.hstack([1 + 5 * i % 8, 1 + (3 * i + 2) % 7]) + slope[market] / 2, [(1, q)])
    program.square(slope / 2, [(1, sold)])
    for m in range(7):
        program.equalities.add([(-1, sold[m : m + 1]), (1, q[market == m][:, None])], 0)
    return program
