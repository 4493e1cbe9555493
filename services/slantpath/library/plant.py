"""A plant's history as DataFrames, and its analysis."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from slantpath.api.addresses import default_address, split_address
from slantpath.api.credentials import Credentials
from slantpath.api.estimates import BAND, BEST
from slantpath.api.message_numbers import (
    EXTINCTION_FIELDS,
    FURTHER_WEATHER_FIELDS,
    WEATHER_FIELDS,
    numbers_of,
)
from slantpath.api.times import to_microseconds
from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.errors import InputError
from slantpath.formats.history_csv import raw_cells, raw_columns
from slantpath.formats.weather.messages import from_message
from slantpath.library.boundary import public
from slantpath.library.history import History
from slantpath.library.inputs import FilePath, labelled
from slantpath.library.result import Result, save, warn_of
from slantpath.physics.station.records import POSSIBLE, Records
from slantpath.reports.history_json import analysis_json

Time = str | datetime | date | np.datetime64

_WEATHER = (*WEATHER_FIELDS, *FURTHER_WEATHER_FIELDS)
_VALUES = dict.fromkeys((*EXTINCTION_FIELDS, "path_m"), "float64")
_ESTIMATE_COLUMNS = _VALUES | {
    "level": "str",
    "sources": "str",
    "age_s": "float64",
    "dni_w_per_m2": "float64",
    "flags": "str",
    "superseded": "bool",
    "simulated": "bool",
    "sequence": "int64",
    "band_min_nm": "float64",
    "band_max_nm": "float64",
}
_MEASUREMENT_COLUMNS = _VALUES | {
    "source": "str",
    "band_min_nm": "float64",
    "band_max_nm": "float64",
    "calibration_version": "int64",
    "soiling_pct": "float64",
    "aod550": "float64",
    "flags": "str",
    "rejection": "str",
    "rejection_detail": "str",
    "simulated": "bool",
    "sequence": "int64",
    **dict.fromkeys(_WEATHER, "float64"),
}


class PlantAnalysis(Result):
    """A period's figures, which `Plant.analyse` lists."""

    def __init__(self, history: History) -> None:
        self._history, self._verdict = history, history.verdict(include_spectrum=True)
        super().__init__(analysis_json(self._verdict))
        warn_of(self._verdict.analysis.warnings)

    @public()
    def write_report(self, path: FilePath, *, reference_day: Time | None = None) -> None:
        """Write the page of ``slantpath report``. Spectra are divided by `reference_day`'s mean."""
        day = _instant("reference_day", reference_day)
        page = self._history.report(self._verdict, day.date() if day else None)
        save(path, lambda file: file.write(page))


