"""What the studies take in: daily AOD by source, and daily measured extinction."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from slantpath.errors import InputError
from slantpath.formats.aerosol.aod_series import AodSeries
from slantpath.formats.measured import read_measured
from slantpath.formats.tables.intake import Upload
from slantpath.physics.extinction import pct_over


@dataclass(frozen=True, eq=False)
class AodSource:
    """One source's days at one site, whatever their levels. The tables share a sorted UTC index."""

    name: str
    site: str
    aod550: "pd.Series[float]"
    angstrom_alpha: "pd.Series[float]"
    channels: pd.DataFrame
    simulated: bool = False


@dataclass(frozen=True, eq=False)
class Measured:
    """Each UTC day's mean extinction over one path."""

    name: str
    path_m: float
    extinction_pct: "pd.Series[float]"
    simulated: bool = False

    def over(self, range_m: float) -> "Measured":
        scaled_pct = pct_over(self.extinction_pct, self.path_m, range_m)
        return replace(self, path_m=range_m, extinction_pct=scaled_pct)


def measured_from(upload: Upload, range_m: float | None) -> tuple[Measured, list[str]]:
    """Read a file's daily extinction, scaled to `range_m` if given, and the reader's warnings."""
    found = read_measured(upload)
    if not (range_m := range_m or found.path_m):
        raise InputError(f"{upload.name}: has no path_m; give the measured path with --range")
    measured = Measured(upload.name, found.path_m or range_m, found.extinction_pct, found.simulated)
    return measured.over(range_m), list(found.warnings)


def daily_sources(found: Sequence[AodSeries]) -> tuple[list[AodSource], list[str]]:
    """The sources that have days, and warnings: the readers', and of each that has only months."""
    sources = sources_of([each for each in found if each.period == "day"])
    daily = {(each.name, each.site) for each in sources}
    monthly = sorted({s.source for s in found if (s.source, s.site) not in daily})
    if not sources:
        raise monthly_only(monthly)
    of_readers = dict.fromkeys(warning for each in found for warning in each.warnings)
    return sources, [*map(left_out, monthly), *of_readers]


def sources_of(found: Sequence[AodSeries]) -> list[AodSource]:
    """The series of each source and site, joined. They must be of one period."""
    parts: dict[tuple[str, str], list[AodSeries]] = defaultdict(list)
    for series in found:
        parts[series.source, series.site].append(series)
    return [_joined(each) for each in parts.values()]


def one_source(found: Sequence[AodSeries], name: str | None) -> tuple[AodSource, list[str]]:
    """The only daily source, or the one of that name, and warnings."""
    wanted = [each for each in found if not name or name.casefold() == each.source.casefold()]
    if not wanted:
        names = ", ".join(sorted({each.source for each in found}))
        raise InputError(f"--aod-source {name}: the files hold only {names}; choose one")
    sources, warnings = daily_sources(wanted)
    if len(sources) > 1:
        raise InputError(
            f"the files hold {len(sources)} sources ({', '.join(each.name for each in sources)}), "
            "and a typical year is of one; choose one with --aod-source"
        )
    return sources[0], warnings


def monthly_only(names: Sequence[str]) -> InputError:
    return InputError(
        f"{', '.join(names)}: has only monthly means, which cannot make a daily typical year"
        " or be compared day by day; get the daily product"
    )


def left_out(name: str) -> str:
    return f"{name} is left out, as it has only monthly means"


def _joined(parts: Sequence[AodSeries]) -> AodSource:
    return AodSource(
        name=parts[0].source,
        site=parts[0].site,
        aod550=pd.concat([part.aod550 for part in parts]).sort_index(),
        angstrom_alpha=pd.concat([part.angstrom_alpha for part in parts]).sort_index(),
        channels=pd.concat([part.channels for part in parts], sort=True).sort_index(),
        simulated=any(part.simulated for part in parts),
    )
