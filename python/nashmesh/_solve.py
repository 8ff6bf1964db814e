"""Solving once, solving again and again, and playing in somebody else's run."""

import contextlib
import functools
import json
import math
import numbers
import os
import shutil
import subprocess
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ._algorithm import AlgorithmMaker, Algorithms
from ._bridge import Session, bundled
from ._cleanup import at_the_end_of
from ._errors import Error, ModelWarning, NoAnswerWarning, Refusal
from ._player import Answer, Player, Point, Seat, answer_of
from ._result import Report, Result, read_table
from ._values import Array, Document, as_json, changes

if TYPE_CHECKING:
    import pandas

File = str | os.PathLike[str]
Players = Mapping[str, Player | Callable[[Point], ArrayLike]]


def _session_of(players: Players, algorithm: AlgorithmMaker | None = None) -> Session:
    seats = {name: Seat(name, player) for name, player in players.items()}
    makers = {name: seat.player.algorithm for name, seat in seats.items()}
    algorithms = Algorithms({name: make for name, make in {**makers, "": algorithm}.items() if make is not None})

    def hear(name: str, event: str, text: bytes, x: Array, out: Array) -> str | None:
        if event not in ("start", "step"):
            return seats[name].hear(event, text, x, out)
        algorithms.hear(name, event, text, x)
        return None

    session = Session(hear)
    if algorithm is not None:
        session.set("algorithm")
    for name, seat in seats.items():
        for event in seat.events():
            session.set("callback", event, name)
    return session


class _Game:
    """A scenario and its options in the library, and the folder that it writes to."""

    def __init__(
        self,
        scenario: File | Mapping[str, Any],
        overrides: dict[str, Any],
        players: Players | None,
        costs: Mapping[str, File] | None,
        out: File | None,
        algorithm: AlgorithmMaker | None,
        derivatives: str | Iterable[str] = (),
        **flags: bool,
    ) -> None:
        self._document = Document(scenario) if isinstance(scenario, Mapping) else None
        options = [("file", Document.file if isinstance(scenario, Mapping) else os.fsdecode(scenario), "")]
        options += [("text", self._document.text if self._document else "", "")]
        options += [(flag, "", "") for flag, given in flags.items() if given]
        options += [("cost", os.fsdecode(file), name) for name, file in (costs or {}).items()]
        options += [
            ("derivative", name, "") for name in ([derivatives] if isinstance(derivatives, str) else derivatives)
        ]
        options += [("temporary", "", "")] if out is None else []
        # Text is passed as it would be typed after --set.
        options += [("override", v if isinstance(v, str) else as_json(v), key) for key, v in overrides.items()]
        self._warned: set[str] = set()
        self.kept = out is not None
        self.folder = Path(tempfile.mkdtemp(prefix="nashmesh-") if out is None else out).absolute()
        if not self.kept:
            self.remove_folder = at_the_end_of(self, functools.partial(shutil.rmtree, self.folder, ignore_errors=True))
        self._session = _session_of(players or {}, algorithm)
        self.end = at_the_end_of(self, self._session.close)
        for option in [*options, ("out", str(self.folder), ""), ("program", str(bundled("nashmesh")), "")]:
            self._session.set(*option)

    def _located(self, message: str) -> str:
        return self._document.located(message) if self._document else message

    def call(self, command: str, argument: str = "", deadline: float = 0) -> dict[str, Any]:
        try:
            return self._session.call(command, argument, deadline)
        except Refusal as refusal:
            refusal.args = (self._located(str(refusal)),)
            raise

    def heed(self, remarks: list[str], stacklevel: int) -> list[str]:
        """Raises each new warning, and returns the notes."""
        lines = [self._located(remark).partition(": ") for remark in remarks]
        found = [text for kind, _, text in lines if kind == "warning"]
        earlier, self._warned = self._warned, set(found)
        for text in found:
            if text not in earlier:
                warnings.warn(text, ModelWarning, stacklevel=stacklevel + 1)
        return [text for kind, _, text in lines if kind != "warning"]

    def result(self, reply: dict[str, Any], folder: Path | None) -> Result:
        result = Result(json.loads(reply["json"]), self.heed(reply["remarks"], 3), folder, self.kept)
        if result.cause == "refused":
            raise Refusal(result.reason)
        if result.data["far_off"]:
            figures = f"the residual is {result.residual:.2g} and the violation {result.violation:.2g}"
            warnings.warn(f"finished: the last point is far from the answer; {figures}.", NoAnswerWarning, stacklevel=3)
        elif not result.answered and result.cause != "deadline":
            warnings.warn(f"{result.status}: {result.reason}", NoAnswerWarning, stacklevel=3)
        return result


