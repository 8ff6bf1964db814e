"""The package's exceptions and warnings."""


class Error(RuntimeError):
    """nashmesh could not do what was asked, as when a disk is full."""

    __module__ = "nashmesh"


class Refusal(Error, ValueError):
    """Input that nashmesh will not run. The text says where, why and what to change."""

    __module__ = "nashmesh"


class ModelWarning(UserWarning):
    """The model runs, but probably does not mean what its author meant."""

    __module__ = "nashmesh"


class NoAnswerWarning(RuntimeWarning):
    """A solve ended at a point that is not known to be an equilibrium."""

    __module__ = "nashmesh"