class Plant:
    """A plant's history. Each call connects anew, so there is nothing to close.

    A period runs from `start` up to but not including `end`, and is open at an end that is None.
    Both are dates, times or ISO 8601 strings, in UTC unless they have a zone.

    Parameters
    ----------
    address
        The processor's ``HOST:PORT``. By default that of ``slantpath up`` on this machine.
    credentials
        A `slantpath.api.credentials.Credentials`. By default, those that the environment names.
    state
        In place of an address, the state folder of a plant that is not running. It cannot start
        while the folder is being read.

    Examples
    --------
    >>> plant = slantpath.Plant()
    >>> day = plant.measurements("2026-06-21", "2026-06-22", source="cameras")
    >>> str(day.index.tz), bool(day["simulated"].all())
    ('UTC', True)
    """

    @public()
    def __init__(
        self,
        address: str = default_address("processor"),
        credentials: Credentials | None = None,
        *,
        state: FilePath | None = None,
    ) -> None:
        split_address(address)
        if state and address != default_address("processor"):
            raise InputError("give --address or --state, not both")
        self.address, self.state = address, Path(state) if state else None
        self._credentials = credentials

    def __repr__(self) -> str:
        return f"Plant(state={str(self.state)!r})" if self.state else f"Plant({self.address!r})"

    @public()
    def estimates(self, start: Time | None = None, end: Time | None = None) -> pd.DataFrame:
        """The best estimates of the loss of all direct sunlight, as plant control was given them.

        Returns
        -------
        A row for each, by UTC time. ``extinction_pct`` and ``coefficient_per_km`` are over
        ``path_m``, and each uncertainty is one standard deviation. ``level`` is ``instruments``
        for a measured value, ``pyrheliometer`` or ``visibility`` for one that a station's sensor
        gives, and ``weather``, ``aod`` or ``typical_year`` for a modelled one.
        ``superseded`` marks one that rests on a reading which was corrected later. ``sources``
        and ``flags`` are words, separated by spaces.

        Examples
        --------
        >>> best = slantpath.Plant().estimates(start="2026-06-21")
        >>> measured = best[best["level"] == "instruments"]
        >>> measured["extinction_pct"].resample("D").mean().index[0]
        Timestamp('2026-06-21 00:00:00+0000', tz='UTC')
        """
        with self._history().opened() as processor:
            found = processor.estimates(*_period(start, end))
            return labelled(_table(map(_estimate_row, found), _ESTIMATE_COLUMNS))

    @public()
    def measurements(
        self,
        start: Time | None = None,
        end: Time | None = None,
        *,
        source: str | None = None,
        include_rejected: bool = False,
        include_raw: bool = False,
    ) -> pd.DataFrame:
        """What the instruments measured, each in its own band and over its own path.

        Parameters
        ----------
        source
            Only this instrument, such as ``cameras`` or ``spectrometers``. ``best`` gives the
            table of `estimates`.
        include_rejected
            Also the readings that gave no value. They have NaN, and a ``rejection``.
        include_raw
            Also the columns of ``slantpath export`` for the raw reading, such as grey levels.

        Returns
        -------
        A row for each reading, by UTC time, with ``extinction_pct``, ``uncertainty_pct``,
        ``coefficient_per_km``, ``source``, ``path_m``, the band, ``flags`` and the weather. A value
        with the flag ``doubtful`` rests on a change that no operator has confirmed.

        Examples
        --------
        >>> found = slantpath.Plant().measurements("2026-06-21", "2026-06-22")
        >>> sorted(found["source"].unique())
        ['cameras', 'spectrometers']
        """
        if source == BEST:
            return self.estimates(start, end)
        raw = dict.fromkeys(raw_columns() if include_raw else (), "object")

        def row(each: Measurement) -> dict[str, Any]:
            cells = dict(zip(raw, raw_cells(each), strict=True)) if raw else {}
            return _measurement_row(each) | cells

        with self._history().opened() as processor:
            found = processor.history(
                *_period(start, end),
                source=source or "",
                include_rejected=include_rejected,
                include_raw=True,
            )
            rows = _table(map(row, found), _MEASUREMENT_COLUMNS | raw)
        return labelled(rows.fillna(dict.fromkeys(raw, np.nan)).infer_objects())

    @public()
    def spectra(self, start: Time | None = None, end: Time | None = None) -> pd.DataFrame:
        """The spectral transmittance of the path, at each accepted reading that has one.

        Returns
        -------
        A row for each reading, by UTC time, and a column for each wavelength in nm. A bin that was
        not measured is NaN. ``attrs["simulated"]`` is the label, and `measurements` gives the same
        rows' path and quality.

        Examples
        --------
        >>> spectra = slantpath.Plant().spectra("2026-06-21", "2026-06-22")
        >>> spectra.columns.name, bool(0.5 < spectra.mean(axis=None) < 1)
        ('wavelength_nm', True)
        """
        with self._history().opened() as processor:
            found = processor.history(*_period(start, end), include_spectrum=True)
            with_spectra = [each for each in found if each.HasField("spectrum")]
        rows = [_spectrum_row(each) for each in with_spectra]
        wavelengths_nm = sorted({nm for row in rows for nm in row if nm != "time_us"})
        spectra = _table(rows, dict.fromkeys(wavelengths_nm, "float64"))
        spectra.attrs["simulated"] = any(each.simulated for each in with_spectra)
        return spectra.set_axis(pd.Index(wavelengths_nm, float, name="wavelength_nm"), axis=1)

    @public()
    def weather(
        self, start: Time | None = None, end: Time | None = None, *, device: str | None = None
    ) -> pd.DataFrame:
        """A weather station's records, by day and by night.

        Parameters
        ----------
        device
            The station's name in plant.yaml, if the plant has several.

        Returns
        -------
        A row for each, by UTC time, with NaN for a quantity that it lacks.

        Examples
        --------
        >>> "visibility_m" in slantpath.Plant().weather("2026-06-21", "2026-06-22")
        True
        """
        with self._history().opened() as processor:
            pages = processor.weather(*_period(start, end), device or "")
            records = Records.joined([from_message(each) for each in pages])
        times = pd.DatetimeIndex(records.time_us.view("datetime64[us]"), tz="UTC", name="time")
        found = pd.DataFrame({name: records.of(name) for name in POSSIBLE}, times)
        return labelled(found.assign(simulated=records.simulated))

    @public()
    def history(
        self, start: Time | None = None, end: Time | None = None, *, source: str | None = None
    ) -> Iterator[Measurement | Estimate]:
        """The API's messages one by one, as `sam_cubic` and `sam_losses` take for ``measured``.

        Parameters
        ----------
        source
            An instrument for its accepted readings, or ``best`` for the best estimates.

        Examples
        --------
        >>> best = slantpath.Plant().history(source="best")
        >>> slantpath.sam_cubic(ranges_m=(100, 1500), measured=best).band_nm
        [300.0, 2500.0]
        """
        return _accepted(self._history(start, end, source))

    @public()
    def analyse(
        self, start: Time | None = None, end: Time | None = None, *, source: str | None = None
    ) -> PlantAnalysis:
        """A period's extinction, the energy lost, and each instrument's statistics.

        Values that differ in instrument, path or band, or in being simulated, form separate series.
        Rejected and doubtful readings are counted, and enter no statistic. Small negative values
        are kept, since dropping them would raise the means. Days and months are UTC's, so far
        from Greenwich a day joins parts of two local ones.

        Parameters
        ----------
        source
            Only this instrument, or ``best`` for the best estimates. These count as they were
            served, even if doubtful or superseded, but those of the night are left out. In a mean
            each counts by the time until the next, unless a break of over 30 minutes follows.

        Returns
        -------
        A `Result`, whose ``write_report(path)`` writes the HTML page. Its own figures are those of
        the leading series: real before simulated, a measured path before a station's sensor, and
        then the one with the most hours.

        - ``source``, ``path_m`` and ``band_nm`` say which that is, and ``extinction_pct`` is its
          mean. ``low_pct`` and ``high_pct`` bound the 90 % interval, for errors that do not shrink
          in a mean.
        - ``dni_weighted_pct`` is the share that was lost of the direct sunlight's energy, over that
          path and in the hours that have a value. It is None if under half of them have a DNI.
        - ``attention`` lists what to see to, and ``warnings`` what the statistics leave out.
        - ``comparisons`` has each other instrument's ``difference_pct`` from the leading one, over
          the same path and their ``hour_count`` common hours. It ``agrees`` if that is within 1.96
          times its ``uncertainty_pct``.

        Each of ``series`` has its ``source``, ``path_m``, ``band_nm``, ``simulated``,
        ``first_time``, ``last_time``, ``low_pct``, ``high_pct`` and ``dni_weighted_pct``, and:

        - A summary, in which an instrument's readings count alike: ``count``, ``mean_pct``,
          ``deviation_pct``, ``min_pct``, ``max_pct``, the same four ending in ``_per_km``, and
          ``mean_uncertainty_pct``. The deviation is the air's variation, with n − 1, and is None
          for one value.
        - ``days`` and ``months``: a summary for each ``date`` or ``month``. ``daily_means`` is the
          spread of the days' means.
        - ``histogram``: at most 50 bins, each with ``from_pct``, ``below_pct`` and ``count``.
        - ``rejections`` by reason, ``calibration_versions`` and ``weather_simulated``.
        - ``quality``, for the best estimate: the counts of its ``levels`` and ``flags``,
          ``superseded_count`` and ``night_count``.
        - ``regression``, of ``extinction_pct`` and of ``coefficient_per_km``: the least-squares fit
          of C1 × humidity (%) + C2 × particles per litre / 10⁴ to ``count`` readings. ``site`` is
          that fit, and ``published`` the model of Ballestrín et al. (2018), whose extinction is
          scored only within 1 % of its path of 741.63 m. Each has ``per_humidity_pct`` (C1),
          ``per_particle_unit`` (C2), Pearson's ``r``, and the mean and the root mean square of its
          error as a share of the measured range, ``nmbd_pct`` and ``nrmsd_pct``. The site's fit is
          scored on its own readings, and dust widens the range, so compare only within one period.
          A ``reason`` stands for the fit if under 30 readings have both inputs, if a quantity never
          changes, or if the two inputs keep nearly one proportion.

        Examples
        --------
        >>> day = slantpath.Plant().analyse("2026-06-21", "2026-06-22", source="best")
        >>> day.source, day.low_pct < day.extinction_pct < day.high_pct
        ('best', True)
        """
        return PlantAnalysis(self._history(start, end, source))

    def _history(
        self, start: Time | None = None, end: Time | None = None, source: str | None = None
    ) -> History:
        period = _period(start, end)
        return History(self.address, self.state, *period, source or "", self._credentials)


