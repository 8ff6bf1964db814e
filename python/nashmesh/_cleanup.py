"""Clean-ups that also run when SIGTERM or SIGHUP ends the program, which Python's own finalizers do not."""

import atexit
import contextlib
import os
import signal
import weakref
from collections.abc import Callable
from typing import Any

_pending: dict[object, Callable[[], object]] = {}


def _swap_handlers(old: Any, new: Any) -> None:
    """Leaves a program's own handlers alone. Only the main thread may set any."""
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) is old:
            with contextlib.suppress(ValueError):
                signal.signal(number, new)


@atexit.register
def _clean_up() -> None:
    """Also finishes what a daemon thread has begun, since that thread is about to be cut off."""
    for action in reversed(list(_pending.values())):
        action()


def _clean_up_and_die(number: int, _: object) -> None:
    signal.signal(number, signal.SIG_DFL)
    try:
        _clean_up()
    finally:
        os.kill(os.getpid(), number)


def at_the_end_of(owner: object, action: Callable[[], object]) -> weakref.finalize:
    """As `weakref.finalize`, but the action also precedes a death by signal, and a forked process skips it."""
    key, process = object(), os.getpid()

    def act() -> None:
        if os.getpid() == process:
            action()

    def finish() -> None:
        try:
            act()
        finally:
            del _pending[key]
            if not _pending:
                _swap_handlers(_clean_up_and_die, signal.SIG_DFL)

    _pending[key] = act
    _swap_handlers(signal.SIG_DFL, _clean_up_and_die)
    return weakref.finalize(owner, finish)
