"""The classes of travel time on a map, with the breaks and the colours that the user chose."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..arrays.types import Floats
from ..errors import InputError, require_library
from ..inputs.columns import positive
from ..types import Colours, Minutes
from ..words.messages import Text
from .colours import ramp, time_breaks

MOST_BREAKS = 50


@dataclass(frozen=True)
class TimeClasses:
    """The arguments `breaks` and `colours`. What is None is chosen to suit the times."""

    breaks: Minutes | None = None
    colours: Colours | None = None

    @property
    def is_chosen(self) -> bool:
        """Whether the user gave the breaks or the colours."""
        return self.breaks is not None or self.colours is not None

    def breaks_for(self, minutes: Floats) -> list[float]:
        """Give the limits between the classes, ascending."""
        if self.breaks is None:
            return time_breaks(minutes)
        given = self.breaks if isinstance(self.breaks, Iterable) and not isinstance(self.breaks, str) else [self.breaks]
        breaks = sorted({positive(each, Text("Each of `breaks`")) for each in given})
        if not 1 <= len(breaks) <= MOST_BREAKS:
            template = "`breaks` has {count:,} times. Give from 1 to {most} times, such as [5, 10, 30]."
            raise InputError("wrong length", template, count=len(breaks), most=MOST_BREAKS)
        return breaks

    def colours_for(self, count: int, *, palest: float = 0) -> list[str]:
        """Give a colour for each of `count` classes, from near to far. `palest` is as for `ramp`."""
        if self.colours is None:
            return ramp(count, palest=palest)
        require_library("matplotlib", "Choosing colours")
        from matplotlib import colormaps
        from matplotlib.colors import is_color_like, to_hex

        if isinstance(self.colours, str) and self.colours in colormaps:
            return [to_hex(colour) for colour in colormaps[self.colours](np.linspace(0, 1, count))]
        if (
            isinstance(self.colours, str)
            or not isinstance(self.colours, Iterable)
            or not all(map(is_color_like, self.colours))
        ):
            template = (
                "`colours` must name a matplotlib colormap, such as 'viridis', or be a list of colours, not {given!r}."
            )
            raise InputError("unknown choice", template, given=self.colours)
        if len(self.colours) != count:
            template = "`colours` has {given} colours, but the map has {count} classes. Give one colour for each class."
            raise InputError("wrong length", template, given=len(self.colours), count=count)
        return [to_hex(colour) for colour in self.colours]


AUTOMATIC = TimeClasses()
