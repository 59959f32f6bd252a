"""The panel's rows of buttons, and how a button tells of a fault."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

import qgis.utils
from qgis.core import QgsProcessingException
from qgis.PyQt.QtWidgets import QGridLayout, QMenu, QPushButton

from ..quickpath_core import QuickPathError
from .background import worded

Action = Callable[[], Any] | Mapping[str, Callable[[], Any]]  # what a button does, or the entries of its menu
PER_ROW = 3


class Buttons(QGridLayout):
    """A button for each action. `by_text` holds them."""

    def __init__(self, actions: Mapping[str, Action]) -> None:
        super().__init__()
        self.by_text = {text: button(text, action) for text, action in actions.items()}
        for number, each in enumerate(self.by_text.values()):
            self.addWidget(each, *divmod(number, PER_ROW))


def button(text: str, action: Action) -> QPushButton:
    """Make a button that does something, or that opens a menu."""
    made = QPushButton(text)
    if callable(action):
        made.clicked.connect(partial(attempt, action))
    else:
        made.setMenu(QMenu(made))
        for entry, chosen in action.items():
            made.menu().addAction(entry, partial(attempt, chosen))
    return made


def attempt(action: Callable[[], Any], *_: Any) -> None:
    """Do something, and tell the user of a fault. The arguments of a signal are ignored."""
    with telling_faults():
        action()


@contextmanager
def telling_faults() -> Iterator[None]:
    """Turn a fault that the user can mend into a message."""
    try:
        yield
    except (QuickPathError, QgsProcessingException, OSError) as error:
        warn(worded(error))


def warn(message: str) -> None:
    """Show a warning above the map."""
    qgis.utils.iface.messageBar().pushWarning("QuickPath", message)
