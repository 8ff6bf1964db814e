# SPDX-License-Identifier: Apache-2.0
"""Finds a game's equilibrium with one process per player and no central solver.

>>> result = nashmesh.solve("game.yaml", {"price": [1, 2]})
>>> result.status, result.x["q"]
"""

from ._algorithm import Algorithm, Message
from ._bridge import version as _version
from ._compare import compare
from ._errors import Error, ModelWarning, NoAnswerWarning, Refusal
from ._player import Answer, Player, Point
from ._quadratic import quadratic_game
from ._result import Report, Result
from ._solve import StandingGame, play, solve

__version__ = _version()
__all__ = [
    "Algorithm",
    "Answer",
    "Error",
    "Message",
    "ModelWarning",
    "NoAnswerWarning",
    "Player",
    "Point",
    "Refusal",
    "Report",
    "Result",
    "StandingGame",
    "compare",
    "play",
    "quadratic_game",
    "solve",
]
