"""Sorts a plant's history into series, and gathers their statistics in one pass."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from slantpath.api.estimates import DOUBTFUL
from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.errors import NotFoundError
from slantpath.reports.measured_series import Origin, Series
from slantpath.reports.spectra import MeanSpectrum

BATCH = 5000


class Analysis(NamedTuple):
    plant: str
    """Empty if the history came from a state folder, which does not know its plant's name."""
    series: list[Series]
    """Each has at least one value."""
    empty: list[Series]
    """Those with no value."""

    @property
    def simulated(self) -> bool:
        return any(each.origin.simulated or each.weather_simulated for each in self.series)

    @property
    def warnings(self) -> list[str]:
        """What the statistics lack or get wrong, and the user can mend."""
        found = [_without_values(each) for each in self.empty if each.faults]
        if count := sum(each.rejections[DOUBTFUL] for each in self.series + self.empty):
            found.append(
                f"{count:,} doubtful readings are left out; see `slantpath confirm --help`"
            )
        if count := sum(each.quality.superseded_count for each in self.series if each.quality):
            found.append(
                f"{count:,} estimates are superseded, and count as they were served; "
                "an instrument's --source gives the corrected values"
            )
        return found

    @property
    def absences(self) -> list[str]:
        """Why a series has no value, where no fault is to blame."""
        return [_without_values(each) for each in self.empty if not each.faults]

    @property
    def notes(self) -> list[str]:
        """What explains the series, and calls for nothing."""
        found = self.absences
        if len(self.series) > 1:
            found.append(
                f"the readings differ in instrument, path, band or being simulated, so they form "
                f"{len(self.series)} series, each with its own statistics"
            )
        return found


def analyse(values: Iterable[Measurement | Estimate]) -> Analysis:
    """Sort measurements or estimates into series, and gather each one's statistics.

    Give accepted and rejected measurements, with their raw readings for the weather.
    """
    found: dict[Origin, Series] = {}
    plant, remaining = "", iter(values)
    while batch := list(islice(remaining, BATCH)):
        plant = batch[0].plant
        groups: dict[Origin, list[Measurement | Estimate]] = {}
        for each in batch:
            groups.setdefault(Origin.of(each), []).append(each)
        for origin, group in groups.items():
            found.setdefault(origin, Series(origin)).add(group)

    series = [each for each in found.values() if each.has_values]
    empty = [each for each in found.values() if not each.has_values]
    if not series:
        causes = "; ".join(map(_without_values, empty))
        raise NotFoundError(
            "there is nothing to analyse in this period: "
            + (causes or "it has no readings; check --start, --end and --source")
        )
    return Analysis(plant, series, empty)


def reference_for(origin: Origin, day: Sequence[Series]) -> MeanSpectrum:
    """The mean of the reference day's first series that is comparable with this origin."""
    for series in day:
        if (series.origin.path_m, series.origin.simulated) == (origin.path_m, origin.simulated):
            return series.spectra.overall
    raise NotFoundError(
        f"the reference day is of {day[0].origin}, and cannot be compared with {origin}; "
        "choose another day or period"
    )


def _without_values(series: Series) -> str:
    if series.quality:
        return f"every value of the {series.origin} is of the night"
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in series.rejections.most_common())
    return f"every reading of {series.origin} was rejected ({reasons})"
