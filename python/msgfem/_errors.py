"""The exceptions and the warnings."""

from __future__ import annotations

import errno
import inspect
import warnings
from typing import Any, TypedDict


class MsgfemWarning(UserWarning):
    """Something that msgfem assumed or left out, or that limits a result."""


class ConvergenceError(RuntimeError):
    """The iteration stopped short of the tolerance.

    `result` is what the call would have returned, and any files are written.
    """

    result: Any = None


class InvalidArgument(ValueError, TypeError):
    """Bad input that is also of the wrong type."""


class MissingFile(FileNotFoundError, ValueError):
    """Bad input that names a file which is not there."""


class ForbiddenFile(PermissionError, ValueError):
    """Bad input that names a file which may not be used."""


class Failure(TypedDict):
    kind: str
    message: str
    errno: int


def exception(failure: Failure) -> Exception:
    """Return the exception for a failure of the library."""
    kind, message, number = failure["kind"], failure["message"], failure["errno"]
    error: Exception
    if kind == "memory":
        error = MemoryError(message)
    elif kind == "convergence":
        error = ConvergenceError(message)
    elif kind == "input":
        error = {errno.ENOENT: MissingFile, errno.EACCES: ForbiddenFile}.get(number, ValueError)(message)
    else:
        error = OSError(message) if number else RuntimeError(message)
    if isinstance(error, OSError):
        error.errno = number
    return error


def warn(message: str) -> None:
    """Issue a warning from the line that called this package."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, MsgfemWarning, stacklevel=level)
