"""Python's values as the text of a scenario, and flat results as arrays."""

import json
import math
import numbers
import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import Refusal

Array = NDArray[np.float64]
#: One number, or an array in the shape that the scenario gives it.
Value = Any


def _labelled(labels: Any) -> bool:
    return bool(len(labels) and labels.is_unique and all(isinstance(label, str) for label in labels))


def plain(value: Any, where: str, keyed: bool = False) -> Any:
    """The value as JSON can hold it. With `keyed`, pandas' text labels make a map of names, and truth is 0 or 1."""
    # Whoever passes a pandas object has imported pandas, and the others need not wait for it.
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(value, pandas.DataFrame):
        rows = [row for _, row in value.iterrows()]
        if keyed and _labelled(value.index):
            value = dict(zip(value.index, rows))
        elif keyed and _labelled(value.columns):
            # A list cannot hold maps, and without its labels a column could go to the wrong player.
            value = dict(enumerate(rows, 1))
        else:
            value = rows
    elif pandas and isinstance(value, pandas.Series) and keyed and _labelled(value.index):
        value = value.to_dict()
    elif hasattr(value, "tolist"):
        value = value.tolist()

    if value is None or isinstance(value, str):
        return value
    if isinstance(value, bool):
        return int(value) if keyed else value
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real) or (pandas and value is pandas.NA):
        if not isinstance(value, numbers.Real) or math.isnan(value):
            raise Refusal(f"{where}: this is not a number ({value}). Fill in the missing value.")
        return float(value) if math.isfinite(value) else str(float(value))
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        return {str(k): plain(v, f"{where}[{k!r}]", keyed or k == "parameters") for k, v in value.items()}
    if hasattr(value, "toarray"):
        return plain(value.toarray(), where, keyed)
    if isinstance(value, Iterable) and not isinstance(value, bytes | set | frozenset):
        return [plain(item, f"{where}[{k}]", keyed) for k, item in enumerate(value)]
    raise Refusal(f"{where}: a scenario cannot hold a {type(value).__name__}. Give numbers, text, lists or dicts.")


def as_json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def changes(parameters: Mapping[str, Any] | None, settings: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """New values by the dotted keys that --set takes."""
    found = {key: plain(value, f"settings[{key!r}]") for key, value in (settings or {}).items()}
    for name, value in {} if parameters is None else parameters.items():
        found[f"parameters.{name}"] = plain(value, f"parameters[{name!r}]", keyed=True)
    return found


class Document:
    """A dict as a scenario's text. Nobody sees that text, so a message names the dict's entry in place of a line."""

    file = "scenario.json"

    def __init__(self, scenario: Mapping[str, Any]) -> None:
        lines = list(self._lines(plain(scenario, "scenario"), "scenario"))
        self._places = [place for place, _ in lines]
        self.text = "\n".join(line for _, line in lines)

    def _lines(self, value: Any, where: str, before: str = "", after: str = "") -> Iterator[tuple[str, str]]:
        if isinstance(value, dict):
            brackets, items = "{}", [(key, f"{as_json(key)}: ", item) for key, item in value.items()]
        elif isinstance(value, list) and not all(isinstance(item, int | float) for item in value):
            brackets, items = "[]", [(k, "", item) for k, item in enumerate(value)]
        else:
            yield where, before + as_json(value) + after
            return
        yield where, before + brackets[0]
        for number, (key, label, item) in enumerate(items, 1):
            yield from self._lines(item, f"{where}[{key!r}]", label, "," if number < len(items) else "")
        yield where, brackets[1] + after

    def located(self, message: str) -> str:
        def place(found: re.Match[str]) -> str:
            return self._places[min(int(found[1] or 1), len(self._places)) - 1]

        return re.sub(rf"(?<![\w/.-]){re.escape(self.file)}(?::(\d+)(?::\d+)?)?", place, message)


def number(value: Any) -> float:
    """A number of result.json, where null is unknown and an infinite one is text."""
    return math.nan if value is None else float(value)


def shaped(array: Array) -> Value:
    return array if array.ndim else float(array)


class Layout:
    """Where the entries of each array lie in a flat list whose names are such as `x[2][1]`."""

    def __init__(self, names: Iterable[str]) -> None:
        entries: dict[str, dict[tuple[int, ...], int]] = {}
        for place, name in enumerate(names):
            stem, _, rest = name.partition("[")
            entries.setdefault(stem, {})[tuple(int(k) for k in re.findall(r"-?\d+", rest))] = place
        self.places = {stem: self._grid(found) for stem, found in entries.items()}

    @staticmethod
    def _grid(entries: dict[tuple[int, ...], int]) -> NDArray[np.intp]:
        subscripts = np.array(list(entries), dtype=np.intp)
        subscripts -= subscripts.min(axis=0)
        grid = np.full(subscripts.max(axis=0) + 1, -1, dtype=np.intp)
        for subscript, place in zip(subscripts, entries.values()):
            grid[tuple(subscript)] = place
        return grid


def gather(values: Array, places: NDArray[np.intp]) -> Value:
    """The values at these places, with NaN where a place is -1."""
    return shaped(np.where(places < 0, np.nan, values[places]))
