"""Runs of several methods, side by side."""

import functools
import itertools
import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ._algorithm import Algorithm
from ._errors import NoAnswerWarning, Refusal
from ._result import Result
from ._solve import File, Players, solve
from ._values import Array

if TYPE_CHECKING:
    import pandas

Method = str | Callable[..., Algorithm]
_REFERENCE_TOLERANCE = 1e-9


def _labelled(methods: Iterable[Method] | Mapping[str, Method]) -> Mapping[str, Method]:
    if isinstance(methods, Mapping):
        return methods
    listed: list[Method] = [methods] if isinstance(methods, str) else list(methods)
    labelled = {m if isinstance(m, str) else getattr(m, "__name__", repr(m)): m for m in listed}
    if len(labelled) < len(listed):
        raise Refusal("two of the methods have one name. Give a dict from labels to methods.")
    return labelled


def _choices(vary: Mapping[str, Iterable[Any]], method: Method) -> Iterator[dict[str, Any]]:
    """Our own methods have none of an algorithm's parameters."""
    keys = [key for key in vary if not (isinstance(method, str) and key.startswith("algorithm."))]
    for values in itertools.product(*(vary[key] for key in keys)):
        yield dict(zip(keys, values, strict=True))


def _changes_the_answer(key: str) -> bool:
    return key == "method.nearest" or key.partition(".")[0] not in ("method", "stop", "network", "algorithm")


def _answer(run: Callable[..., Result], settings: Mapping[str, Any]) -> Array | None:
    """The default method takes no changing graph."""
    for method in ("implicit", "shifted"):
        exact = {"method.integrator": method, "method.pacing": "lockstep", "stop": {"tolerance": _REFERENCE_TOLERANCE}}
        try:
            result = run(settings={**settings, **exact}, simulate=True)
        except Refusal:
            continue
        if result.status == "converged":
            return result.vector
    return None


def _error(actions: Array, answer: Array | None) -> Any:
    if answer is None:
        return math.nan
    if answer.shape != actions.shape[-1:]:
        raise Refusal(f"the reference has the shape {answer.shape}, and the game has {actions.shape[-1]} variables.")
    return np.linalg.norm(actions - answer, axis=-1)


def _rows(result: Result, answer: Array | None, history: bool) -> list[dict[str, Any]]:
    if not history:
        seconds = result.traffic["seconds"].iloc[-1] if len(result.traffic) else math.nan
        figures = {"rounds": result.rounds, "bytes": sum(link["bytes"] for link in result.data["links"])}
        figures |= {"seconds": seconds, "error": _error(result.vector, answer)}
        return [{**figures, "residual": result.residual, "violation": result.violation}]
    actions = result.trajectory
    samples = result.traffic.join(actions.assign(error=_error(actions.to_numpy(), answer))["error"])
    samples = samples.join(result.history[["residual", "violation"]]).reset_index()
    return [{str(key): value for key, value in row.items()} for row in samples.to_dict("records")]


def compare(
    scenario: File | Mapping[str, Any],
    methods: Iterable[Method] | Mapping[str, Method],
    *,
    seeds: Iterable[int] = (1,),
    vary: Mapping[str, Iterable[Any]] | None = None,
    settings: Mapping[str, Any] | None = None,
    seeded: Sequence[str] = ("network.seed",),
    reference: ArrayLike | None = None,
    history: bool = False,
    simulate: bool = True,
    force: bool = False,
    players: Players | None = None,
    costs: Mapping[str, File] | None = None,
) -> "pandas.DataFrame":
    """Runs each method with each seed and each combination of values, and returns a row for each run.

    The columns are `method`, `seed`, the varied keys, `status`, `rounds`, `bytes`, `seconds`, `error`, `residual`,
    `violation` and `reason`. In a simulation the seconds are the simulated network's. A run that is refused has the
    status `refused`, and no figures.

    Args:
        methods: Values of `method.integrator` and subclasses of `Algorithm`, or a dict of such by label.
        vary: The values of each parameter or dotted key. A key `algorithm.NAME` is an argument of those classes.
        settings: Values that all runs share, by the same keys.
        seeded: The keys that take the seed, such as `graph.seed` or a parameter.
        reference: The point to which the error is the Euclidean distance, as `Result.vector`. By default it is the
            least-norm equilibrium of each game, solved to 1e-9.
        history: Gives a row for each sample of each run, with `round` in place of `rounds`.

    The other arguments are `solve`'s.
    """
    import pandas

    run = functools.partial(solve, scenario, force=force, players=players, costs=costs)
    vary, seeds = {key: list(values) for key, values in (vary or {}).items()}, list(seeds)
    answers: dict[str, Array | None] = {}
    rows: list[dict[str, Any]] = []

    def answer_for(chosen: Mapping[str, Any]) -> Array | None:
        if reference is not None:
            return np.asarray(reference, dtype=float)
        game = {key: value for key, value in chosen.items() if _changes_the_answer(key)}
        with np.printoptions(threshold=2**62, floatmode="unique"):
            name = repr({key: np.asarray(value, dtype=object) for key, value in game.items()})
        if name not in answers:
            answers[name] = _answer(run, game)
        return answers[name]

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NoAnswerWarning)  # The status says so.
        for label, method in _labelled(methods).items():
            for choice, seed in itertools.product(_choices(vary, method), seeds):
                chosen = {**(settings or {}), **choice, **dict.fromkeys(seeded, seed)}
                row = {"method": label, "seed": seed, **{key: choice.get(key) for key in vary}}
                try:
                    result = run(simulate=simulate, **_options(method, chosen))
                except Refusal as refusal:
                    rows.append({**row, "status": "refused", "reason": str(refusal)})
                    continue
                figures = _rows(result, answer_for(chosen), history)
                rows += [{**row, "status": result.status, **each, "reason": result.reason} for each in figures]
    if rows and all(row["status"] == "refused" for row in rows):
        raise Refusal(rows[0]["reason"])
    table = pandas.DataFrame(rows)
    return table[sorted(table.columns, key=lambda column: column == "reason")]


def _options(method: Method, chosen: Mapping[str, Any]) -> dict[str, Any]:
    settings = {key: value for key, value in chosen.items() if not key.startswith("algorithm.")}
    if isinstance(method, str):
        return {"settings": {**settings, "method.integrator": method}}
    arguments = {key.removeprefix("algorithm."): value for key, value in chosen.items() if key not in settings}
    return {"settings": settings, "algorithm": functools.partial(method, **arguments)}
