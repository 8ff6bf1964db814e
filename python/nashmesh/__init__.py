# SPDX-License-Identifier: Apache-2.0
"""Finds a game's equilibrium with one process per player and no central solver.

>>> result = nashmesh.solve("game.yaml", {"price": [1, 2]})
>>> result.status, result.x["q"]
"""

from ._bridge import version as _version
from ._errors import Error, ModelWarning, NoAnswerWarning, Refusal
from ._player import Answer, Player, Point
from ._quadratic import quadratic_game
from ._result import Report, Result
from ._solve import StandingGame, play, solve

__version__ = _version()
__all__ = [
    "Answer",
    "Error",
    "ModelWarning",
    "NoAnswerWarning",
    "Player",
    "Point",
    "Refusal",
    "Report",
    "Result",
    "StandingGame",
    "play",
    "quadratic_game",
    "solve",
]
