"""AOD at 550 nm from any mix of files, each recognised by its content."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import pandas as pd

from slantpath.errors import InputError
from slantpath.formats.aerosol import aeronet, aod_table, giovanni
from slantpath.formats.aerosol.aod_series import AodSeries, quality
from slantpath.formats.tables.intake import NoDataError, Upload, WrongKindError
from slantpath.formats.tables.table import Table
from slantpath.formats.tables.table_start import Fits
from slantpath.formats.weather import atmosphere, netcdf, power
from slantpath.formats.weather.air_record import AirRecord, Place

__all__ = ["AodSeries", "read_aod", "site_key"]

_Found = tuple[str, AodSeries]
_Part = AodSeries | AirRecord | aeronet.Readings
_Parts = Sequence[_Part]

# To add a format, list its test of a header and its reader.
_READERS: dict[Fits, Callable[[Table], _Parts]] = {
    aeronet.is_header: aeronet.read,
    giovanni.is_header: giovanni.read,
    aod_table.is_header: aod_table.read,
}
_EXPECTED = (
    "a table of AOD; give a file of AERONET, Giovanni, MERRA-2, CAMS, NSRDB or NASA POWER, "
    "or CSV with the columns time and aod550"
)
_COORDINATES = re.compile(r" *([+-]?\d+(?:\.\d+)?) *, *([+-]?\d+(?:\.\d+)?) *")
_MAX_LISTED = 10
# Products whose site is a name, which must then be the chosen one.
_NAMED_SITES = ("direct-sun", "sda", aod_table.PRODUCT)
_MAX_EMPTY_REPLY_BYTES = 4096


def read_aod(uploads: Iterable[Upload], site: str | None = None) -> list[AodSeries]:
    """The files' series: one for each source, period, level and product, and none of them empty.

    Each source must be of one site, or `site` must choose one. A source has each day or month
    once: from the highest level, from direct sun before SDA, and then from the last file given.
    A `site` written as latitude,longitude chooses the cell of a grid instead.
    """
    place = None
    if coordinates := _COORDINATES.fullmatch(site or ""):
        place, site = Place(*map(float, coordinates.groups())), None
    parts = [(upload.name, part) for upload in uploads for part in _read_upload(upload, place)]
    if not parts:
        raise InputError("no file was given; give one that holds AOD")
    found = [(file, part) for file, part in parts if isinstance(part, AodSeries)]
    found += aeronet.aod_series([part for _, part in parts if isinstance(part, aeronet.Readings)])
    found += atmosphere.aod_series([part for _, part in parts if isinstance(part, AirRecord)])
    groups: dict[tuple[str, str], list[_Found]] = defaultdict(list)
    for file, series in _at_site(found, site):
        if series.aod550.empty:
            raise NoDataError(
                f"{file}: has no valid AOD for {series.site or series.source}; "
                "try other dates or another product"
            )
        groups[series.source, series.period].append((file, series))
    return [series for key in sorted(groups) for series in _join(groups[key])]


def _read_upload(upload: Upload, place: Place | None) -> _Parts:
    if not upload.is_archive:
        return _read_file(upload, place)
    series: list[_Part] = []
    reason = "give the site's AOD or SDA product"
    for member in upload.members(wanted=aeronet.may_hold_aod):
        try:
            series += _read_file(member, place)
        except WrongKindError as error:
            reason = str(error)
    if not series:
        raise InputError(f"{upload.name}: the archive holds no AOD; {reason}")
    return series


def _read_file(upload: Upload, place: Place | None) -> _Parts:
    if netcdf.is_netcdf(upload) or power.is_json(upload):
        return [atmosphere.read_file(upload, place)]
    if len(upload.content) < _MAX_EMPTY_REPLY_BYTES and aeronet.is_empty_reply(upload.text()):
        raise NoDataError(
            f"{upload.name}: is an AERONET reply with no data; check the site's name, "
            "or try other dates or a lower level"
        )
    tests = [*_READERS, atmosphere.is_header]
    table = Table.find(upload, lambda names: any(fits(names) for fits in tests), _EXPECTED)
    for fits, read in _READERS.items():
        if fits(table.names):
            return read(table)
    return [atmosphere.read_table(table, place)]


def _at_site(found: list[_Found], site: str | None) -> list[_Found]:
    """The series at the chosen site. A gridded source of a single area passes for any site."""
    chosen = [each for each in found if site and site_key(each[1].site) == site_key(site)]
    if site and not chosen and all(series.site for _, series in found):
        raise _site_error(found, site)
    for source in sorted({s.source for _, s in found} - {s.source for _, s in chosen}):
        of_source = [(file, series) for file, series in found if series.source == source]
        sites = {site_key(series.site) for _, series in of_source} - {""}
        named = any(s.site and s.product in _NAMED_SITES for _, s in of_source)
        if len(sites) > 1 or (site and named):
            raise _site_error(of_source, site)
        chosen += of_source
    return chosen


def site_key(name: str) -> str:
    """A site's name in the form that is compared: lower case, with underscores for spaces."""
    return name.strip().casefold().replace(" ", "_")


def _site_error(found: list[_Found], site: str | None) -> InputError:
    files = list(dict.fromkeys(file for file, _ in found))
    sites = sorted({series.site for _, series in found})
    holds = "holds" if len(files) == 1 else "hold"
    what = (
        f"no site {site!r}, only {_listed(sites)}"
        if site
        else f"{len(sites)} sites ({_listed(sites)})"
    )
    return InputError(f"{_listed(files)}: {holds} {what}; choose one with --site")


def _listed(names: list[str]) -> str:
    separator = " and " if any("," in name for name in names) else ", "
    return separator.join(names[:_MAX_LISTED]) + (", …" if len(names) > _MAX_LISTED else "")


def _join(found: list[_Found]) -> list[AodSeries]:
    """Merge one source's series, keeping each day or month from the best product that has it."""
    first_file, first = found[0]
    if len(found) == 1:
        return [first]
    kinds: dict[tuple[float, str], list[AodSeries]] = defaultdict(list)
    for file, series in found:
        if series.source != aeronet.SOURCE and series.product != first.product:
            raise InputError(
                f"{first_file}, {file}: hold different products of {series.source} "
                f"({first.product}, {series.product}); give one of them"
            )
        kinds[series.level or 0, series.product].append(series)

    joined, taken = [], first.aod550.index[:0]
    for kind in sorted(kinds, key=lambda kind: quality(*kind), reverse=True):
        parts = kinds[kind]
        aod550 = pd.concat([part.aod550 for part in parts])
        alpha = pd.concat([part.angstrom_alpha for part in parts])
        channels = pd.concat([part.channels for part in parts], sort=True)
        keep = ~aod550.index.duplicated(keep="last") & ~aod550.index.isin(taken)
        taken = taken.append(aod550.index)
        if keep.any():
            joined.append(
                replace(
                    parts[0],
                    place_deg=next(filter(None, (s.place_deg for _, s in found)), None),
                    warnings=tuple(each for part in parts for each in part.warnings),
                    aod550=aod550[keep].sort_index(),
                    angstrom_alpha=alpha[keep].sort_index(),
                    channels=channels[keep].sort_index(),
                )
            )
    return joined
