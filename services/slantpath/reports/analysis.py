"""Sorts measured history into series, and gathers their statistics in one pass."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.errors import NotFoundError
from slantpath.reports.measured_series import DOUBTFUL, Origin, Series
from slantpath.reports.spectra import MeanSpectrum

BATCH = 5000


class Analysis(NamedTuple):
    plant: str
    """Empty if the history came from a state folder, which does not know its plant's name."""
    series: list[Series]
    """Each has at least one accepted reading."""
    warnings: list[str]

    @property
    def simulated(self) -> bool:
        return any(each.origin.simulated or each.weather_simulated for each in self.series)


def analyse(measurements: Iterable[Measurement]) -> Analysis:
    """Sort measurements into series, and gather each one's statistics.

    Give accepted and rejected measurements, with their raw readings for the weather.
    """
    found: dict[Origin, Series] = {}
    plant, remaining = "", iter(measurements)
    while batch := list(islice(remaining, BATCH)):
        plant = batch[0].plant
        groups: dict[Origin, list[Measurement]] = {}
        for each in batch:
            groups.setdefault(Origin.of(each), []).append(each)
        for origin, group in groups.items():
            found.setdefault(origin, Series(origin)).add(group)

    series = [each for each in found.values() if each.has_values]
    warnings = [_all_rejected(each) for each in found.values() if not each.has_values]
    if not series:
        cause = "; ".join(warnings) or "it has no readings; check --start, --end and --source"
        raise NotFoundError(f"there is nothing to analyse in this period: {cause}")
    if count := sum(each.rejections[DOUBTFUL] for each in series):
        warnings.append(f"{count:,} doubtful readings are left out; see `slantpath confirm --help`")
    if len(series) > 1:
        warnings.append(
            f"the readings differ in instrument, path, band or being simulated, so they form "
            f"{len(series)} series, each with its own statistics"
        )
    return Analysis(plant, series, warnings)


def reference_for(origin: Origin, day: Sequence[Series]) -> MeanSpectrum:
    """The mean of the reference day's first series that is comparable with this origin."""
    for series in day:
        if (series.origin.path_m, series.origin.simulated) == (origin.path_m, origin.simulated):
            return series.spectra.overall
    raise NotFoundError(
        f"the reference day is of {day[0].origin}, and cannot be compared with {origin}; "
        "choose another day or period"
    )


def _all_rejected(series: Series) -> str:
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in series.rejections.most_common())
    return f"every reading of {series.origin} was rejected ({reasons})"
