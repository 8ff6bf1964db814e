"""Python functions as a player."""

import json
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._algorithm import AlgorithmMaker
from ._values import Array, Layout, Value, as_json, changes, gather

# A standing game names the same variables for every solve.
_layout = lru_cache(maxsize=256)(Layout)


class Point(Mapping[str, Value]):
    """The actions at which a player's cost is wanted, by name and in their shapes, as in `Result.x`."""

    def __init__(self, layout: Layout, vector: Array, own: slice) -> None:
        self._layout = layout
        self.vector = vector
        """All that the player sees, in one flat array."""
        self.own = vector[own]
        """The player's own variables, in the order of its gradient."""

    def __getitem__(self, name: str) -> Value:
        if name not in self._layout.places:
            raise KeyError(f"this player sees no {name!r}, only {', '.join(self)}")
        return gather(self.vector, self._layout.places[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self._layout.places)

    def __len__(self) -> int:
        return len(self._layout.places)


@dataclass(frozen=True, eq=False)
class Answer:
    """How a solve ended, as one player learns it on its own machine."""

    status: str
    reason: str
    rounds: int
    solve: int
    """In a standing game, the number of the request, from 1."""
    action: Array
    """Its public variables, in one flat array."""
    x: dict[str, Value]
    """Its variables by name, with those of its private file. Axes of length 1 are left out, so a family's member
    gets its own row."""
    point: str = ""
    """In a standing game, what `x` is: `solved`, `partial` or `fallback`. Empty if there is none."""
    age: float = math.nan
    """Seconds since the request of its last solved or partial point."""

    @property
    def answered(self) -> bool:
        return self.status in ("converged", "finished")


def answer_of(told: dict[str, Any]) -> Answer:
    values = np.array(list(told["values"].values()), dtype=float)
    places = _layout(tuple(told["values"])).places
    x = {name: gather(values, grid.squeeze()) for name, grid in places.items()}
    action, age = np.array(told["action"], float), math.nan if told["age"] is None else told["age"]
    return Answer(told["status"], told["reason"], told["rounds"], told["solve"], action, x, told["point"], age)


@dataclass(frozen=True)
class Player:
    """The functions with which this program plays a player. They are called on threads of the library's.

    Give `gradient` if the scenario says `cost: private`. Give `measure` or `on_answer` alone if a private file has
    the cost.
    """

    gradient: Callable[[Point], ArrayLike] | None = None
    """The derivatives of the cost by the player's own variables; NaN where the cost is undefined."""
    cost: Callable[[Point], float] | None = None
    """The cost itself, which is only shown in the result."""
    hessian: Callable[[Point], ArrayLike] | None = None
    """The derivatives of `gradient` by the own variables. Without it they come from differences."""
    measure: Callable[[int], Mapping[str, Any] | None] | None = None
    """Before each solve of a standing game, with its number: new values for the private file's parameters."""
    on_answer: Callable[[Answer], object] | None = None
    on_action: Callable[[int, Array], object] | None = None
    """With the round, each new action on the way to the equilibrium."""
    algorithm: AlgorithmMaker | None = None
    """A subclass of `Algorithm`, for a scenario with `method: {integrator: custom}`."""


class Seat:
    """Turns what the library asks of one player into calls of its functions."""

    def __init__(self, name: str, player: Player | Callable[[Point], ArrayLike]) -> None:
        if not isinstance(player, Player) and not callable(player):
            raise TypeError(f"{name} needs a function or a nashmesh.Player, not a {type(player).__name__}.")
        self._name = name
        self.player = player if isinstance(player, Player) else Player(player)
        self._layout, self._own = Layout([]), slice(0)

    def events(self) -> list[str]:
        return ["on_join", *(field.name for field in fields(Player) if getattr(self.player, field.name))]

    def hear(self, event: str, text: bytes, x: Array, out: Array) -> str | None:
        if event == "on_join":
            game = json.loads(text)
            self._layout = _layout(tuple(game["variables"]))
            self._own = slice(game["first"], game["first"] + game["count"])
            return None
        function = getattr(self.player, event)
        if event == "measure":
            return as_json(changes(function(int(text))))
        if event == "on_answer":
            function(answer_of(json.loads(text)))
        elif event == "on_action":
            function(int(text), x.copy())
        else:
            out[:] = self._flat(event, function(Point(self._layout, x.copy(), self._own)), out.size)
        return None

    def _flat(self, event: str, returned: Any, size: int) -> Array:
        # NumPy would take None for NaN, and spread one number over all.
        if returned is None:
            raise TypeError(f"{self._name}'s {event} function returned None. It must return {size} number(s).")
        if isinstance(returned, np.ma.MaskedArray):
            returned = np.where(returned.mask, np.nan, returned.data)
        values = np.asarray(returned, dtype=float).ravel()
        if values.size != size:
            raise ValueError(f"{self._name}'s {event} function returned {values.size} number(s), and not {size}.")
        return values