def _accepted(history: History) -> Iterator[Measurement | Estimate]:
    with history.values(include_rejected=False) as found:
        yield from found


def _period(start: Time | None, end: Time | None) -> tuple[datetime | None, datetime | None]:
    first, last = _instant("start", start), _instant("end", end)
    if first and last and last < first:
        raise InputError(f"end: {last} is before the start, {first}")
    return first, last


def _instant(name: str, given: Time | None) -> datetime | None:
    if given is None:
        return None
    # ISO 8601 alone, since 01/02/2026 is another day in another country.
    time = pd.to_datetime(given, utc=True, format="ISO8601", errors="coerce")
    if pd.isna(time):
        raise InputError(f"{name}: {given!r} is no time; write it like 2026-06-21T12:00")
    return time.to_pydatetime(warn=False)


def _table(rows: Iterable[Mapping[Any, Any]], types: Mapping[Any, str]) -> pd.DataFrame:
    """The columns have their types even if there is no row."""
    names = ["time_us", *types]
    found = pd.DataFrame([tuple(map(row.get, names)) for row in rows], columns=names)
    times = pd.to_datetime(found.pop("time_us").astype("int64"), unit="us", utc=True)
    return found.astype(dict(types)).set_axis(pd.DatetimeIndex(times, name="time").as_unit("us"))


