"""A running plant's history as DataFrames."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime
from typing import Any

import numpy as np
import pandas as pd

from slantpath.api.addresses import default_address, split_address
from slantpath.api.credentials import Credentials
from slantpath.api.message_numbers import EXTINCTION_FIELDS, WEATHER_FIELDS, numbers_of
from slantpath.api.processor import ProcessorClient
from slantpath.api.times import to_microseconds
from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.errors import InputError
from slantpath.formats.history_csv import raw_cells, raw_columns
from slantpath.formats.weather.messages import from_message
from slantpath.library.boundary import public
from slantpath.library.inputs import labelled
from slantpath.physics.station.records import POSSIBLE, Records

Time = str | datetime | date | np.datetime64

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
    **dict.fromkeys(WEATHER_FIELDS, "float64"),
}


class Plant:
    """A running plant's history. Each call connects anew, so there is nothing to close.

    A period runs from `start` up to but not including `end`, and is open at an end that is None.
    Both are dates, times or ISO 8601 strings, in UTC unless they have a zone.

    Parameters
    ----------
    address
        The processor's ``HOST:PORT``. By default that of ``slantpath up`` on this machine.
    credentials
        A `slantpath.api.credentials.Credentials`. By default, those that the environment names.

    Examples
    --------
    >>> plant = slantpath.Plant()
    >>> day = plant.measurements("2026-06-21", "2026-06-22", source="cameras")
    >>> str(day.index.tz), bool(day["simulated"].all())
    ('UTC', True)
    """

    @public()
    def __init__(
        self, address: str = default_address("processor"), credentials: Credentials | None = None
    ) -> None:
        split_address(address)
        self.address = address
        self._credentials = credentials

    def __repr__(self) -> str:
        return f"Plant({self.address!r})"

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
        with self._client() as processor:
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
            Only this instrument, such as ``cameras`` or ``spectrometers``.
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
        raw = dict.fromkeys(raw_columns() if include_raw else (), "object")

        def row(each: Measurement) -> dict[str, Any]:
            cells = dict(zip(raw, raw_cells(each), strict=True)) if raw else {}
            return _measurement_row(each) | cells

        with self._client() as processor:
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
        with self._client() as processor:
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
        with self._client() as processor:
            pages = processor.weather(*_period(start, end), device or "")
            records = Records.joined([from_message(each) for each in pages])
        times = pd.DatetimeIndex(records.time_us.view("datetime64[us]"), tz="UTC", name="time")
        found = pd.DataFrame({name: records.of(name) for name in POSSIBLE}, times)
        return labelled(found.assign(simulated=records.simulated))

    def _client(self) -> ProcessorClient:
        return ProcessorClient(self.address, credentials=self._credentials)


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
    }


def _measurement_row(measurement: Measurement) -> dict[str, Any]:
    own = ("path_m", "calibration_version", "soiling_pct", "aod550", "simulated", "sequence")
    accepted = measurement.HasField("extinction")
    return {
        "time_us": to_microseconds(measurement.time),
        **(numbers_of(measurement.extinction, EXTINCTION_FIELDS) if accepted else {}),
        **numbers_of(measurement, own),
        **numbers_of(measurement.raw.weather, WEATHER_FIELDS),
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
