"""Dates and times in their usual spellings. The order of day and month is never guessed.

Whether a two-digit year comes first or last is judged by the whole column, and noted.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from functools import lru_cache
from time import strptime

import numpy as np
from numpy.typing import NDArray

from slantpath.api.times import DAY_US

TimeArray = NDArray[np.datetime64]

AMBIGUOUS = "is ambiguous: no date in the column tells the day from the month"

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_MONTH_NUMBERS = {
    name[:length]: number for number, name in enumerate(_MONTHS, 1) for length in (3, 4, None)
}
_CLOCK = re.compile(r"(?:(?<=\d)t|,? +)(?=\d\d?[:h]\d\d)")
_COMPACT = re.compile(r"(\d{8})[t _]?(\d\d)(\d\d)(\d\d)?(z?|[+-]\d{4})")
_TIME = re.compile(
    r"(?P<hour>\d\d?)[:h](?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))? *"
    r"(?:(?P<half>[ap])\.? ?m\.?)? *(?:z|utc|gmt)?"
    r"(?:(?P<sign>[+-])(?P<zone_hour>[01]\d):?(?P<zone_minute>[0-5]\d)?)?"
)
# Its first two numbers are day and month, in an order that only the whole column can tell.
_EITHER_ORDER = re.compile(r"(\d\d?)[/-](\d\d?)[/-](\d{4}|\d\d)\b")
_OWN_ZONE = re.compile(
    r"(?i)\d:\d\d(:[\d.,]+)? *(z|utc|gmt|[+-]\d\d(:?\d\d)?)$|\dt\d+(z|[+-]\d{4})$"
)
_SHORT_YEAR = re.compile(r"(\d\d?)([/.-])(\d\d?)\2(\d\d?)(?![\d/.-])")
_HAS_CLOCK = re.compile(r"(?i)\d[:h]\d\d(?!:\d{4})|^\d{8}[t _]?\d{4}")
# From 1979 to 2039, in seconds or in their thousandths, millionths or billionths.
UNIX_S = (3e8, 2.2e9)
_UNIX = re.compile(r"(?:[3-9]|1\d|2[01])\d{8}((?:\d{3}){0,3})(?:[.,]\d+)?")
_RUN_TOGETHER = {
    10: ("%Y%m%d%H", "%y%m%d%H%M", "%d%m%y%H%M", "%m%d%y%H%M", "%d%m%Y%H", "%m%d%Y%H"),
    12: ("%y%m%d%H%M%S", "%d%m%y%H%M%S", "%m%d%y%H%M%S", "%d%m%Y%H%M", "%m%d%Y%H%M"),
}
# Read the wrong way round, a run of days becomes a run of years.
_MIN_SPAN_RATIO = 10
_SPELLINGS = [
    re.compile(spelling)
    for spelling in (
        r"(?P<day>\d\d?)[.:] ?(?P<month>\d\d?)[.:] ?(?P<year>\d{4})",
        r"(?P<year>\d{4})[-/.:](?P<month>\d\d?|[a-z]+)(?:[-/.:](?P<day>\d\d?))?",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<year>\d{4})年(?P<month>\d\d?)月(?P<day>\d\d?)日",
        r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d\d)",
        r"(?P<day>\d\d?)\.?[-/ ](?P<month>[a-z]+)\.?[-/ ](?P<year>\d{4}|\d\d)",
        r"(?P<month>[a-z]+)\.?[- ](?:(?P<day>\d\d?),? )?(?P<year>\d{4})",
    )
]
_EPOCH_DAY = date(1970, 1, 1).toordinal()
_YEARS = range(1900, 2200)


class DateError(ValueError):
    """The text at `index` cannot be read. The message says why, and what to do."""

    def __init__(self, index: int, problem: str) -> None:
        super().__init__(problem)
        self.index = index


def is_clock(text: str) -> bool:
    return _TIME.fullmatch(text.lower()) is not None


def stated_day_first(heading: str) -> bool | None:
    """Whether a pattern such as `dd/mm/yyyy` puts the day first. None if there is no pattern."""
    order = re.search(r"(?i)(dd?|jj|tt)\Wmm?\W(?:yy|aa|jj)|mm?\Wdd?\Wyy", heading)
    return bool(order[1]) if order else None


def names_zone(text: str) -> bool:
    return bool(_OWN_ZONE.search(text) or unix_ticks_per_s(text))


def has_clock(text: str) -> bool:
    return _HAS_CLOCK.search(text) is not None


def unix_ticks_per_s(text: str) -> int | None:
    """1 if this can be a Unix time in seconds, 1000 if in milliseconds, and so on."""
    return 10 ** len(match[1]) if (match := _UNIX.fullmatch(text)) else None


def are_run_together(texts: Sequence[str]) -> bool:
    """Whether all these numbers can be dates with their hours, such as 2024033114."""
    digits = [re.sub(r"[.,]0*$", "", text) for text in texts]
    width = len(digits[0]) + len(digits[0]) % 2
    for pattern in _RUN_TOGETHER.get(width, ()):
        with suppress(ValueError):
            if all(strptime(n.zfill(width), pattern).tm_year in _YEARS for n in digits):
                return True
    return False


def has_short_year(text: str) -> bool:
    return _SHORT_YEAR.match(text) is not None


def with_year_first(texts: Sequence[str]) -> list[str]:
    """Dates such as 24/03/15, written as 2024-03-15."""

    def spelt(date: re.Match[str]) -> str:
        return f"{_year(date[1])}-{date[3]}-{date[4]}"

    return [_SHORT_YEAR.sub(spelt, text, 1) if has_short_year(text) else text for text in texts]


def parse_short_years(texts: Sequence[str]) -> TimeArray:
    """The times of a column of dates like 24/03/15, whose year may come first or last.

    It comes last, as is usual, unless with the year first the dates make a run that is in order
    and shorter. With hyphens neither is usual, so the column must show which it is.
    """
    if not all(text[:2].isdigit() for text in texts):
        return parse_times(texts)
    try:
        first = parse_times(with_year_first(texts))
    except DateError:
        return parse_times(texts)
    try:
        last = parse_times(texts)
    except DateError as error:
        raise _unclear_order() from error
    first_span, last_span = (int(np.ptp(each.view(np.int64))) for each in (first, last))
    is_shorter = first_span < last_span
    may_be_last = "-" not in texts[0][:3] or _MIN_SPAN_RATIO * last_span < first_span
    match _is_in_order(first), _is_in_order(last):
        case True, True if _MIN_SPAN_RATIO * first_span < last_span:
            return first
        case True, True if may_be_last:
            return last
        case False, True:
            return last
        case True, False if is_shorter:
            return first
        case False, False if may_be_last and not is_shorter:
            return last
    raise _unclear_order()


def _unclear_order() -> DateError:
    return DateError(
        0, f"{AMBIGUOUS}, so the order of day, month and year is unclear; write it like 2024-03-31"
    )


def _is_in_order(times: TimeArray) -> bool:
    steps = np.diff(times.astype("datetime64[D]")).astype(int)
    return bool((steps >= 0).all() or (steps <= 0).all())


def parse_times(texts: Sequence[str], day_first: bool | None = None) -> TimeArray:
    """A column's times in UTC. A month with no day stands for its first."""
    if day_first is None:
        day_first = _day_comes_first(texts)
    microseconds = np.empty(len(texts), dtype=np.int64)
    for index, text in enumerate(texts):
        day, *clock = _CLOCK.split(text.lower(), maxsplit=1)
        if not clock and (compact := _COMPACT.fullmatch(day)):
            day, clock = compact[1], ["{1}:{2}:{3}".format(*compact.groups("00")) + compact[5]]
        try:
            seconds = _seconds(clock[0]) if clock else 0
            microseconds[index] = _days(day, day_first) * DAY_US + round(seconds * 1e6)
        except (ValueError, KeyError) as error:
            raise DateError(
                index, "is not a date; write it like 2024-03-31 or 2024-03-31 14:30"
            ) from error
    return microseconds.view("datetime64[us]")