def _estimate_row(estimate: Estimate) -> dict[str, Any]:
    own = ("path_m", "age_s", "dni_w_per_m2", "superseded", "simulated", "sequence")
    return {
        "time_us": to_microseconds(estimate.time),
        **numbers_of(estimate.extinction, EXTINCTION_FIELDS),
        **numbers_of(estimate, own),
        "level": estimate.level,
        "sources": " ".join(each.name for each in estimate.sources),
        "flags": " ".join(estimate.flags),
        "band_min_nm": BAND.min_nm,
        "band_max_nm": BAND.max_nm,
    }


def _measurement_row(measurement: Measurement) -> dict[str, Any]:
    own = ("path_m", "calibration_version", "soiling_pct", "aod550", "simulated", "sequence")
    accepted = measurement.HasField("extinction")
    return {
        "time_us": to_microseconds(measurement.time),
        **(numbers_of(measurement.extinction, EXTINCTION_FIELDS) if accepted else {}),
        **numbers_of(measurement, own),
        **numbers_of(measurement.raw.weather, _WEATHER),
        "source": measurement.source,
        "band_min_nm": measurement.band.min_nm,
        "band_max_nm": measurement.band.max_nm,
        "flags": " ".join(measurement.flags),
        "rejection": measurement.rejection.reason,
        "rejection_detail": measurement.rejection.detail,
    }


def _spectrum_row(measurement: Measurement) -> dict[Any, Any]:
    spectrum = measurement.spectrum
    values = np.where(list(spectrum.masked), np.nan, list(spectrum.transmittance))
    row: dict[Any, Any] = dict(zip(spectrum.wavelength_nm, values, strict=True))
    return row | {"time_us": to_microseconds(measurement.time)}
