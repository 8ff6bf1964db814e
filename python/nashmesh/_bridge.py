"""Calls into the C++ library, through bridge.cpp."""

import ctypes
import json
import os
import queue
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from pathlib import Path
from typing import Any

import numpy as np

from ._errors import Error, Refusal
from ._values import Array

#: Takes the player, the event, its JSON, and the numbers in and out. Returns the text to reply with.
Listener = Callable[[str, str, bytes, Array, Array], str | None]

_SECONDS_TO_STOP = 10


def bundled(name: str) -> Path:
    # An editable install keeps what is compiled in another folder than the sources.
    for folder in sys.modules["nashmesh"].__path__:
        if (path := Path(folder, name)).exists():
            return path.absolute()
    raise ImportError("this is nashmesh's source, which is not built. Run `pip install .` in the checkout.")


def _load(file: Path) -> ctypes.CDLL:
    try:
        return ctypes.CDLL(str(file))
    except OSError as error:
        advice = "Build it again on this machine, with `pip install .` in the checkout."
        if "GLIBCXX" in str(error) or "CXXABI" in str(error):
            advice = (
                "This Python has loaded an older C++ library than the one nashmesh was built with. In a conda "
                "environment, run `conda install -c conda-forge libstdcxx-ng`; otherwise update libstdc++."
            )
        raise ImportError(f"nashmesh cannot load its library: {error}. {advice}") from None


_TEXT, _HANDLE, _SIZE = ctypes.c_char_p, ctypes.c_void_p, ctypes.c_size_t
_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_bool, _TEXT, _TEXT, _TEXT, _HANDLE, _SIZE, _HANDLE, _SIZE, _HANDLE)
_library = _load(bundled("libbridge.so"))


def _function(name: str, returns: Any, *takes: Any) -> Any:
    return ctypes.CFUNCTYPE(returns, *takes)((f"nashmesh_{name}", _library))


_new = _function("new", _HANDLE, _CALLBACK)
_delete = _function("delete", None, _HANDLE)
_set = _function("set", ctypes.c_bool, _HANDLE, _TEXT, _TEXT, _TEXT)
_call = _function("call", _TEXT, _HANDLE, _TEXT, _TEXT, ctypes.c_double)
_cancel = _function("cancel", None, _HANDLE, ctypes.c_bool)
_reply = _function("reply", None, _HANDLE, _TEXT)
_ask = _function("ask", ctypes.c_bool, _HANDLE, _TEXT, _HANDLE, _SIZE, _HANDLE, _SIZE)


def version() -> str:
    return str(_function("version", _TEXT)().decode())


def _bytes(text: str) -> bytes:
    if "\0" in text:
        raise Refusal(f"{text[:80]!r} holds a null character. Remove it.")
    return text.encode(errors="surrogateescape")


def _numbers(address: int, size: int) -> Array:
    return np.asarray((ctypes.c_double * size).from_address(address), float) if size else np.empty(0)


class Desk:
    """The game as one player's algorithm may ask about it, for as long as the library's call lasts."""

    def __init__(self, address: int) -> None:
        self._address = address

    def ask(self, question: str, numbers: Array, size: int) -> Array:
        numbers, answer = np.ascontiguousarray(numbers, dtype=float), np.empty(size)
        if not _ask(self._address, _bytes(question), numbers.ctypes.data, numbers.size, answer.ctypes.data, size):
            raise Error(f"the library could not work out `{question}`.")
        return answer

    def send(self, message: Array) -> None:
        self.ask("send", message, 0)


class Session:
    """One solve, standing game or player in the library.

    Python raises KeyboardInterrupt only between its own instructions, so the library works on another thread while
    the caller waits. It is always the same thread, since agents end with the thread that started them.
    """

    def __init__(self, listener: Listener) -> None:
        raised: list[BaseException] = []

        def callback(player: bytes, event: bytes, text: bytes, x: int, n: int, out: int, m: int, reply: int) -> bool:
            try:
                if answer := listener(player.decode(), event.decode(), text, _numbers(x, n), _numbers(out, m)):
                    _reply(reply, _bytes(answer))
            except BaseException as error:  # It cannot pass through C++, so `call` raises it again.
                raised.append(error)
                return False
            return True

        self._raised = raised
        self._callback = _CALLBACK(callback)
        self._handle = _new(self._callback)
        self._process = os.getpid()
        self._guard = threading.RLock()  # A signal's handler may close the session.
        self._closed = self._busy = False
        self._jobs: queue.SimpleQueue[tuple[Callable[[], bytes], Future[bytes]] | None] = queue.SimpleQueue()
        self._worker = threading.Thread(target=self._work, name="nashmesh", daemon=True)
        self._worker.start()

    def _work(self) -> None:
        while job := self._jobs.get():
            job[1].set_result(job[0]())
        _delete(self._handle)

    def set(self, option: str, value: str = "", key: str = "") -> None:
        if not _set(self._handle, _bytes(option), _bytes(key), _bytes(value)):
            raise Error(f"the library does not know the option {option} {value}. Install nashmesh again.")

    def _set_cancelled(self, cancelled: bool) -> None:
        with self._guard:
            if not self._closed:
                _cancel(self._handle, cancelled)

    def call(self, command: str, argument: str = "", deadline: float = 0) -> dict[str, Any]:
        if os.getpid() != self._process:
            raise Error("this game belongs to the process that this one was forked from. Start another here.")
        words = _bytes(command), _bytes(argument)
        done: Future[bytes] = Future()
        with self._guard:
            self._set_cancelled(False)
            self._busy = True
            self._jobs.put((lambda: _call(self._handle, *words, deadline), done))
        try:
            # A signal that another thread takes does not end a wait.
            while not wait([done], timeout=0.1).done and not self._closed:
                pass
        except BaseException:
            self._set_cancelled(True)
            wait([done])
            raise
        finally:
            self._busy = False
            raised, self._raised[:] = self._raised[:], []
        # Only the program's exit closes a session that is in use. This ends a daemon thread in silence.
        if self._closed:
            self._worker.join()
            raise SystemExit
        if raised:
            raise raised[0]
        reply: dict[str, Any] = json.loads(done.result())
        if "refusal" in reply:
            raise Refusal(reply["refusal"])
        if "failure" in reply:
            raise Error(reply["failure"])
        return reply

    def close(self) -> None:
        """Ends whatever still runs."""
        if os.getpid() != self._process:
            return
        with self._guard:
            busy = self._busy
            self._set_cancelled(busy)
            self._closed = True
            self._jobs.put(None)
        if threading.current_thread() is not self._worker:
            # A player's function that never returns must not keep the program from exiting.
            self._worker.join(_SECONDS_TO_STOP if busy else None)
