"""The plain size limits, checked before anything is copied or projected."""

from __future__ import annotations

from ..errors import LimitError

MAX_SEGMENTS = 10_000_000
MAX_OBSTACLE_CORNERS = 3_000_000


def check_segments(count: int) -> None:
    """Refuse more road segments than the limit."""
    if count > MAX_SEGMENTS:
        raise LimitError(
            "too many segments",
            "The roads have at least {count:,} segments, and the limit is {max_segments:,}. Select those in the study "
            "area, leave out minor classes, or simplify the lines.",
            count=count,
            max_segments=MAX_SEGMENTS,
        )


def check_corners(count: int) -> None:
    """Refuse more obstacle corners than the limit."""
    if count > MAX_OBSTACLE_CORNERS:
        raise LimitError(
            "too many corners",
            "The obstacles have at least {count:,} corners, and the limit is {max_obstacle_corners:,}. Clip them to "
            "the study area, leave out small ones, or simplify them.",
            count=count,
            max_obstacle_corners=MAX_OBSTACLE_CORNERS,
        )


def check_file_rows(count: int, kind: str | None) -> None:
    """Refuse a file that is past a limit by its number of features alone, before it is read."""
    if kind == "roads":
        check_segments(count)
    elif kind == "obstacles":
        check_corners(3 * count)
