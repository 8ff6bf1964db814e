"""A user's own algorithm on estimates."""

import abc
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._bridge import Desk
from ._errors import Error
from ._values import Array


@dataclass(frozen=True, eq=False)
class Message:
    """What a player tells its neighbours in one round."""

    estimates: Array
    """Of every variable. The player's own entries are its action."""
    multipliers: Array
    """One for each row of `Algorithm.constraints`."""
    extra: Array = field(default_factory=lambda: np.empty(0))
    """Any other numbers, such as an auxiliary variable. They arrive as a flat array."""
    sender: str = ""
    weight: float = 0
    """In an inbox: who sent it, and the weight of that edge in this round."""


class Algorithm(abc.ABC):
    """One player's side of an algorithm. Each player has an instance, whose attributes are set before `start`."""

    name: str
    players: list[str]
    variables: list[str]
    """Everyone's, with the helper variables that stand for kinks."""
    own: slice
    """The player's own among them."""
    round: int
    """Counts from 1, and on through the solves of a standing game."""
    last: Message
    """What the player sent last."""
    random: np.random.Generator
    """Seeded by `network.seed` and the player."""
    _bench: "Bench"

    def start(self, first: Message) -> Message:
        """Returns the first message. `first` is the scenario's start, with no `extra`. After a restart, and in a later
        solve of a standing game, this is a new instance and `first` is what the player sent last."""
        return first

    @abc.abstractmethod
    def step(self, inbox: list[Message]) -> Message:
        """Returns the next message, given those of the neighbours that are heard in this round."""

    def gradient(self, estimates: ArrayLike) -> Array:
        """The derivatives of the player's cost by its own variables."""
        return self._bench.gradient(estimates)

    def project(self, action: ArrayLike) -> Array:
        """The nearest action that meets all of the player's own constraints."""
        return self._bench.project(action)

    def constraints(self, estimates: ArrayLike) -> tuple[Array, Array]:
        """The shared constraints as g <= 0: the values g, and their Jacobian by all variables. An equality or a range
        gives two rows."""
        return self._bench.constraints(estimates)


AlgorithmMaker = Callable[[], Algorithm]


def _shaped(what: str, value: ArrayLike, size: int) -> Array:
    array = np.array(value, dtype=float)
    if array.shape != (size,):
        raise ValueError(f"{what} must have the shape ({size},), and not {array.shape}")
    return array


class Bench:
    """Turns what the library asks of one player's algorithm into calls of it.

    The library has one multiplier for each constraint, with a sign. For a constraint with two sides, the lower side's
    own multiplier travels in front of the extra numbers.
    """

    def __init__(self, name: str, make: AlgorithmMaker) -> None:
        self._name, self._make = name, make
        self._desk: Desk | None = None

    def hear(self, event: str, told: dict[str, Any], numbers: Array) -> None:
        self._desk = Desk(told["desk"])
        try:
            message = self._start(told, numbers) if event == "start" else self._step(told, numbers)
            self._desk.send(self._packed(message))
        except Exception as error:
            when = "at its start" if event == "start" else f"in round {told['round']}"
            raise Error(
                f"the algorithm of player {self._name} failed {when}: {type(error).__name__}: {error}"
            ) from error
        finally:
            self._desk = None

    def _start(self, told: dict[str, Any], numbers: Array) -> Message:
        self._size, self._count = len(told["variables"]), told["count"]
        lower, upper = (np.array(told[side], dtype=float) for side in ("lower", "upper"))
        self._shared = len(upper)
        self._above, self._below = np.flatnonzero(np.isfinite(upper)), np.flatnonzero(np.isfinite(lower))
        self._two_sided = np.isin(self._below, self._above)
        self._rows = np.concatenate([self._above, self._below])
        self._signs = np.concatenate([np.ones(len(self._above)), -np.ones(len(self._below))])
        self._bounds = np.concatenate([upper[self._above], lower[self._below]])
        self._algorithm = algorithm = self._make()
        if not isinstance(algorithm, Algorithm):
            raise TypeError(f"it is a {type(algorithm).__name__}, and not a nashmesh.Algorithm")
        algorithm.name, algorithm.players, algorithm.variables = self._name, told["players"], told["variables"]
        algorithm.own, algorithm.round = slice(told["first"], told["first"] + self._count), 0
        algorithm.random = np.random.default_rng([told["seed"], told["players"].index(self._name)])
        algorithm._bench, algorithm.last = self, self._unpacked(numbers.copy())
        return algorithm.start(algorithm.last)

    def _step(self, told: dict[str, Any], numbers: Array) -> Message:
        inbox, start = [], 0
        for sender, weight, size in told["inbox"]:
            inbox.append(self._unpacked(numbers[start : start + size].copy(), self._algorithm.players[sender], weight))
            start += size
        self._algorithm.round = told["round"]
        return self._algorithm.step(inbox)

    def _unpacked(self, numbers: Array, sender: str = "", weight: float = 0) -> Message:
        common = self._size + self._shared
        net, lower_sides = numbers[self._size : common].copy(), numbers[common : common + self._two_sided.sum()]
        below = -net[self._below]
        # A start has no extra numbers.
        below[self._two_sided] = lower_sides if lower_sides.size else np.maximum(below[self._two_sided], 0)
        net[self._below] += below
        multipliers = np.concatenate([net[self._above], below]) + 0.0
        return Message(numbers[: self._size], multipliers, numbers[common + lower_sides.size :], sender, weight)

    def _packed(self, message: object) -> Array:
        if not isinstance(message, Message):
            raise TypeError(f"it returned a {type(message).__name__}, and not a nashmesh.Message")
        estimates = _shaped("the message's estimates", message.estimates, self._size)
        multipliers = _shaped("the message's multipliers", message.multipliers, len(self._rows))
        extra = np.array(message.extra, dtype=float).ravel()
        self._algorithm.last = Message(estimates, multipliers, extra, self._name)
        net = np.bincount(self._rows, self._signs * multipliers, self._shared)
        return np.concatenate([estimates, net, multipliers[len(self._above) :][self._two_sided], extra])

    def _open_desk(self) -> Desk:
        if self._desk is None:
            raise Error("the game can be asked only during `start` and `step`.")
        return self._desk

    def gradient(self, estimates: ArrayLike) -> Array:
        return self._open_desk().ask("gradient", _shaped("the estimates", estimates, self._size), self._count)

    def project(self, action: ArrayLike) -> Array:
        return self._open_desk().ask("project", _shaped("the action", action, self._count), self._count)

    def constraints(self, estimates: ArrayLike) -> tuple[Array, Array]:
        point = _shaped("the estimates", estimates, self._size)
        found = self._open_desk().ask("constraints", point, self._shared * (1 + self._size))
        values, jacobian = found[: self._shared], found[self._shared :].reshape(self._shared, self._size)
        return self._signs * (values[self._rows] - self._bounds), self._signs[:, None] * jacobian[self._rows]


class Algorithms:
    """The algorithms of one session, by the name of their seat. One seat may serve many players."""

    def __init__(self, makers: Mapping[str, AlgorithmMaker]) -> None:
        if not all(map(callable, makers.values())):
            raise TypeError("algorithm takes a subclass of nashmesh.Algorithm, or a function that makes an instance.")
        self._makers = makers
        self._benches: dict[str, Bench] = {}

    def hear(self, seat: str, event: str, text: bytes, numbers: Array) -> None:
        told = json.loads(text)
        if event == "start":
            self._benches[told["player"]] = Bench(told["player"], self._makers[seat])
        self._benches[told["player"]].hear(event, told, numbers)