def split_off_clocks(cells: NDArray[np.bytes_]) -> NDArray[np.int64] | int:
    """Set each cell's time of day to midnight, in place, and return the seconds that it had.

    Years of minutes then have only one text a day to be parsed. Unless all cells have a plain
    24-hour time after their date, none is changed.
    """
    width, colon = cells.itemsize, np.strings.find(cells, b":")
    if colon.min() < 8 or colon.max() + 3 > width or re.search(rb"(?i)\d ?[ap]\.? ?m", cells[0]):
        return 0
    text, seconds = cells.view(np.uint8), np.zeros(len(cells), np.int64)
    changes = []
    for at in np.flatnonzero(np.bincount(colon)).tolist():
        rows = slice(None) if colon.min() == colon.max() else colon == at
        clock = np.zeros((9, len(seconds[rows])), np.uint8)
        clock[: width - at + 3] = text.reshape(-1, width)[rows, at - 3 : at + 6].T[:9]
        digits = clock - np.uint8(ord("0"))
        is_digit, has_seconds = digits < 10, clock[6] == ord(":")
        is_digit[7:] &= has_seconds
        digits *= is_digit
        hours, minutes, whole_s = (
            10 * digits[n].astype(np.int32) + digits[n + 1] for n in (1, 4, 7)
        )
        after_date = np.isin(np.where(is_digit[1], clock[0], clock[1]), list(b" Tt"))
        is_plain = after_date & is_digit[[2, 4, 5]].all(axis=0) & (is_digit[8] == has_seconds)
        if not (is_plain & (hours <= 24) & (minutes < 60) & (whole_s < 60)).all():
            return 0
        seconds[rows] = (60 * hours + minutes) * 60 + whole_s
        changes.append((rows, at, (clock - digits)[1 : width - at + 3].T))
    for rows, at, midnight in changes:
        text.reshape(-1, width)[rows, at - 2 : at + 6] = midnight
    return seconds


