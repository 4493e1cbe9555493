"""A stretch of a plant's history, from its running processor or from its state folder.

Commands import this as they start, so what is heavy is imported where it is used.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Self, TypeVar

from slantpath.api.credentials import Credentials
from slantpath.api.estimates import BEST
from slantpath.api.processor import ProcessorClient
from slantpath.api.times import iso
from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.errors import InputError, NotFoundError

if TYPE_CHECKING:
    from slantpath.processor.stopped import StoppedPlant
    from slantpath.reports.history_verdict import Verdict
    from slantpath.reports.measured_series import Series

SPECTROMETERS = "spectrometers"

V = TypeVar("V", Measurement, Estimate)


@dataclass(frozen=True)
class History:
    address: str = ""
    state: Path | None = None
    start: datetime | None = None
    end: datetime | None = None
    source: str = ""
    credentials: Credentials | None = None

    def on(self, day: date) -> Self:
        """The same processor or state folder, with one UTC day as the period."""
        start = datetime.combine(day, time(), UTC)
        return replace(self, start=start, end=start + timedelta(days=1 if day < date.max else 0))

    def opened(self) -> AbstractContextManager["ProcessorClient | StoppedPlant"]:
        if self.start and self.end and self.end < self.start:
            raise InputError("the period ends before it starts")
        if not self.state:
            return ProcessorClient(self.address, credentials=self.credentials)
        from slantpath.processor.stopped import stopped_plant

        return stopped_plant(self.state)

    @contextmanager
    def values(
        self, *, include_rejected: bool, include_spectrum: bool = False
    ) -> Iterator[Iterator[Measurement | Estimate]]:
        """The estimates if the source is `best`, and otherwise the measurements."""
        if self.source == BEST:
            with (
                self.opened() as plant,
                self.watched(plant, plant.estimates(*self._period)) as found,
            ):
                yield found
        else:
            with self.reading_with_estimates(include_rejected, include_spectrum) as (measured, _):
                yield measured

    @contextmanager
    def reading_with_estimates(
        self, include_rejected: bool = True, include_spectrum: bool = False
    ) -> Iterator[tuple[Iterator[Measurement], Iterator[Estimate]]]:
        """The measurements with their raw readings, and the estimates, each a page at a time."""
        with self.opened() as plant:
            found = plant.history(
                *self._period,
                source=self.source,
                include_rejected=include_rejected,
                include_raw=True,
                include_spectrum=include_spectrum,
            )
            with self.watched(plant, found) as measurements:
                yield measurements, plant.estimates(*self._period)

    @contextmanager
    def watched(
        self, plant: "ProcessorClient | StoppedPlant", found: Iterator[V]
    ) -> Iterator[Iterator[V]]:
        """A command shows its progress here."""
        yield found

    def verdict(self, *, include_spectrum: bool = False) -> "Verdict":
        from slantpath.reports.analysis import analyse
        from slantpath.reports.history_verdict import Verdict

        with self.values(include_rejected=True, include_spectrum=include_spectrum) as found:
            return Verdict(analyse(found))

    def report(self, verdict: "Verdict", reference_day: date | None) -> str:
        """The verdict's HTML page, with the spectra divided by those of the reference day."""
        from slantpath.reports.analysis import reference_for
        from slantpath.reports.history import history_report
        from slantpath.reports.spectral_plots import Reference

        compared = self.on(reference_day).spectral_series() if reference_day else []
        references = {
            series.origin: Reference(reference_day, reference_for(series.origin, compared))
            for series in verdict.analysis.series
            if reference_day and series.spectra.days
        }
        name = verdict.analysis.plant
        place = f"Folder {self.state.resolve().name}" if self.state else f"Plant {name}"
        return history_report(verdict, place, datetime.now(UTC), references)

    def spectral_series(self) -> list["Series"]:
        """The period's spectra, the series with the most readings first."""
        from slantpath.reports.analysis import analyse

        chosen = replace(self, source=SPECTROMETERS)
        with chosen.values(include_rejected=True, include_spectrum=True) as found:
            if (first := next(found, None)) is None:
                bounds = zip(("from", "before"), self._period, strict=True)
                period = "".join(f" {word} {iso(bound)}" for word, bound in bounds if bound)
                raise NotFoundError(
                    f"there are no spectra{period}; `slantpath history` lists what was measured"
                )
            series = analyse(chain([first], found)).series
        return sorted(series, key=lambda each: -each.overall.reading_count)

    @property
    def _period(self) -> tuple[datetime | None, datetime | None]:
        return self.start, self.end
