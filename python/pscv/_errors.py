"""Why there is no answer."""

from typing import Literal

from . import _native
from ._wording import place, reworded


class Error(Exception):
    """The base of pscv's errors. Its text has the cause, the place with its line, and the remedy.

    Attributes:
        message: The cause alone.
        file: Where it is, if it has a place: a path, or `model`, `property` or `constants` for those texts.
        line: From 1.
        column: From 1.
        remedy: What to do about it.
    """

    message: str = ""
    file: str | None = None
    line: int | None = None
    column: int | None = None
    remedy: str | None = None


class InputError(Error, ValueError):
    """A model, a property, a log or the value of an option is wrong, or a file cannot be read."""


class UnsupportedError(Error):
    """The input may be right, but pscv does not handle it."""


class LimitError(Error):
    """A limit was reached before there were any bounds.

    Attributes:
        stop: Which of the call's limits it was, or `None` for a fixed limit on size.
    """

    stop: Literal["timeout", "memory"] | None = None


class InputWarning(UserWarning):
    """Something in the input looks wrong, such as a deadlock."""


def lacks_constant(failure: _native.Failure) -> bool:
    return bool(failure.args[0] == "constant")


def error_of(failure: _native.Failure) -> Error:
    kind, text, message, where, remedy, stop = failure.args
    classes: dict[str, type[Error]] = {"limit": LimitError, "unsupported": UnsupportedError}
    error = classes.get(kind, InputError)(reworded(text))
    error.message, error.remedy = reworded(message), remedy and reworded(remedy)
    if where:
        error.file, error.line, error.column = place(where[0]), where[1], where[2]
    if isinstance(error, LimitError):
        error.stop = stop
    return error


def refusal(message: str, remedy: str) -> _native.Failure:
    """Bad input that is found on this side, in the form that the native module raises."""
    return _native.Failure("input", f"{message}\n  help: {remedy}", message, None, remedy, None)
