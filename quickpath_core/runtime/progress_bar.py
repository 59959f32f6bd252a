"""`progress=True`: a bar on a terminal or in a notebook, by tqdm."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..errors import InputError, require_library
from .progress import Callback

if TYPE_CHECKING:
    from tqdm import tqdm

_FORMAT = "{percentage:3.0f}%|{bar}| {elapsed} {desc}"


def as_callback(progress: Callback | bool | None) -> Callback | None:
    """Turn the public argument `progress` into a function to call, or None."""
    if progress is None or progress is False:
        return None
    if progress is True:
        require_library("tqdm", "progress=True")
        return ProgressBar()
    if not callable(progress):
        template = "`progress` must be True, or a function that takes a fraction and a message, not {given!r}."
        raise InputError("wrong type", template, given=progress)
    return progress


class ProgressBar:
    """A progress callback that shows a bar while a call runs, and removes the bar when the call ends."""

    def __init__(self) -> None:
        self._bar: tqdm | None = None

    def __call__(self, fraction: float, message: str) -> None:
        from tqdm.auto import tqdm

        if self._bar is not None and (fraction >= 1 or fraction < self._bar.n):  # the call has ended, or another began
            self._bar.close()
            self._bar = None
        if fraction >= 1:
            return
        if self._bar is None:
            self._bar = tqdm(total=1, desc=message, leave=False, miniters=0, bar_format=_FORMAT)
        self._bar.set_description_str(message, refresh=False)
        self._bar.n = fraction
        self._bar.update(0)  # redraws at tqdm's own pace
