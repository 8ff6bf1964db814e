"""The scenario of a quadratic game, from its matrices."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._errors import Refusal
from ._values import Array, refuse_times, text_labels

_with_mask: Callable[[Any], Any] = np.ma.asarray


def _array(name: str, value: Any, shape: tuple[int, ...]) -> Array:
    given = _with_mask(value.toarray() if hasattr(value, "toarray") else value)
    refuse_times(given, name)
    if given.mask.any():
        raise Refusal(f"{name} has masked entries. Fill in the missing values.")
    if given.dtype.kind == "c":
        raise Refusal(f"{name} is complex. Give real numbers.")
    array = np.array(given.data, dtype=float)
    if array.ndim == 0 and len(shape) == 1:
        return np.full(shape, array)
    if array.shape != shape:
        raise Refusal(f"{name} has the shape {array.shape}, and this game needs {shape}.")
    return array


def _require_one_order(*axes: tuple[str, Any, str]) -> None:
    """Position counts here, so pandas axes that run over the same things must list their names alike."""
    first: tuple[str, list[str]] | None = None
    for name, array, axis in axes:
        if hasattr(array, "to_numpy") and (labels := text_labels(getattr(array, axis, ()), name)):
            first = first or (f"{name}.{axis}", labels)
            if labels != first[1]:
                raise Refusal(f"{name}.{axis} differs from {first[0]}. Put them in one order with `.reindex`.")


def _rounding_of(M: Any) -> float:
    """How far from symmetric a product in M's precision may be, as a share of its largest entry."""
    dtype = M.dtype if hasattr(M, "dtype") else np.asarray(M).dtype
    return max(1e-10, 100 * float(np.finfo(dtype).eps)) if dtype.kind == "f" else 1e-10


def quadratic_game(
    M: ArrayLike,
    q: ArrayLike,
    sizes: Sequence[int] | None = None,
    *,
    lower: ArrayLike = -np.inf,
    upper: ArrayLike = np.inf,
    A: ArrayLike | None = None,
    b: ArrayLike | None = None,
    A_eq: ArrayLike | None = None,
    b_eq: ArrayLike | None = None,
    graph: Any = "ring",
) -> dict[str, Any]:
    """The scenario of the game whose pseudo-gradient is `M @ x + q`, with the shared `A @ x <= b`, `A_eq @ x == b_eq`.

    Player i owns the next `sizes[i]` entries of x (one by default), between `lower` and `upper`, and minimises
    `x_i @ M_ii @ x_i / 2 + x_i @ (sum of M_ij @ x_j over j != i) + q_i @ x_i`.

    The players are `player1`, `player2`, ... with the vectors `x1`, `x2`, ..., and `Result.vector` is x. The
    multipliers are `inequality` and `equality`. Each array is a parameter of its name, so a solve can change it.
    """
    count = (np.shape(M) or (0,))[0]
    sizes = [1] * count if sizes is None else [int(size) for size in sizes]
    if sum(sizes) != count or min(sizes, default=0) < 1:
        raise Refusal(f"the sizes must be positive and add up to the {count} rows of M, and they are {sizes}.")
    vectors, matrices = {"q": q, "lower": lower, "upper": upper}, {"M": M, "A": A, "A_eq": A_eq}
    _require_one_order(
        ("M", M, "index"),
        *((name, vector, "index") for name, vector in vectors.items()),
        *((name, m, "columns" if hasattr(m, "columns") else "index") for name, m in matrices.items()),
    )
    parameters = {"M": _array("M", M, (count, count))}
    parameters |= {name: _array(name, vector, (count,)) for name, vector in vectors.items()}

    shared = []
    for label, sign, suffix, rows, bound in (("inequality", "<=", "", A, b), ("equality", "==", "_eq", A_eq, b_eq)):
        if (rows is None) != (bound is None):
            raise Refusal(f"give both A{suffix} and b{suffix}, or neither.")
        if rows is not None and np.shape(rows)[:1] == (0,):
            _array(f"b{suffix}", bound, (0,))
        elif rows is not None:
            rows = _with_mask(rows).reshape(1, -1) if np.ndim(rows) < 2 else rows
            _require_one_order((f"A{suffix}", rows, "index"), (f"b{suffix}", bound, "index"))
            parameters[f"A{suffix}"] = _array(f"A{suffix}", rows, (np.shape(rows)[0], count))
            parameters[f"b{suffix}"] = _array(f"b{suffix}", bound, np.shape(rows)[:1])
            shared.append({label: f"A{suffix} @ x {sign} b{suffix}"})

    players, entries = [], []
    rounding = _rounding_of(M)
    for k, (size, end) in enumerate(zip(sizes, np.cumsum(sizes)), 1):
        block, own = parameters["M"][end - size : end, end - size : end], f"{end - size + 1}..{end}"
        if not np.allclose(block, block.T, rtol=0, atol=rounding * np.abs(block).max(), equal_nan=True):
            raise Refusal(f"player{k}'s own block of M is not symmetric, so no cost has this gradient.")
        variable = {"size": size, "min": f"lower[{own}]", "max": f"upper[{own}]"}
        cost = f"dot(x{k}, M[{own}] @ x - 0.5*(M[{own}, {own}] @ x{k}) + q[{own}])"
        players.append({"name": f"player{k}", "variables": {f"x{k}": variable}, "cost": cost})
        entries += [f"x{k}[{entry + 1}]" for entry in range(size)]
    return {
        "name": "quadratic",
        "parameters": parameters,
        "definitions": {"x": entries},
        "players": players,
        "shared": shared,
        "graph": graph,
    }
