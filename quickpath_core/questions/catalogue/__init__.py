"""Every question. Each module of this folder declares one as `QUESTION`, so no list names them a second time."""

from __future__ import annotations

from importlib import import_module
from pkgutil import iter_modules

from ..spec import Question

_found: list[Question] = [import_module(f".{module.name}", __name__).QUESTION for module in iter_modules(__path__)]
QUESTIONS = {question.name: question for question in sorted(_found, key=lambda question: question.position)}
