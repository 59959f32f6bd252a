"""The errors that QuickPath raises on purpose. Each message names a cause and a remedy."""

from __future__ import annotations

import errno
import importlib.util
import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from .words.messages import Rows, Text

RASTER_TOO_FINE = "raster too fine"  # the one kind in which `cell_size_m` is a result's, and not the terrain's
_REMEDIES = {
    errno.ENOSPC: "Free some space, or write to another disk.",
    errno.EFBIG: "Write to another disk.",
    errno.EACCES: "Close any program that has it open, or write to another folder.",
}


class QuickPathError(Exception):
    """The base class of every QuickPath error. Its message names a cause and a remedy.

    Parameters
    ----------
    kind : str
        A few words that name the problem. Without a template, this is the whole message.
    template : str, optional
        The message, with braces around the names of values and backticks around options.
    **values
        The values that the template quotes.

    Attributes
    ----------
    kind : str
        A few words that name the problem.

    Examples
    --------
    >>> error = InputError("too steep", "`max_slope_deg` must be below 90, not {given}.", given=95)
    >>> print(error, error.values, error.options)
    max_slope_deg must be below 90, not 95. {'given': 95} ('max_slope_deg',)
    """

    def __init__(self, kind: str = "", template: str | None = None, /, **values: object) -> None:
        self.kind = "error" if template is None else kind
        self.text = Text.literal(str(kind)) if template is None else Text(template, **values)
        super().__init__(str(self.text))

    @property
    def values(self) -> dict[str, Any]:
        """The values that the message quotes, by name."""
        return self.text.values

    @property
    def options(self) -> tuple[str, ...]:
        """The options and arguments that the error concerns."""
        return self.text.options

    @property
    def rows(self) -> Rows:
        """The rows of a layer that the error concerns, if any."""
        return next((value for value in self.values.values() if isinstance(value, Rows)), Rows())


class InputError(QuickPathError, ValueError):
    """A layer, file, point or option cannot be used as given."""


class NoPathError(QuickPathError):
    """The end cannot be reached from the start."""


class LimitError(QuickPathError):
    """The work asked for would exhaust the machine."""


def missing(module: str, purpose: str) -> InputError:
    """The error for an optional library that is not installed."""
    template = "{purpose} needs {module}, which is not installed. Run: python -m pip install {module}"
    return InputError("missing library", template, purpose=purpose, module=module)


def require_library(module: str, purpose: str) -> None:
    """Refuse work that needs an optional library that is not installed."""
    if importlib.util.find_spec(module) is None:
        raise missing(module, purpose)


def require_pyarrow(file: object) -> None:
    """Refuse a pyarrow that is installed but does not load, as its newest releases do beside NumPy 1."""
    try:
        import_module("pyarrow")
    except ImportError as error:
        template = "{file} needs pyarrow, which does not load: {reason}. Install a release that suits your NumPy."
        raise InputError("missing library", template, file=file, reason=str(error).rstrip(".")) from error


@contextmanager
def naming_failures(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turn the system's complaint about some temporary file into an error about the user's file."""
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        cause = getattr(error, "strerror", None) or str(error)
        remedy = _REMEDIES.get(getattr(error, "errno", None) or 0, "Check the disk's free space, or use another name.")
        template = "Cannot write {path}: {cause}. {remedy}"
        raise InputError("cannot write", template, path=path, cause=cause.rstrip("."), remedy=remedy) from error
