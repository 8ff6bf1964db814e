"""The scenario of a quadratic game, from its matrices."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._errors import Refusal
from ._values import Array


def _array(name: str, value: Any, shape: tuple[int, ...]) -> Array:
    array = np.array(value.toarray() if hasattr(value, "toarray") else value, dtype=float)
    if array.ndim == 0 and len(shape) == 1:
        return np.full(shape, array)
    if array.shape != shape:
        raise Refusal(f"{name} has the shape {array.shape}, and this game needs {shape}.")
    return array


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
    parameters = {"M": _array("M", M, (count, count))}
    parameters |= {name: _array(name, v, (count,)) for name, v in (("q", q), ("lower", lower), ("upper", upper))}

    shared = []
    for label, sign, suffix, rows, bound in (("inequality", "<=", "", A, b), ("equality", "==", "_eq", A_eq, b_eq)):
        if (rows is None) != (bound is None):
            raise Refusal(f"give both A{suffix} and b{suffix}, or neither.")
        if rows is not None:
            rows = [np.asarray(rows)] if np.ndim(rows) == 1 else rows
            parameters[f"A{suffix}"] = _array(f"A{suffix}", rows, (np.shape(rows)[0], count))
            parameters[f"b{suffix}"] = _array(f"b{suffix}", bound, np.shape(rows)[:1])
            shared.append({label: f"A{suffix} @ x {sign} b{suffix}"})

    players, entries = [], []
    for k, (size, end) in enumerate(zip(sizes, np.cumsum(sizes)), 1):
        block, own = parameters["M"][end - size : end, end - size : end], f"{end - size + 1}..{end}"
        if not np.allclose(block, block.T, rtol=0, atol=1e-10 * np.abs(block).max(), equal_nan=True):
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
