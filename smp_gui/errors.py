"""The failures that a user is told about, each with its exit status."""

from typing import Any


class SmpError(Exception):
    """A failure with a message for the user. `place` is the path in the model that it concerns, if any."""

    status = 4

    def __init__(self, message: str, place: tuple[object, ...] = ()) -> None:
        super().__init__(message)
        self.place = place


class ModelError(SmpError, ValueError):
    """Bad input, or input past a stated limit."""

    status = 2


class UnstableError(SmpError):
    """The model has no stationary distribution, or more than one."""

    status = 3


class SolverError(SmpError):
    """The method did not converge, or the back end failed."""


class ConsentNeeded(ModelError):
    """A job was not sent to a device, since nobody has yet agreed to it. The message says what would be sent.

    Solving again with `yes=terms` agrees to that, and to nothing else.
    """

    def __init__(self, message: str, terms: Any = None) -> None:
        super().__init__(message)
        self.terms = terms
