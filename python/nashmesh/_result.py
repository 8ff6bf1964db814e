"""What a solve returns."""

import html
import io
import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _derivatives, _frames
from ._errors import Error
from ._values import Array, Value, gather, number, shaped

if TYPE_CHECKING:
    import pandas


def read_table(data: bytes, **options: Any) -> "pandas.DataFrame":
    import pandas

    # From 3.1 on, pandas reads every number exactly, and deprecates the option.
    if tuple(map(int, pandas.__version__.split(".")[:2])) < (3, 1):
        options["float_precision"] = "round_trip"
    table: pandas.DataFrame = pandas.read_csv(io.BytesIO(data), **options)
    return table


class Report:
    """A report's page. A notebook shows it inline."""

    def __init__(self, page: str) -> None:
        self.html = page

    def save(self, file: str | os.PathLike[str]) -> None:
        Path(file).write_text(self.html, encoding="utf-8")

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles and scripts apart from the notebook's.
        return (
            '<iframe title="nashmesh report" sandbox="allow-scripts allow-downloads" '
            f'style="width:100%;height:720px;border:0" srcdoc="{html.escape(self.html)}"></iframe>'
        )


class Result:
    """How a solve ended, and where. The names are those of result.json."""

    _FILES = ("report.html", "metrics.csv", "trajectory.csv", "traffic.csv", "estimates.csv")

    def __init__(self, data: dict[str, Any], notes: list[str], folder: Path | None = None, kept: bool = False) -> None:
        self.data = data
        """All of result.json."""
        self.status: str = data["status"]
        """`converged` or `finished`; or, with no answer, `limit`, `diverged`, `failed` or `interrupted`."""
        self.cause: str = data["cause"]
        self.reason: str = data["reason"]
        self.rounds: int = data["rounds"]
        self.seconds = number(data["seconds"])
        self.network_seconds = number(data.get("network_seconds"))
        """What a simulated run took on its simulated network; otherwise NaN."""
        self.residual = number(data["residual"])
        self.violation = number(data["violation"])
        self.shortfall: dict[str, float] = {name: number(amount) for name, amount in data.get("shortfall", {}).items()}
        """By how much each missed soft constraint is missed."""
        self.safe: bool = data.get("safe", False)
        """Whether `x` is known to meet every hard constraint, private ones too."""
        self.absent: list[str] = data.get("absent", [])
        """In a standing game, the players that took no part."""
        self.unconfirmed: list[str] = data.get("unconfirmed", [])
        """Those that have not said what they applied."""
        self.set_aside: dict[str, str] = data.get("set_aside", {})
        """The absent players whose own data were at fault, and why."""
        self.notes = notes
        """What the checks remarked on without warning."""
        self.folder = folder if kept else None
        """The run folder, if `out` named one."""
        self.vector: Array = np.array([number(value) for value in data["x"].values()])
        """All actions in one flat array, in the order of the players."""
        self.x: dict[str, Value] = self._arrays("variable", self.vector)
        """Each variable as a float, or as an array of its shape. With no answer it is the last state."""
        # Read now, since the folder may be temporary, or be used again.
        files = [folder / name for name in self._FILES] if folder else []
        self._files = {file.name: file.read_bytes() for file in files if file.exists()}

    @property
    def answered(self) -> bool:
        return self.status in ("converged", "finished")

    def _places(self, kind: str) -> dict[str, Any]:
        return {
            array["name"]: np.array([-1 if k is None else k for k in array["entries"]]).reshape(array["shape"])
            for array in self.data["arrays"]
            if array["kind"] == kind
        }

    def _arrays(self, kind: str, values: Array) -> dict[str, Value]:
        return {name: gather(values, places) for name, places in self._places(kind).items()}

    @cached_property
    def multipliers(self) -> dict[str, Value]:
        """Each constraint's multiplier by its label or its text, and an array for an indexed one."""
        constraints = self.data["constraints"]
        values = np.array([number(constraint["multiplier"]) for constraint in constraints])
        indexed = {int(k) for places in self._places("constraint").values() for k in places.flat}
        single = {constraints[k]["name"]: float(values[k]) for k in range(len(values)) if k not in indexed}
        return single | self._arrays("constraint", values)

    @cached_property
    def definitions(self) -> dict[str, Value]:
        return {name: shaped(np.array(value, dtype=float)) for name, value in self.data["definitions"].items()}

    @cached_property
    def states(self) -> dict[str, Value]:
        """Each state, with a row for each step from the first."""
        return {name: shaped(np.array(value, dtype=float)) for name, value in self.data["states"].items()}

    @cached_property
    def costs(self) -> dict[str, float]:
        """Each player's cost, or its payoff if it maximises."""
        return {player["name"]: number(player["cost"]) for player in self.data["players"]}

    def frame(self, name: str) -> "pandas.DataFrame":
        """A variable, a definition or a state, with a row for each time and a column for each player.

        With no time axis, the rows are the last axis that does not run over players.
        """
        array = _frames.find(self.data, name, "variable", "definition", "state")
        values = {"variable": self.x, "definition": self.definitions, "state": self.states}[array["kind"]][name]
        return _frames.frame(self.data, array, np.asarray(values))

    def prices(self, constraint: str) -> "pandas.DataFrame":
        """A constraint's multipliers, laid out as by `frame`."""
        array = _frames.find(self.data, constraint, "constraint")
        return _frames.frame(self.data, array, np.asarray(self.multipliers[constraint]))

    def payments(self, constraint: str | None = None) -> "pandas.DataFrame":
        """What each player pays in all, with a column for each shared constraint.

        For one constraint, it has the rows of `prices` and a column for each player.
        """
        if constraint is None:
            return _frames.bills(self.data)
        return _frames.payments(self.data, _frames.find(self.data, constraint, "constraint"))

    def jacobian(self, parameter: str) -> Array:
        """The derivatives of `vector`, whose axis comes before the parameter's. Raises `Error` if there are none."""
        return _derivatives.jacobian(self.data, parameter)

    def vjp(self, vector: ArrayLike | Mapping[str, ArrayLike]) -> dict[str, Value]:
        """The gradient of `vector` times the actions, by each parameter of `derivatives`.

        `vector` is laid out as `self.vector` is, or as some of `self.x`.
        """
        weights = np.zeros(self.vector.size)
        if isinstance(vector, Mapping):
            places = self._places("variable")
            for name, values in vector.items():
                _frames.find(self.data, name, "variable")
                weights[places[name]] = values
        else:
            weights[:] = vector
        names = _derivatives.parameters(self.data)
        return {name: shaped(np.tensordot(weights, self.jacobian(name), axes=1)) for name in names}

    def _file(self, name: str) -> bytes:
        if name not in self._files:
            raise Error(f"this result has no {name}. For a standing game, use the game's `history` and `report`.")
        return self._files[name]

    @cached_property
    def history(self) -> "pandas.DataFrame":
        """The residual, violation, disagreement and schedules on the way, by round."""
        return read_table(self._file("metrics.csv"), index_col=0)

    @cached_property
    def trajectory(self) -> "pandas.DataFrame":
        """The actions on the way, by round, with a column for each entry."""
        table = read_table(self._file("trajectory.csv"), index_col=0).iloc[:, 1:]
        return table.set_axis(list(self.data["x"]), axis="columns")

    @cached_property
    def traffic(self) -> "pandas.DataFrame":
        """The bytes sent and the seconds taken, by round. In a simulation the seconds are the network's."""
        return read_table(self._file("traffic.csv"), index_col=0)

    @cached_property
    def estimates(self) -> "pandas.DataFrame":
        """By round and player: the `error` of its estimates, and its estimate of each entry."""
        if "trajectory.csv" in self._files and "estimates.csv" not in self._files:
            raise Error("this run kept no estimates: its method has none, or there are over 100,000 in each round.")
        table = read_table(self._file("estimates.csv"), converters={1: lambda name: name.removeprefix("'")})
        return table.set_index(["round", "player"]).set_axis(["error", *self.data["x"]], axis="columns")

    @property
    def report(self) -> Report:
        return Report(self._file("report.html").decode(errors="replace"))

    def _repr_html_(self) -> str | None:
        return self.report._repr_html_() if "report.html" in self._files else None

    def __repr__(self) -> str:
        ending = f"residual {self.residual:.2g}" if self.status == "converged" else self.reason
        return f"<nashmesh.Result: {self.status} after {self.rounds} rounds, {ending}; x has {', '.join(self.x)}>"
