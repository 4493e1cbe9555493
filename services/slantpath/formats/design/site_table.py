"""A table of sites, and the files that each row names. A bad row spoils only itself."""

import glob
import math
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from slantpath.errors import InputError, LimitError
from slantpath.formats.tables.column import Column
from slantpath.formats.tables.headings import Heading, found, plain_number
from slantpath.formats.tables.intake import Upload
from slantpath.formats.tables.table import Table
from slantpath.physics.atmosphere.models import PRECIPITABLE_WATER_MM, SURFACE_INPUTS

MAX_SITES = 20_000

_HEADINGS = {
    "name": Heading("name|site|site_name"),
    "latitude": Heading("lat(itude)?", "degrees", assumed="deg"),
    "longitude": Heading("lon|long|lng|longitude", "degrees", assumed="deg"),
    "elevation_m": Heading("elev|elevation|altitude", "m", assumed="m"),
    "files": Heading("files?|folder|path"),
    "tower_height_m": Heading("tower(_?height)?", "m", assumed="m"),
    "range_m": Heading("(slant_?)?range", "m", assumed="m"),
    "aerosol_height_m": Heading("aerosol_?height", "m", assumed="m"),
    "aerosol_spread": plain_number("aerosol_?spread"),
    "precipitable_water_mm": Heading("(precipitable_?)?water", "mm"),
    "published_pct": Heading("published(_value|_extinction)?", "%", assumed="%"),
}
_REQUIRED = ("name", "latitude", "longitude")
# The models have narrower limits of their own.
_LIMITS = {
    "latitude": (-90, 90),
    "longitude": (-180, 360),
    "elevation_m": (-500, 9000),
    "tower_height_m": (1, 1000),
    "range_m": (10, 20_000),
    **{each.name: (each.low, each.high) for each in (*SURFACE_INPUTS, PRECIPITABLE_WATER_MM)},
    "published_pct": (0, 100),
}
_EXPECTED = (
    "a table of sites; it needs the columns name, latitude and longitude, "
    "as `slantpath sites --example` shows"
)
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_GROUPED = re.compile(r"[1-9][.,]\d{3}")
_IGNORED_FILES = re.compile(r"(?i)\..*|thumbs\.db|desktop\.ini|readme.*|.*\.pdf")


@dataclass(frozen=True)
class Site:
    name: str
    line: int
    latitude_deg: float
    longitude_deg: float
    elevation_m: float | None = None
    files: str = ""
    """Empty if the row names none."""
    tower_height_m: float | None = None
    range_m: float | None = None
    published_pct: float | None = None
    aerosol_height_m: float | None = None
    aerosol_spread: float | None = None
    precipitable_water_mm: float | None = None


class FailedSite(NamedTuple):
    name: str
    line: int
    cause: str


class SiteTable(NamedTuple):
    sites: list[Site]
    failed: list[FailedSite]
    warnings: list[str]


def read_sites(upload: Upload) -> SiteTable:
    table = Table.find(upload, lambda names: set(_REQUIRED) <= found(_HEADINGS, names), _EXPECTED)
    table = table.named(_HEADINGS)
    names = [name for name in _HEADINGS if name in table.names]
    if doubled := [name for name in names if table.names.count(name) > 1]:
        raise InputError(f"{table.file}: has several columns that mean {doubled[0]}; keep one")
    sites: dict[str, Site] = {}
    failed = []
    for line, row in _rows(table):
        name = ""
        try:
            cells = row.columns(names)
            name = cells["name"].cell(0)
            site = _site(cells)
            if (first := sites.setdefault(name.casefold(), site)) is not site:
                raise cells["name"].error(0, f"is on line {first.line} too; rename one")
        except InputError as error:
            failed.append(FailedSite(name, line, str(error)))
    if not sites and not failed:
        raise InputError(f"{table.file}: has a header but no sites; add a row for each")
    # A misspelt setting would otherwise pass for an absent one.
    unused = ", ".join(name for name in table.names if name and name not in _HEADINGS)
    warnings = [f"{table.file}: these columns are not used: {unused}"] if unused else []
    return SiteTable(list(sites.values()), failed, warnings)


def site_files(site: Site, table_folder: Path) -> list[Path]:
    """A site's data files, sorted: the file, folder or pattern that its row names.

    A row that names none has those under the site's name, which may be none at all.
    """
    named = table_folder / os.path.expanduser(site.files or site.name)  # noqa: PTH111
    try:
        matches = [named]
        if not named.exists():
            pattern = os.path.expanduser(site.files or site.name).replace("\\", "/")  # noqa: PTH111
            fitting = glob.glob(pattern, root_dir=table_folder, recursive=True)  # noqa: PTH207
            matches = [table_folder / each for each in fitting]
        files = sorted({file for match in matches for file in files_under(match)})
    except OSError as error:
        raise InputError(f"{error.filename or named}: cannot be read ({error.strerror})") from error
    if site.files and not files:
        raise InputError(
            f"{named}: no files found; put the site's data there, or correct the column files"
        )
    return files


def files_under(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield path
        return
    for entry in path.iterdir():
        if not _IGNORED_FILES.fullmatch(entry.name):
            yield from files_under(entry)


def _rows(table: Table) -> Iterator[tuple[int, Table]]:
    """Each line that holds a site, as a table of its own that keeps the line's number."""
    first = table.text.count(b"\n", 0, table.body_offset)
    lines = table.text[table.body_offset :].rstrip().split(b"\n", MAX_SITES)
    if len(lines) > MAX_SITES:
        raise LimitError(f"{table.file}: has more than {MAX_SITES:,} rows; split it")
    for above, text in enumerate(lines, first):
        if text.strip(b' \t",;|') and not text.lstrip(b'"').startswith(b"#"):
            yield above + 1, replace(table, text=b"\n" * above + text, body_offset=above)


def _site(cells: dict[str, Column]) -> Site:
    if not (name := _label(cells["name"])) or _CONTROL.search(name):
        raise cells["name"].error(0, "is empty or has a control character; name the site")
    numbers = {key: _number(cells, key) for key in _LIMITS if key in cells}
    longitude_deg = numbers.pop("longitude")
    return Site(
        name=name,
        line=int(cells["name"].lines[0]),
        latitude_deg=numbers.pop("latitude"),
        longitude_deg=round(longitude_deg - 360, 9) if longitude_deg > 180 else longitude_deg,
        files=_label(cells["files"]) if "files" in cells else "",
        **{key: value for key, value in numbers.items() if not math.isnan(value)},
    )


def _label(column: Column) -> str:
    (label,), _ = column.labels()
    return label


def _number(cells: dict[str, Column], key: str) -> float:
    cell = cells[key]
    if key.endswith("_m") and cell.unit.factors() != {1000} and _GROUPED.fullmatch(cell.cell(0)):
        raise cell.error(0, "may have a mark for thousands; write it like 1234")
    return float(cell.numbers(*_LIMITS[key], required=key in _REQUIRED, ungrouped=True)[0])
