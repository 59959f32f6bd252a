"""Dates and times of day, as people and programs write them. dateutil reads them, once they are tidied."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from functools import cache
from typing import ClassVar

import numpy as np
import pandas as pd
from dateutil import parser

from ..arrays.types import Bools, Floats
from ..errors import InputError
from ..inputs.columns import BLANKS
from ..inputs.tables.numerals import parse_number

Moments = list[datetime | None]  # None where there is no time of day

NO_DAY = datetime(1904, 1, 1)  # the date of a time that comes without one; spreadsheets give it this year or an earlier
DAY_MINUTES = 1440
_EXCEL_EPOCH = datetime(1899, 12, 30)
_EXCEL_DAYS = (2e4, 8e4)  # from 1954 to 2119
_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
_UNIX_SECONDS = (5e8, 4e9)  # from 1985 to 2096
_DAY_SECONDS = 86_400
_MOST_MISTYPED = 0.2  # the share of a column's times that may be impossible, before it is read in another way
_ENOUGH_DECIMALS = 10  # if so many different decimals are all below 60, they are minutes
_YEAR_LAST = re.compile(r"(?<![\d:./-])(\d\d?)([./-])(\d\d?)\2(\d{4}|\d\d)(?![\d:./-])")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_HAS_TIME = re.compile(r"\d:\d|\d ?[ap]m\b|^[12]\d{7}t?\d{4}", re.IGNORECASE)
_MINUTES_AND_TENTHS = re.compile(r"\d\d:\d\d[.,]\d")  # Excel's mm:ss.0, which has lost the hour
_REWRITES = [
    (re.compile(pattern, re.IGNORECASE), replacement)
    for pattern, replacement in (
        (r"\(\D*\)$|\[\D*\]$|^0 days ", ""),  # the name of a time zone after its offset; a Timedelta
        (r"(?<=\d) ?(?:h|hrs?|hours|uhr)\.?$", ""),
        (r"(?<=\d) ?([ap])\.? ?m\b\.?", r" \1m"),
        (r"(?<=\d)([ap])$", r" \1m"),
        (r"(:[\d.]+(?: [ap]m)?) ?[a-z]{3,4} ?(?=[+-]\d)", r"\1 "),  # dateutil turns the sign of GMT+2 round
        (r" (?:a|as|a las|um|de|-|@)(?= )", ""),  # as in "5 de marzo de 2024 a las 13:05"
        (r"(?<=\d) ?h ?(?=\d\d)", ":"),  # 13h05
        (r"^(\d{4}):(\d\d):(\d\d) ", r"\1-\2-\3 "),  # EXIF
        (r"^(\d\d?)([a-z]{3})(\d{4}|\d\d):", r"\1 \2 \3 "),  # SAS
        (r"(^| )(\d\d?)\.(\d\d)\.(\d\d(?:\.\d+)?(?: [ap]m)?)$", r"\1\2:\3:\4"),  # Oracle
        (r"(^| )(\d\d?)\.(\d\d(?: [ap]m)?)$", r"\1\2:\3"),  # 13.05
        (r"(^|[./-]\d+ |\d{4} )(\d\d?)(\d\d(?: [ap]m|z)?)$", r"\1\2:\3"),  # 1305
        (r"(\d:\d\d:\d\d):(\d{3})\b", r"\1.\2"),  # SQL Server
        (r"(?<![\d:])((?:1[3-9]|2\d):[\d:]+) pm", r"\1"),
        (r"(\d:\d\d):60", r"\1:59.999999"),  # a leap second, or a logger that rounds up
    )
]
_END_OF_DAY = re.compile(r"(?<![\d:+-])24(?=:\d\d)")


class _Months(parser.parserinfo):
    """The names of the months in English, French, Spanish and Portuguese, without their accents."""

    MONTHS: ClassVar = [
        ("jan", "january", "janv", "janvier", "ene", "enero", "janeiro"),
        ("feb", "february", "fev", "fevr", "fevrier", "febrero", "fevereiro"),
        ("mar", "march", "mars", "marzo", "marco"),
        ("apr", "april", "avr", "avril", "abr", "abril"),
        ("may", "mai", "mayo", "maio"),
        ("jun", "june", "juin", "junio", "junho"),
        ("jul", "july", "juil", "juillet", "julio", "julho"),
        ("aug", "august", "aout", "ago", "agosto"),
        ("sep", "sept", "september", "septembre", "septiembre", "set", "setembro"),
        ("oct", "october", "octobre", "octubre", "out", "outubro"),
        ("nov", "november", "novembre", "noviembre", "novembro"),
        ("dec", "december", "decembre", "dic", "diciembre", "dez", "dezembro"),
    ]


_PARSER = parser.parser(_Months())


def without_accents(text: str) -> str:
    """Return the text with plain letters, digits and spaces in place of accented and wide ones."""
    return "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))


def cell_texts(values: pd.Series) -> list[str]:
    """Return each cell as trimmed text, which is empty for a missing value."""
    texts = [" ".join(without_accents(str(value)).split()) for value in values]
    return ["" if text.casefold() in BLANKS or text in ("None", "NaT") else text for text in texts]


def read_moments(texts: Sequence[str], *, day_first: bool = True) -> Moments:
    """Return the moments in a column, as they are written. A time without a date is on `NO_DAY`.

    >>> [f"{moment:%H:%M%z}" for moment in read_moments(["Tue Mar 05 2024 13:05:00 GMT+0200", "1:05 p.m.", "1305"])]
    ['13:05+0200', '13:05', '13:05']
    """
    found = _from_numbers(_numbers_in(texts))
    for text in set(texts) - set(found):
        found[text] = parse_moment(text, day_first=day_first)
    if any(map(has_date, filter(None, found.values()))):  # spreadsheets and GDAL write midnight as a mere date
        found |= {text: parse_moment(f"{text} 00:00") for text in found if _ISO_DATE.fullmatch(text)}
    return [found[text] for text in texts]


def other_meaning(texts: Sequence[str]) -> str | None:
    """Return what else the numbers in a column may count, if `read_moments` takes them for times on a clock.

    >>> other_meaning(["13.25", "13.35"]), other_meaning(["13.25", "13.31"]), other_meaning(["43200", "43500"])
    ('decimal hours', None, 'seconds since midnight')
    """
    numbers = _numbers_in(texts)
    if not numbers or any(re.match(r"0\d", text) for text in numbers):
        return None
    values = np.array(list(numbers.values()))
    if (values % 1 == 0).all():
        is_clock = np.median(values) > 2400 and _are_hhmmss(values).all()
        return "seconds since midnight" if is_clock and values.max() < _DAY_SECONDS else None
    hundredths = np.unique((values % 1 * 100).round(6))
    # In hundredths of an hour, whole minutes end in 0, 2, 3, 5, 7 or 8.
    may_be_decimal = hundredths.max() < 60 and np.isin(hundredths % 5, (0, 2, 3)).all()
    is_doubtful = 1 <= np.median(values) < 24 and may_be_decimal and len(hundredths) < _ENOUGH_DECIMALS
    return "decimal hours" if is_doubtful else None


def parse_moment(text: str, *, day_first: bool = True) -> datetime | None:
    """Return the moment that a text names, or None if it has no time of day."""
    if _MINUTES_AND_TENTHS.fullmatch(text):
        return None
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text).strip()
    text, days = _END_OF_DAY.subn("00", text)
    moment = _parsed(text, day_first) if _HAS_TIME.search(text) else None
    if moment is None or moment.year == date.max.year:
        return None
    if moment.year <= NO_DAY.year or moment.date() == _UNIX_EPOCH.date():
        return datetime.combine(NO_DAY, moment.timetz())
    return moment + timedelta(days=days)


def read_dates(texts: Sequence[str], *, day_first: bool = True) -> list[date | None]:
    """Return the dates in a column, with None where there is none."""

    @cache
    def parse(text: str) -> date | None:
        number = parse_number(text, None)
        if _EXCEL_DAYS[0] < number < _EXCEL_DAYS[1]:
            return (_EXCEL_EPOCH + timedelta(days=number)).date()
        moment = _parsed(text, day_first)
        return moment.date() if moment and NO_DAY.year < moment.year < date.max.year else None

    return [parse(text) for text in texts]


def depends_on_order(texts: Sequence[str]) -> bool:
    """Return whether any date, such as 01/02/2024, may begin with either the day or the month."""
    return any(map(_YEAR_LAST.search, texts))


def has_date(moment: datetime) -> bool:
    """Return whether a moment came with a date."""
    return moment.year > NO_DAY.year


def are_mere_dates(moments: Moments) -> bool:
    """Return whether no moment has a time of day. Programs write a mere date as its midnight."""
    return all(has_date(moment) and moment.time() == time() for moment in moments if moment)


def parse_zone(time_zone: str | None) -> tzinfo | None:
    """Return the time zone that the argument `time_zone` names."""
    if not time_zone:
        return None
    try:
        if offset := re.fullmatch(r"(?:gmt|utc)? ?([+-])(\d\d?):?(\d\d)?", time_zone, re.IGNORECASE):
            ahead = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
            return timezone(ahead if offset[1] == "+" else -ahead)
        return pd.Timestamp(0, tz=time_zone).tzinfo
    except (KeyError, TypeError, ValueError, OSError):
        template = "`time_zone={given!r}` is not known. Give one such as Africa/Blantyre."
        raise InputError("unknown choice", template, given=time_zone) from None


def minutes_between(starts: Moments, ends: Moments, zone: tzinfo | None) -> Floats:
    """Return the minutes from each start to its end, or NaN. Moments without an offset are in `zone`."""
    return np.array([_between(start, end, zone) for start, end in zip(starts, ends, strict=True)])


def _between(start: datetime | None, end: datetime | None, zone: tzinfo | None) -> float:
    if start is None or end is None:
        return np.nan
    start = start.replace(tzinfo=start.tzinfo or (None if zone else end.tzinfo))
    end = end.replace(tzinfo=end.tzinfo or (None if zone else start.tzinfo))
    is_dated = has_date(start) and has_date(end)
    if not has_date(end):
        end = datetime.combine(start, end.timetz())
    elif not has_date(start):
        start = datetime.combine(end, start.timetz())
    if zone is not None:  # the clocks may have changed on the way
        start = _in_zone(start, zone)
        end = _in_zone(end, zone)
    minutes = (end - start).total_seconds() / 60
    if is_dated and start.date() == end.date() and minutes < -DAY_MINUTES * 3 / 4:  # both have the date of the call
        return minutes + DAY_MINUTES
    half_a_day = DAY_MINUTES / 2
    return minutes if is_dated else (minutes + half_a_day) % DAY_MINUTES - half_a_day  # midnight may have passed


def _in_zone(moment: datetime, zone: tzinfo) -> datetime:
    """Return the moment with a fixed offset. In the hour that a change of the clocks repeats, it is the first."""
    if moment.tzinfo is not None:
        return moment
    day = moment if pd.Timestamp.min.year < moment.year < pd.Timestamp.max.year else NO_DAY
    local = pd.Timestamp(day).tz_localize(zone, ambiguous=True, nonexistent="shift_backward")
    return moment.replace(tzinfo=timezone(local.utcoffset()))


def _parsed(text: str, day_first: bool) -> datetime | None:
    # dateutil's own `dayfirst` also swaps ISO dates, and chooses the order anew for each row.
    if found := _YEAR_LAST.search(text):
        day, month = found.group(1, 3) if day_first else found.group(3, 1)
        year = found[4] if len(found[4]) == 4 else f"20{found[4]}"
        if int(month) > 12:
            return None
        text = text.replace(found[0], f"{year}-{month:0>2}-{day:0>2}")
    try:
        # A zone's abbreviation, such as CST, stands for several zones, so only an offset in figures is kept.
        moment = _PARSER.parse(text, default=NO_DAY, tzinfos=lambda _, offset: offset)
        offset = moment.utcoffset()
    except (ValueError, ArithmeticError):
        return None
    return moment if offset is None else moment.replace(tzinfo=timezone(offset))


def _numbers_in(texts: Sequence[str]) -> dict[str, float]:
    return {text: number for text in set(texts) if np.isfinite(number := parse_number(text, None))}


def _are_hhmmss(numbers: Floats) -> Bools:
    """Return which whole numbers have minutes and seconds below 60."""
    return (numbers % 100 < 60) & (numbers // 100 % 100 < 60)


def _from_numbers(numbers: dict[str, float]) -> dict[str, datetime | None]:
    """Return the moments among a column's numbers, by their text. Its middle number shows what they count."""
    usual = np.median(list(numbers.values()) or [np.nan])
    are_whole = all(number.is_integer() for number in numbers.values())
    has_leading_zero = any(re.match(r"0\d", text) for text in numbers)
    if are_whole and 0 <= usual < 240_000:
        if max(numbers.values()) <= 24 and not has_leading_zero:  # these are hours at best
            return dict.fromkeys(numbers)
        may_be_seconds = 2400 < usual < _DAY_SECONDS and not has_leading_zero
        if may_be_seconds and np.mean(~_are_hhmmss(np.array(list(numbers.values())))) > _MOST_MISTYPED:
            return {
                text: NO_DAY + timedelta(seconds=number % _DAY_SECONDS) if 0 <= number < 2 * _DAY_SECONDS else None
                for text, number in numbers.items()
            }
        digits = 6 if usual > 2400 or any(re.fullmatch(r"0\d{5}", text) for text in numbers) else 4
        clocks = {text: ":".join(re.findall("..", f"{number:0{digits}.0f}")) for text, number in numbers.items()}
        return {text: parse_moment(clock) for text, clock in clocks.items()}
    if 0 <= usual < 1 or _EXCEL_DAYS[0] < usual < _EXCEL_DAYS[1]:
        zero = NO_DAY if usual < 1 else _EXCEL_EPOCH
        near = {text: days for text, days in numbers.items() if abs(days - usual) < _EXCEL_DAYS[0]}
        return {text: zero + timedelta(seconds=round(days * _DAY_SECONDS, 1)) for text, days in near.items()}
    if 1 <= usual < 24:
        return _from_decimals({text: number for text, number in numbers.items() if 0 <= number < 24})
    for per_second in (1, 1e3, 1e6, 1e9):
        seconds = {text: number / per_second for text, number in numbers.items()}
        unix = {text: count for text, count in seconds.items() if _UNIX_SECONDS[0] < count < _UNIX_SECONDS[1]}
        if len(unix) >= len(numbers) / 2:
            return {text: _UNIX_EPOCH + timedelta(seconds=count) for text, count in unix.items()}
    return {text: parse_moment(f"{number:.0f}") for text, number in numbers.items()}  # such as 202403051305


def _from_decimals(hours: dict[str, float]) -> dict[str, datetime | None]:
    """Read 13.55 as 13:55, unless the column has a value such as 13.75, which shows that it holds decimal hours."""
    hundredths = [round(number % 1 * 100, 6) for number in hours.values()]
    if all(part < 60 and part.is_integer() for part in hundredths):
        return {text: parse_moment(f"{number:.2f}".replace(".", ":")) for text, number in hours.items()}
    return {text: NO_DAY + timedelta(hours=number) for text, number in hours.items()}