def _day_comes_first(texts: Sequence[str]) -> bool:
    undecided = None
    for index, text in enumerate(texts):
        if match := _EITHER_ORDER.match(text):
            first, second = int(match[1]), int(match[2])
            if max(first, second) > 12:
                return first > 12
            if undecided is None and first != second:
                undecided = index
    if undecided is not None:
        raise DateError(
            undecided,
            f"{AMBIGUOUS}; write dates like 2024-03-31",
        )
    return True


@lru_cache(maxsize=1024)
def _days(text: str, day_first: bool) -> int:
    """Days since 1970."""
    if match := _EITHER_ORDER.fullmatch(text):
        day, month, year = match.group(1, 2, 3) if day_first else match.group(2, 1, 3)
    elif match := next(filter(None, (each.fullmatch(text) for each in _SPELLINGS)), None):
        day, month, year = match.group("day", "month", "year")
    else:
        raise ValueError(text)
    month_number = int(month) if month.isdigit() else _MONTH_NUMBERS[month]
    result = date(_year(year), month_number, int(day or 1))
    if result.year not in _YEARS:
        raise ValueError(text)
    return result.toordinal() - _EPOCH_DAY


def _year(digits: str) -> int:
    # As in POSIX, two-digit years run from 1969 to 2068.
    return int(digits) + (0 if len(digits) == 4 else 1900 if int(digits) >= 69 else 2000)


@lru_cache(maxsize=2048)
def _seconds(text: str) -> float:
    """A time of day in seconds after UTC midnight of its date, allowing for its zone."""
    match = _TIME.fullmatch(text)
    if not match or int(match["hour"]) > (12 if match["half"] else 24):
        raise ValueError(text)
    hour = int(match["hour"])
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    zone_minutes = 60 * int(match["zone_hour"] or 0) + int(match["zone_minute"] or 0)
    minutes = 60 * hour + int(match["minute"]) + zone_minutes * (1 if match["sign"] == "-" else -1)
    return 60 * minutes + float((match["second"] or "0").replace(",", "."))
