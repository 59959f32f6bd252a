"""From the words of a command line to values. An ArgumentTypeError is shown after the option's name."""

from __future__ import annotations

import math
import re
from argparse import ArgumentTypeError
from collections.abc import Sequence

Coordinates = tuple[float, float]

_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_NUMBERS = re.compile(rf"[\s,(]*{_NUMBER}(?:[\s,]+{_NUMBER})*[\s,)]*")


def joined_numbers(words: Sequence[str]) -> list[str]:
    """Attach the numbers that follow an option to it, as argparse takes `-9.1,38.7` for an unknown option.

    Options may also be spelled as in Python.

    >>> joined_numbers(["--start", "-9.1", "38.7", "--max_move_m", "5", "roads.gpkg"])
    ['--start=-9.1 38.7', '--max-move-m=5', 'roads.gpkg']
    """
    joined: list[str] = []
    for position, word in enumerate(words):
        if word == "--":
            return [*joined, *words[position:]]
        option, mark, value = joined[-1].partition("=") if joined else ("", "", "")
        if word.startswith("--"):
            name, mark, value = word.partition("=")
            joined.append(name.replace("_", "-") + mark + value)
        elif option.startswith("--") and _NUMBERS.fullmatch(word) and (not mark or _NUMBERS.fullmatch(value)):
            joined[-1] += f" {word}" if mark else f"={word}"
        else:
            joined.append(word)
    return joined


def _numbers(text: str) -> list[float] | None:
    found = [float(number) for number in re.findall(_NUMBER, text)]
    return found if _NUMBERS.fullmatch(text) and all(map(math.isfinite, found)) else None


def place(text: str) -> Coordinates | str:
    """Coordinates, or else the name of a file."""
    numbers = _numbers(text)
    if numbers is None:
        return text
    if len(numbers) != 2:
        raise ArgumentTypeError(f"expected X,Y with decimal points, such as 9.52,47.14, or a file, not {text!r}")
    return numbers[0], numbers[1]


def bounds(text: str) -> tuple[float, ...]:
    numbers = _numbers(text) or []
    if len(numbers) != 4:
        raise ArgumentTypeError(f"expected XMIN,YMIN,XMAX,YMAX in the roads' CRS, not {text!r}")
    return tuple(numbers)


def limits(text: str) -> list[float]:
    numbers = _numbers(text)
    if numbers is None or min(numbers) <= 0:
        raise ArgumentTypeError(f"expected minutes above 0, such as 5,10,15, not {text!r}")
    return numbers


def not_negative(text: str) -> float:
    if not re.fullmatch(_NUMBER, text) or not 0 <= float(text) < math.inf:
        raise ArgumentTypeError(f"expected a number of 0 or more, such as 2.5, not {text!r}")
    return float(text)


def positive(text: str) -> float:
    if not re.fullmatch(_NUMBER, text) or not 0 < float(text) < math.inf:
        raise ArgumentTypeError(f"expected a number above 0, such as 2.5, not {text!r}")
    return float(text)


def count(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise ArgumentTypeError(f"expected a whole number of 1 or more, not {text!r}")
    return int(text)


def number_or_text(text: str) -> float | str:
    """A number, or else a column's name or a speed with its unit."""
    return float(text) if re.fullmatch(_NUMBER, text) else text


def factors(text: str) -> float | str | dict[str, float]:
    """A number, a column's name, or factors by class such as track=0.5,path=0."""
    if "=" not in text:
        return number_or_text(text)
    pairs = [item.rpartition("=") for item in text.split(",")]
    return {name.strip(): not_negative(factor.strip()) for name, _, factor in pairs}


def ids(text: str) -> list[str]:
    return re.split(r"[\s,]+" if _NUMBERS.fullmatch(text) else r"\s*,\s*", text.strip())


def direction_codes(text: str) -> dict[str, str]:
    pairs = [item.rpartition("=") for item in text.split(",")]
    if not all(mark for _, mark, _ in pairs):
        raise ArgumentTypeError(f"expected CODE=DIRECTION pairs, such as FT=forward,TF=backward, not {text!r}")
    return {code.strip(): direction.strip() for code, _, direction in pairs}
