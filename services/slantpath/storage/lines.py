"""Points as InfluxDB's line protocol.

A backlog has millions of points of a few shapes, so each shape is escaped and laid out once.
"""

from functools import lru_cache
from numbers import Integral
from types import NoneType

from slantpath.storage.points import Point

_SPACING = {",": r"\,", " ": r"\ ", "\n": r"\n", "\t": r"\t", "\r": r"\r"}
_SERIES = str.maketrans(_SPACING)
_KEY = str.maketrans({**_SPACING, "=": r"\="})
# Line protocol has no way to write a backslash before a separator in a tag.
_TAG = str.maketrans({**_SPACING, "=": r"\=", "\\": "/"})
_STORED_TAG = str.maketrans({"\n": r"\n", "\t": r"\t", "\r": r"\r", "\\": "/"})
_TEXT = str.maketrans({'"': r"\"", "\\": r"\\"})


def to_line(point: Point, plant: str) -> str:
    """A point as one line, which is empty if the point has no field.

    A NaN stays, so that InfluxDB refuses it and it is reported.
    """
    series, tags, fields, time_us = point
    values = [*fields.values()]
    layout, text_places = _layout(tuple(fields), tuple(map(type, values)))
    for place in text_places:
        values[place] = str(values[place]).translate(_TEXT)
    written = layout % tuple(values)
    return written and f"{_head(series, plant, *tags.items())} {written} {1000 * time_us}"


@lru_cache(maxsize=4096)
def stored_tag(tag: str) -> str:
    """A tag's value as InfluxDB gives it back."""
    return tag.translate(_STORED_TAG)


@lru_cache(maxsize=4096)
def _head(series: str, plant: str, *tags: tuple[str, str]) -> str:
    ordered = sorted({"plant": plant, **dict(tags)}.items())
    pairs = (f",{name.translate(_KEY)}={tag.translate(_TAG)}" for name, tag in ordered if tag)
    return series.translate(_SERIES) + "".join(pairs)


@lru_cache(maxsize=1024)
def _layout(names: tuple[str, ...], kinds: tuple[type, ...]) -> tuple[str, list[int]]:
    """A %-format for values of these types, and which of them are text."""
    layout, separator = "", ""
    for name, kind in zip(names, kinds, strict=True):
        if kind is NoneType:
            layout += "%.0s"
        else:
            layout += f"{separator}{name.translate(_KEY).replace('%', '%%')}={_placeholder(kind)}"
            separator = ","
    return layout, [place for place, kind in enumerate(kinds) if issubclass(kind, str)]


def _placeholder(kind: type) -> str:
    # InfluxDB reads Python's own spellings of floats, True and False.
    if issubclass(kind, float | bool):
        return "%s"
    if issubclass(kind, Integral):
        return "%di"
    if issubclass(kind, str):
        return '"%s"'
    raise TypeError(f"InfluxDB has no field of the type {kind.__name__}")