def solve(
    scenario: File | Mapping[str, Any],
    parameters: Mapping[str, Any] | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    simulate: bool = False,
    force: bool = False,
    players: Players | None = None,
    costs: Mapping[str, File] | None = None,
    out: File | None = None,
    archive: bool = False,
    derivatives: str | Iterable[str] = (),
    algorithm: AlgorithmMaker | None = None,
) -> Result:
    """Finds a game's equilibrium, as `nashmesh run` does.

    Args:
        scenario: A scenario's file, or a dict of the same form.
        parameters: New values for the scenario's parameters: numbers, lists, NumPy arrays or pandas columns.
        settings: New values for its other keys, as in `{"stop.tolerance": 1e-9}`.
        simulate: Runs in this process, with the same numbers, and not with one process per player.
        force: Accepts a game that is not monotone or not convex.
        players: The players that this program plays, by name: each a `Player`, or just its gradient.
        costs: The private file of each player that has `cost: private` and no gradient here.
        out: The run folder. Without it nothing is left on disk.
        archive: Moves a run that `out` holds to `out/earlier`, where such a folder is otherwise refused.
        derivatives: The parameters by which the result's `jacobian` and `vjp` are wanted.
        algorithm: A subclass of `Algorithm`, or a function that makes an instance. All players then follow it.

    Raises:
        Refusal: The game cannot be run. A run that finds no answer only warns, with `NoAnswerWarning`.
    """
    overrides = changes(parameters, settings)
    game = _Game(
        scenario,
        overrides,
        players,
        costs,
        out,
        algorithm,
        derivatives,
        simulate=simulate,
        force=force,
        archive=archive,
    )
    try:
        return game.result(game.call("solve"), game.folder)
    finally:
        game.end()
        if not game.kept:
            game.remove_folder()


