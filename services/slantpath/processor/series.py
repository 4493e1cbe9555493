"""The journal as InfluxDB series."""

import math
from collections.abc import Iterator
from sqlite3 import Row

from slantpath.api.message_numbers import EXTINCTION_FIELDS, numbers_of
from slantpath.api.v1.measurement_pb2 import RawReading
from slantpath.api.v1.spectrum_pb2 import Spectrum
from slantpath.config.registry import instruments, sensor_sources
from slantpath.physics.station.records import POSSIBLE
from slantpath.processor.estimate import series as estimate_series
from slantpath.processor.field.series import FIELD_LOSSES
from slantpath.processor.instruments.method import method_of
from slantpath.processor.weather import log as weather_log
from slantpath.storage.points import INVALID, SUPERSEDED, Feed, Fields, Point, truth_tag

QUALITY = ["path_m", "band_min_nm", "band_max_nm", "calibration_version", "flags"]
CAUSES = ("rayleigh_pct", "aerosol_pct", "water_vapour_pct", "aerosol_550_per_km", "angstrom_alpha")
WITHDRAWALS = {
    **dict.fromkeys(("extinction", "spectrum", "spectral_causes"), INVALID),
    "rejection": {"count": 0},
}


def _points(row: Row) -> list[Point]:
    tags = {"source": row["source"], "simulated": truth_tag(row["simulated"])}
    others = [*(_withdrawals(row, tags) if row["replaces_sequence"] else _raw_points(row, tags))]
    others += _spectral_changes(row, tags)
    if row["rejection"]:
        fields = {"count": 1, "detail": row["rejection_detail"]}
        return [
            Point("rejection", {**tags, "reason": row["rejection"]}, fields, row["time_us"]),
            *others,
        ]
    fields = {name: row[name] for name in (*EXTINCTION_FIELDS, *QUALITY)}
    fields |= {"soiling_pct": row["soiling_pct"] or 0.0, "doubtful": row["doubt"] is not None}
    fields["aod550"] = row["aod550"]
    return [Point("extinction", tags, {**fields, "valid": True}, row["time_us"]), *others]


def _withdrawals(row: Row, tags: dict[str, str]) -> Iterator[Point]:
    """Points that mark the replaced result's as void, since not every InfluxDB can delete."""
    before = row["replaced_rejection"]
    if before and before != row["rejection"]:
        yield Point(
            "rejection", {**tags, "reason": before}, WITHDRAWALS["rejection"], row["time_us"]
        )
    elif row["rejection"] and not before:
        yield Point("extinction", tags, INVALID, row["time_us"])


def _spectral_changes(row: Row, tags: dict[str, str]) -> Iterator[Point]:
    """The spectrum's points, and the withdrawal of those that only the replaced one had."""

    def by_bin(message: bytes | None) -> dict[str | None, Point]:
        if not message:
            return {}
        points = _spectrum_points(Spectrum.FromString(message), tags, row["time_us"])
        return {point.tags.get("bin"): point for point in points}

    own = by_bin(row["spectrum"])
    for point in own.values():
        yield point._replace(fields={**point.fields, "valid": not row["rejection"]})
    for name, point in by_bin(row["replaced_spectrum"]).items():
        if name not in own:
            yield point._replace(fields=INVALID)


def _raw_points(row: Row, tags: dict[str, str]) -> Iterator[Point]:
    raw, time_us = RawReading.FromString(row["raw"]), row["time_us"]
    # An instrument whose package is gone must not hold up the outbox.
    if row["source"] in instruments():
        yield from method_of(row["source"]).points(raw, tags, time_us)
    # A logger's record, and that of a sensor's reading, are in the weather's own feed.
    if not (raw.weather.logged or row["source"] in sensor_sources()):
        quantities = numbers_of(raw.weather, tuple(POSSIBLE))
        yield from weather_log.weather_points(quantities, raw.weather.simulated, time_us)


def _spectrum_points(spectrum: Spectrum, tags: dict[str, str], time_us: int) -> Iterator[Point]:
    summary = numbers_of(spectrum, ("random_uncertainty_pct", "systematic_uncertainty_pct"))
    if spectrum.HasField("causes"):
        summary |= numbers_of(spectrum.causes, CAUSES)
    yield Point("spectral_causes", tags, summary, time_us)
    for index, wavelength_nm in enumerate(spectrum.wavelength_nm):
        fields: Fields = {
            "wavelength_nm": wavelength_nm,
            "transmittance": spectrum.transmittance[index],
            "uncertainty": math.hypot(
                spectrum.random_uncertainty[index], spectrum.systematic_uncertainty[index]
            ),
            "masked": spectrum.masked[index],
        }
        # The tag keeps the bins of one instant apart and in order; the field is the plot's x.
        yield Point("spectrum", {**tags, "bin": f"{wavelength_nm:06.1f}"}, fields, time_us)


def _supersessions(row: Row) -> list[Point]:
    points = [
        *estimate_series.FEED.points(row),
        *(FIELD_LOSSES.points(row) if row["rings"] else ()),
    ]
    return [point._replace(fields=SUPERSEDED) for point in points]


FEEDS = [
    Feed("changes", _points, timed=True, withdrawals=WITHDRAWALS, keeps_older=True),
    estimate_series.FEED,
    FIELD_LOSSES,
    weather_log.FEED,
    Feed("superseded_estimates", _supersessions, amends=True, timed=True),
]
