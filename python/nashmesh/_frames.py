"""A result's arrays as DataFrames, with the players' names and the times."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ._errors import Error
from ._values import Array, number

if TYPE_CHECKING:
    import pandas

Data = dict[str, Any]


def _owners(data: Data, variable: Data) -> list[str]:
    """Of the rows of a family's variable."""
    owners = [player["name"] for player in data["players"] for _ in player["variables"]]
    return [owners[entry] for entry in variable["entries"][:: len(variable["entries"]) // variable["shape"][0]]]


def _members(data: Data, size: int) -> list[str] | None:
    """The names of the only family of that size."""
    families = {
        tuple(_owners(data, array))
        for array in data["arrays"]
        if array["kind"] == "variable" and array["shape"][:1] == [size] and array["axes"][0]["players"]
    }
    return list(families.pop()) if len(families) == 1 else None


def _index(data: Data, array: Data, axis: int) -> Any:
    import pandas

    size, known = array["shape"][axis], array["axes"][axis]
    labels = known["labels"] or list(range(known["first"], known["first"] + size))
    if known["players"]:
        if array["kind"] == "variable":
            labels = _owners(data, array)
        elif not known["labels"]:
            labels = _members(data, size) or labels
        return pandas.Index(labels, name="player")
    if not known.get("time"):
        return pandas.Index(labels, name=known["title"] or None)
    steps = np.array([float(label) for label in labels]).astype(int)
    if not data.get("time"):
        return pandas.Index(steps, name="step")
    start, step = pandas.Timestamp(data["time"]["start"]), data["time"]["step"]
    return pandas.DatetimeIndex(start + pandas.to_timedelta((steps - 1) * step, unit="s"), name="time")


def _row_axis(array: Data) -> int:
    """Time, or else the last axis that does not run over players."""
    axes = array["axes"]
    return max(range(len(axes)), key=lambda k: (bool(axes[k].get("time")), not axes[k]["players"], k))


def frame(data: Data, array: Data, values: Array) -> "pandas.DataFrame":
    import pandas

    if not array["shape"]:
        return pandas.DataFrame({array["name"]: [float(values)]})
    rows = _row_axis(array)
    others = [_index(data, array, axis) for axis in range(values.ndim) if axis != rows]
    columns: Any = (
        pandas.MultiIndex.from_product(others) if len(others) > 1 else others[0] if others else [array["name"]]
    )
    cells = np.moveaxis(values, rows, 0).reshape(values.shape[rows], -1)
    return pandas.DataFrame(cells, index=_index(data, array, rows), columns=columns)


def find(data: Data, name: str, *kinds: str) -> Data:
    arrays: dict[str, Data] = {array["name"]: array for array in data["arrays"] if array["kind"] in kinds}
    if "constraint" in kinds:
        listed = {entry for array in arrays.values() for entry in array["entries"]}
        for place, constraint in enumerate(data["constraints"]):
            if place not in listed:
                arrays[constraint["name"]] = {"name": constraint["name"], "shape": [], "axes": [], "entries": [place]}
    if name not in arrays:
        raise Error(f"there is no {' or '.join(kinds)} {name!r}. Choose from {', '.join(list(arrays)[:20]) or 'none'}.")
    return arrays[name]


def bills(data: Data) -> "pandas.DataFrame":
    """A row for each player, and a column for each shared constraint with all its indices added up."""
    import pandas

    constraints = data["constraints"]
    family = {constraint["name"]: constraint["name"] for constraint in constraints if constraint["owner"] is None}
    for array in data["arrays"]:
        for entry in array["entries"] if array["kind"] == "constraint" else []:
            if entry is not None and constraints[entry]["owner"] is None:
                family[constraints[entry]["name"]] = array["name"]
    players = [player["name"] for player in data["players"]]
    totals = {name: np.zeros(len(players)) for name in family.values()}
    for row, player in enumerate(players):
        for constraint, amount in data["payments"].get(player, {}).items():
            totals[family[constraint]][row] += number(amount)
    return pandas.DataFrame(totals, index=pandas.Index(players, name="player"))


def payments(data: Data, array: Data) -> "pandas.DataFrame":
    """A column for each player, and the rows of the constraint's prices."""
    import pandas

    players = [player["name"] for player in data["players"]]
    names = [None if entry is None else data["constraints"][entry]["name"] for entry in array["entries"]]
    paid = np.array([[number(data["payments"].get(player, {}).get(name, 0)) for player in players] for name in names])
    columns = pandas.Index(players, name="player")
    if not array["shape"]:
        return pandas.DataFrame(paid, columns=columns)
    rows = _row_axis(array)
    by_row = np.moveaxis(paid.reshape(*array["shape"], -1), rows, 0).reshape(array["shape"][rows], -1, len(players))
    return pandas.DataFrame(by_row.sum(axis=1), index=_index(data, array, rows), columns=columns)