class StandingGame:
    """Keeps a game's agents running and solves on request, as `nashmesh serve` does. The arguments are `solve`'s.

    With `resume`, it goes on with the values, members and count of solves that `out` holds.

    >>> with nashmesh.StandingGame("game.yaml") as game:
    ...     result = game.solve({"price": 4})
    """

    def __init__(
        self,
        scenario: File | Mapping[str, Any],
        parameters: Mapping[str, Any] | None = None,
        *,
        settings: Mapping[str, Any] | None = None,
        simulate: bool = False,
        force: bool = False,
        players: Players | None = None,
        costs: Mapping[str, File] | None = None,
        out: File | None = None,
        archive: bool = False,
        derivatives: str | Iterable[str] = (),
        resume: bool = False,
        algorithm: AlgorithmMaker | None = None,
    ) -> None:
        if resume and out is None:
            raise Refusal("`resume` needs the game's folder. Give it as `out`.")
        overrides = changes(parameters, settings)
        self._game = _Game(
            scenario,
            overrides,
            players,
            costs,
            out,
            algorithm,
            derivatives,
            simulate=simulate,
            force=force,
            archive=archive,
            resume=resume,
        )
        self._turn = threading.Lock()
        try:
            self._game.heed(self._game.call("open")["remarks"], 2)
        except BaseException:
            self._game.end()
            raise

    def solve(
        self,
        parameters: Mapping[str, Any] | None = None,
        *,
        settings: Mapping[str, Any] | None = None,
        deadline: float | None = None,
        shift: int = 0,
        leave: str | Iterable[str] = (),
        join: str | Iterable[str] = (),
        id: str = "",
    ) -> Result:
        """Solves from where the last solve ended. The new values stay in force; after a `Refusal` the old ones do.

        After `deadline` seconds the result is the safest point at hand, with the cause `deadline`. `shift` moves
        the plans so many steps along time. A player named in `leave` stays at its fallback until it is in `join`.
        A request that is made again with its `id` gives the first result, and is not carried out twice.
        """
        if deadline is not None and not deadline > 0:
            raise Refusal("'deadline' takes a positive number of seconds.")
        due = time.monotonic() + (deadline or math.inf)
        if not (isinstance(shift, numbers.Integral) and shift >= 0):
            raise Refusal("'shift' takes a whole number of steps, from 0.")
        members = {
            key: [names] if isinstance(names, str) else [str(name) for name in names]
            for key, names in (("leave", leave), ("join", join))
        }
        request = as_json(
            {"set": as_json(changes(parameters, settings)), "shift": min(int(shift), 10**9), "id": str(id), **members}
        )
        if not self._turn.acquire(timeout=min(deadline or math.inf, threading.TIMEOUT_MAX)):
            raise Error("the deadline passed while another thread was solving this game. Nothing was changed.")
        try:
            if not self._game.end.alive:
                raise Error("this game is closed. Start another.")
            reply = self._game.call("request", request, max(due - time.monotonic(), 1e-9))
        finally:
            self._turn.release()
        return self._game.result(reply, None)

    @property
    def history(self) -> "pandas.DataFrame":
        """The latest solves, a row each: status, rounds, latency, residual, violation and up to 64 actions."""
        import pandas

        files = [self._game.folder / name for name in ("solves-before.csv", "solves.csv")]
        tables = [read_table(file.read_bytes(), index_col=0) for file in files if file.exists()]
        return pandas.concat(tables) if tables else pandas.DataFrame()

    @property
    def report(self) -> Report:
        """The page of the solves so far."""
        if not (self._game.folder / "solves.csv").exists():
            raise Error("this game has no solve to report yet.")
        with tempfile.TemporaryDirectory(prefix="nashmesh-") as folder:
            page = Path(folder, "report.html")
            words = [bundled("nashmesh"), Path("report"), self._game.folder, f"--out={page}"]
            done = subprocess.run(list(map(str, words)), capture_output=True, text=True, errors="replace")
            if done.returncode != 0:
                raise Error(done.stderr.strip().removeprefix("nashmesh: "))
            return Report(page.read_text(encoding="utf-8", errors="replace"))

    def close(self) -> None:
        """Ends the agents. `history` and `report` remain."""
        with self._turn:
            try:
                if self._game.end.alive:
                    self._game.call("close")
            finally:
                self._game.end()

    def __enter__(self) -> "StandingGame":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def play(
    player: Player | Callable[[Point], ArrayLike],
    config: File | None = None,
    settings: Mapping[str, object] | None = None,
) -> Answer:
    """Plays one player of a run that others started, in place of `nashmesh agent`, until the run is over.

    Args:
        player: A `Player`, or just its gradient.
        config: An agent's configuration file, such as `nashmesh deploy` writes.
        settings: The flags of `nashmesh agent`, without the dashes. With neither, the program must have been
            started by `nashmesh run --program`.

    On the main thread, Ctrl-C and SIGTERM make it checkpoint and return with the status `interrupted`.
    """
    name = "the player"
    with contextlib.closing(_session_of({name: player})) as session:
        if threading.current_thread() is not threading.main_thread():
            session.set("keep-signals", key=name)
        for key, value in (settings or {}).items():
            session.set("setting", as_json(value) if isinstance(value, bool) else str(value), key)
        return answer_of(session.call("play", os.fsdecode(config or "")))
