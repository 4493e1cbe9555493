"""Recognises a column by its name, however that is written, and finds the unit that it states."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from slantpath.errors import InputError
from slantpath.formats.tables import units

_BRACKETED = re.compile(r"(.*?)[(\[{（]([^()\[\]{}]*)[)\]}）]")
_ZONED = re.compile(r"(.+?)[ _]((?:utc|gmt) ?[+−-] ?[\d:]+)")
_LONGEST_NAME = 120


class Heading(NamedTuple):
    """The names by which a column is recognised, and its unit."""

    spellings: str
    """A pattern for the name without its unit, in lower case and with `_` between its words."""
    unit: str = ""
    """The unit that values are converted to. Empty for text."""
    assumed: str = ""
    """The file's unit where it states none. Empty if it must state one."""


class Unit(NamedTuple):
    """The unit that a column is wanted in, and those that its name and the row of units state."""

    heading: Heading = Heading("")
    stated: tuple[str, ...] = ()

    def factors(self) -> set[float | None]:
        return {units.factor(each, self.heading.unit) for each in self.stated if self.heading.unit}


Headings = Mapping[str, Heading]

WAVELENGTH = Heading("wave_?lengths?|lambda|λ|wl|nm", "nm", assumed="nm")


def plain_number(spellings: str) -> Heading:
    return Heading(spellings, "plain numbers", assumed="1")


def fraction(spellings: str) -> Heading:
    return Heading(spellings, "fractions", assumed="1")


def without_unit(name: str) -> str:
    """A name's words, less a unit in brackets or at its end: `x_h` of `X_h (m)` and of `x_h_m`."""
    bracketed = _BRACKETED.fullmatch(name)
    stem, _, last = (whole := units.words(bracketed[1] if bracketed else name)).rpartition("_")
    return stem.removesuffix("_in") if stem and units.factor(last, "m") else whole


def exactly(name: str, like: Heading) -> Heading:
    """The heading of the column of this name, whatever length unit it states."""
    return like._replace(spellings=re.escape(without_unit(name)))


def found(headings: Headings, names: Sequence[str]) -> set[str]:
    """The keys of the headings that are among these names."""
    return {key for key, each in headings.items() if any(_split(name, each) for name in names)}


def assign(
    place: str, headings: Headings, names: Sequence[str], unit_row: Sequence[str]
) -> dict[int, tuple[str, Unit]]:
    """The key and the unit of each column that has one of the headings, by position."""
    assigned: dict[int, tuple[str, Unit]] = {}
    for key, heading in headings.items():
        stems, fitting = {}, {}
        for index, name in enumerate(names):
            if split := _split(name, heading):
                stems[index], *stated = *split, *unit_row[index : index + 1]
                fitting[index] = Unit(heading, tuple(filter(units.words, stated)))
        # A table may give a quantity in several units side by side.
        best = [n for n in fitting if None not in fitting[n].factors()] or list(fitting)
        if len({stems[n] for n in best}) == 1:
            best = [n for n in best if fitting[n].factors() == {1}] or best
        if len(others := list(dict.fromkeys(names[n] for n in best))) > 1:
            raise InputError(
                f"{place}: has several columns that mean {key}, both {others[0]} and {others[1]}; "
                "keep one of them"
            )
        assigned |= {index: (key, fitting[index]) for index in best}
    return assigned


def as_unit_row(cells: Sequence[str]) -> list[str]:
    """Each column's unit, or nothing if this is a row of values."""
    bare = [re.sub(r"(?i)^units?:?$", "", cell.strip("#()[]{} ")) for cell in cells]
    has_value = any(re.match(r"[-+−.,]?\d(?!/[a-z]|-1$)", cell) for cell in cells if cell != "1")
    has_unit = any(
        cell.startswith(("[", "(")) or (units.is_unit(unit) and unit.lower() not in "1nez")
        for cell, unit in zip(cells, bare, strict=True)
        if unit.lower() != "none"
    )
    is_dashes = set(cells) <= {"-", ""}
    return bare if is_dashes or (has_unit and not has_value) else []


@lru_cache(maxsize=4096)
def _split(name: str, heading: Heading) -> tuple[str, ...]:
    """The name's stem and then the units that it states. Nothing if it is not this heading."""
    if len(name) > _LONGEST_NAME:
        return ()
    whole = _split_words(units.words(name), heading)
    bracketed = _BRACKETED.fullmatch(name) or _ZONED.fullmatch(name)
    if bracketed and (before := _split_words(units.words(bracketed[1]), heading)):
        # Brackets may also hold a part of the name.
        return whole if whole and not units.is_unit(bracketed[2]) else (*before, bracketed[2])
    return whole


def _split_words(name: str, heading: Heading) -> tuple[str, ...]:
    whole = (name,) if re.fullmatch(heading.spellings, name) else ()
    for gap in re.finditer("_(?:in_)?", name) if heading.unit else ():
        stem, unit = name[: gap.start()], name[gap.end() :]
        if not re.fullmatch(heading.spellings, stem):
            continue
        # The second is for wavelength/nm.
        for each in (unit, unit.removeprefix("per_")):
            if units.factor(each, heading.unit):
                return stem, each
        if units.is_unit(unit) and not whole:
            return stem, unit
    return whole
