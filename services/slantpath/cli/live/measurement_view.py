"""A measurement as JSON, and as a row for people."""

from typing import Any

import click

from slantpath.api.plain import plain
from slantpath.api.times import iso
from slantpath.api.v1.measurement_pb2 import Extinction, Measurement

HEADERS = ["Time (UTC)", "Source", "Extinction (%)", "Coefficient (1/km)", "Path (m)", "Notes"]
STREAM_WIDTHS = [20, 13, 15, 18, 8, 0]


def as_json(measurement: Measurement) -> dict[str, Any]:
    """A measurement as JSON. A rejected one has the same keys, with null for each value."""
    accepted, value = measurement.HasField("extinction"), measurement.extinction
    rejection = {"reason": measurement.rejection.reason, "detail": measurement.rejection.detail}
    return {
        "time": iso(measurement.time),
        "plant": measurement.plant,
        "source": measurement.source,
        **{f.name: getattr(value, f.name) if accepted else None for f in value.DESCRIPTOR.fields},
        "path_m": measurement.path_m,
        "band_nm": [measurement.band.min_nm, measurement.band.max_nm],
        "calibration_version": measurement.calibration_version or None,
        "flags": list(measurement.flags),
        "doubt": plain(measurement.doubt) if measurement.HasField("doubt") else None,
        "soiling_pct": measurement.soiling_pct if measurement.HasField("soiling_pct") else None,
        "aod550": measurement.aod550 if measurement.HasField("aod550") else None,
        "rejection": None if accepted else rejection,
        "simulated": measurement.simulated,
        "sequence": measurement.sequence,
        "replaces_sequence": measurement.replaces_sequence or None,
    }


def as_row(measurement: Measurement) -> list[str]:
    notes = ["simulated"] if measurement.simulated else []
    notes += measurement.flags
    if measurement.HasField("aod550"):
        notes.append(f"AOD {measurement.aod550:.3f}")
    if measurement.HasField("doubt"):
        without_pct = measurement.doubt.without_change.extinction_pct
        notes.append(f"{without_pct:.2f} % without {measurement.doubt.cause}")
    if measurement.replaces_sequence:
        version = measurement.calibration_version
        notes.append(f"reprocessed with calibration {version}" if version else "reprocessed")
    if measurement.HasField("extinction"):
        numbers = value_cells(measurement.extinction)
    else:
        numbers = ["rejected", measurement.rejection.reason]
        notes.append(measurement.rejection.detail)
    path = f"{measurement.path_m:g}"
    return [iso(measurement.time), measurement.source, *numbers, path, "; ".join(notes)]


def value_cells(value: Extinction) -> list[str]:
    return [
        f"{value.extinction_pct:5.2f} ± {value.uncertainty_pct:.2f}",
        f"{value.coefficient_per_km:.4f} ± {value.coefficient_uncertainty_per_km:.4f}",
    ]


def print_stream_row(cells: list[str], *, bold: bool = False, colour: str | None = None) -> None:
    """Print one row of a table whose later rows are not known yet."""
    click.secho(
        "  ".join(map(str.ljust, cells, STREAM_WIDTHS)).rstrip(), bold=bold or None, fg=colour
    )
