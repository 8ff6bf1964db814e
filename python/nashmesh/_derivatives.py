"""A result's derivatives as arrays."""

import re
from typing import Any

import numpy as np

from ._errors import Error
from ._values import Array, number


def parameters(data: dict[str, Any]) -> list[str]:
    """Those whose derivatives were asked for."""
    entries = [*data.get("derivatives", {}), *data.get("no_derivative", {})]
    if not entries:
        raise Error("this result has no derivatives. Name the parameters in `derivatives=` when you solve.")
    return list(dict.fromkeys(entry.partition("[")[0] for entry in entries))


def jacobian(data: dict[str, Any], name: str) -> Array:
    """An entry that was not asked for is NaN."""
    for entry, reason in data.get("no_derivative", {}).items():
        if entry == name or entry.startswith(name + "["):
            raise Error(f"the answer has no derivative by {entry}: {reason}.")
    columns = {
        tuple(int(subscript) - 1 for subscript in re.findall(r"\d+", entry[len(name) :])): column
        for entry, column in data.get("derivatives", {}).items()
        if entry == name or entry.startswith(name + "[")
    }
    if not columns:
        raise Error(f"this result has no derivative by {name!r}. Name it in `derivatives=` when you solve.")
    result = np.full((len(data["x"]), *(max(axis) + 1 for axis in zip(*columns))), np.nan)
    for place, column in columns.items():
        result[(slice(None), *place)] = [number(value) for value in column.values()]
    return result
