"""Makes one header of the several rows that pandas writes for columns with levels."""

import re
from collections.abc import Callable
from itertools import takewhile
from typing import NamedTuple

from slantpath.errors import InputError
from slantpath.formats.tables import units
from slantpath.formats.tables.reading import note

MAX_ROWS = 5

_STATISTIC = re.compile(r"mean|median|std|var|sem|min|max|sum|count|size|first|last|\d+%")
_DATE = re.compile(r"\d{4}-\d\d")
_VALUE = re.compile(r"[-+−.]?\d(?!\d?%)")


class Header(NamedTuple):
    names: list[str]
    row_count: int


def one_header(
    file: str, rows: list[list[str]], fits: Callable[[list[str]], bool]
) -> Header | None:
    """The header of a file that begins with these rows, or None if they are no levels.

    Each level has a row, and the names of the index may follow in a row of their own. One level
    names the quantities. The others may give units, statistics, or labels such as the site.
    """
    head = list(takewhile(lambda row: row and not any(map(_VALUE.match, row)), rows))
    width = max(map(len, head), default=0)
    index = head.pop() if len(head) > 2 and all(head[-1]) and len(head[-1]) < width else []
    if len(head) < 2 or len(head[-1]) < width:
        return None
    row_count = len(head) + bool(index)
    if not index and any(row[0] for row in head[1:]):
        # The levels have names and the index has none, so only its dates can show what it is.
        below = next(filter(None, rows[row_count:]), [])[:1]
        if any(map(fits, head)) or not any(map(_DATE.match, below)):
            return None
        index = [""]
    is_plain, index = not index, index or head[0][:1]
    levels = [_filled(row[len(index) :], width - len(index)) for row in head[:-1]]
    levels.append(head[-1][len(index) :])
    fitting = [level for level in levels if fits([*index, *level])]
    # Some readers know a header by its time alone.
    names = next((level for level in fitting if fits(["", *level])), fitting[0] if fitting else [])
    others = [level for level in levels if level is not names and any(level)]
    has_statistics = any(_STATISTIC.fullmatch(cell) for level in others for cell in level)
    is_usual = names is levels[-1] or any(map(units.is_unit, levels[-1])) or "-" in levels[-1]
    if not names or (is_plain and is_usual and not has_statistics):
        return None
    has_means = any("mean" in level for level in others)
    flat = [_name(name, labels, has_means) for name, *labels in zip(names, *others, strict=True)]
    if not fits([*index, *flat]):
        raise InputError(f"{file}: its columns hold other statistics than the mean; save the mean")
    which = ", and the means are taken" if has_means else ""
    note(f"{file}: its first {row_count} rows are read as one header{which}")
    return Header([*index, *flat], row_count)


def _filled(cells: list[str], width: int) -> list[str]:
    """A workbook has a name only in the first of the cells that it spans."""
    filled = [""]
    for cell in cells + [""] * (width - len(cells)):
        filled.append(cell or filled[-1])
    return filled[1:]


def _name(name: str, labels: list[str], has_means: bool) -> str:
    wanted = "mean" if has_means else "median"
    if other := [each for each in labels if _STATISTIC.fullmatch(each) and each != wanted]:
        return f"({other[0]})"
    stated = [each for each in labels if units.is_unit(each)]
    return f"{name} ({stated[0].strip('()[]')})" if stated else name
