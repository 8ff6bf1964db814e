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


def text_labels(index: Any, where: str) -> list[str] | None:
    """The names on a pandas axis, or None if it has none, so that position counts."""
    entries = [entry if isinstance(entry, tuple) else (entry,) for entry in index]
    if not any(isinstance(part, str | bytes) for entry in entries for part in entry):
        return None
    advice = "or pass `.to_numpy()` to go by position."
    names: dict[str, None] = {}
    for label, *levels in entries:
        if levels:
            raise Refusal(f"{where}: the labels have several levels. Keep one, use `.unstack()`, {advice}")
        if not isinstance(label, str):
            raise Refusal(f"{where}: among the names, the label {label!r} is not text. Name it, {advice}")
        if label in names:
            raise Refusal(f"{where}: the label {label!r} is repeated. Give each once, {advice}")
        names[label] = None
    return list(names)


def refuse_times(value: Any, where: str) -> None:
    """NumPy would give a time as its count of some unit, often nanoseconds."""
    if getattr(getattr(value, "dtype", None), "kind", "") in ("m", "M"):
        raise Refusal(
            f"{where}: this holds times ({value.dtype}), and no unit is known for them. Give numbers, as by "
            "dividing a duration by np.timedelta64(1, 'h')."
        )


def _without_pandas(value: Any, where: str, parameter: bool) -> Any:
    """A Series or a DataFrame as lists, and as maps where its labels are names."""
    rows = value.tolist() if value.ndim == 1 else [row for _, row in value.iterrows()]
    # Outside the parameters, text is a list of names or formulas, whatever its labels.
    if not parameter and any(isinstance(cell, str) for cell in value.to_numpy().flat):
        return rows
    if names := text_labels(value.index, where):
        return dict(zip(names, rows))
    # A list cannot hold maps, and without its labels a column could go to the wrong player.
    return dict(enumerate(rows, 1)) if value.ndim == 2 and text_labels(value.columns, where) else rows


def plain(value: Any, where: str, parameter: bool = False) -> Any:
    """The value as JSON can hold it. In a `parameter`, truth is 0 or 1."""
    # Whoever passes a pandas object has imported pandas, and the others need not wait for it.
    pandas = sys.modules.get("pandas")
    refuse_times(value, where)
    if isinstance(value, np.ma.MaskedArray):
        value = np.where(value.mask, np.nan, value.data.astype(object))
    if pandas and isinstance(value, pandas.Series | pandas.DataFrame):
        value = _without_pandas(value, where, parameter)
    elif hasattr(value, "tolist"):
        value = value.tolist()

    if value is None or isinstance(value, str):
        return value
    if isinstance(value, bool):
        return int(value) if parameter else value
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real) or (pandas and value is pandas.NA):
        if not isinstance(value, numbers.Real) or math.isnan(value):
            raise Refusal(f"{where}: this is not a number ({value}). Fill in the missing value.")
        return float(value) if math.isfinite(value) else str(float(value))
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        return {str(k): plain(v, f"{where}[{k!r}]", parameter or k == "parameters") for k, v in value.items()}
    if hasattr(value, "toarray"):
        return plain(value.toarray(), where, parameter)
    if isinstance(value, Iterable) and not isinstance(value, bytes | set | frozenset):
        return [plain(item, f"{where}[{k}]", parameter) for k, item in enumerate(value)]
    raise Refusal(f"{where}: a scenario cannot hold a {type(value).__name__}. Give numbers, text, lists or dicts.")


def as_json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def changes(parameters: Mapping[str, Any] | None, settings: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """New values by the dotted keys that --set takes."""
    found = {
        key: plain(value, f"settings[{key!r}]", parameter=key.partition(".")[0] == "parameters")
        for key, value in (settings or {}).items()
    }
    for name, value in {} if parameters is None else parameters.items():
        found[f"parameters.{name}"] = plain(value, f"parameters[{name!r}]", parameter=True)
    return found


class Document:
    """A dict as a scenario's text. Nobody sees that text, so a message names the dict's entry in place of a line."""

    file = "scenario.json"

    def __init__(self, scenario: Mapping[str, Any]) -> None:
        lines = list(self._lines(plain(scenario, "scenario"), "scenario"))
        # A standing game names its file by the whole path.
        self._folder = os.path.join(os.getcwd(), "")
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

        file = f"(?:{re.escape(self._folder)})?{re.escape(self.file)}"
        return re.sub(rf"(?<![\w/.-]){file}(?::(\d+)(?::\d+)?)?", place, message)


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
