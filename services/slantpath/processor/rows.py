"""Turns the journal's records into rows, and back."""

from collections.abc import Iterable, Mapping
from sqlite3 import Connection, Row
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slantpath.api.message_numbers import EXTINCTION_FIELDS
from slantpath.api.times import EPOCH, MICROSECOND, to_microseconds, to_timestamp
from slantpath.api.v1.measurement_pb2 import (
    Band,
    Doubt,
    Extinction,
    Measurement,
    RawReading,
    Rejection,
)
from slantpath.api.v1.spectrum_pb2 import Spectrum
from slantpath.processor.instruments.method import method_of
from slantpath.processor.records import Entry, Reading
from slantpath.storage.database import insert
from slantpath.studies.results import Result, ResultFlag

ROWS_PER_STATEMENT = 500


def insert_entries(
    connection: Connection,
    entries: Iterable[tuple[Reading, Result]],
    late_before_us: int | None = None,
) -> list[tuple[Reading, Result]]:
    """Insert readings with their results, and return those whose instants were new."""
    new = []
    for reading, result in entries:
        if (reading_id := insert_reading(connection, reading)) is not None:
            late = late_before_us is not None and to_microseconds(reading.time) < late_before_us
            insert_result(connection, reading_id, result, late=late)
            new.append((reading, result))
    return new


def insert_reading(connection: Connection, reading: Reading) -> int | None:
    """Insert a reading and return its id, or None if its source has that instant already."""
    stored = method_of(reading.source).stored(reading)
    columns = {
        "source": reading.source,
        "simulated": reading.simulated,
        "path_m": reading.path_m,
        "band_min_nm": reading.band_nm[0],
        "band_max_nm": reading.band_nm[1],
        "raw": stored.raw.SerializeToString(),
        "fault": reading.fault and reading.fault.reason,
        "fault_detail": reading.fault and reading.fault.detail,
        **stored.columns,
    }
    # A reading that was set aside keeps its instant, so the true one lies a microsecond later.
    cursor = connection.execute(
        f"INSERT INTO readings (time_us, {', '.join(columns)}) VALUES ("
        " ?1 + EXISTS (SELECT 1 FROM readings WHERE (time_us, source) = (?1, ?2) AND set_aside),"
        f" ?2, {', '.join('?' * (len(columns) - 1))}) ON CONFLICT DO NOTHING",
        [to_microseconds(reading.time), *columns.values()],
    )
    if not cursor.rowcount:
        return None
    if stored.counts:
        insert(connection, "counts", {"reading_id": cursor.lastrowid, "cycle": stored.counts})
    return cursor.lastrowid


def insert_result(
    connection: Connection, reading_id: int, result: Result, replaces: int = 0, late: bool = False
) -> None:
    columns: dict[str, object] = {
        "reading_id": reading_id,
        "replaces_sequence": replaces,
        "calibration_version": result.calibration_version,
        "flags": " ".join(result.flags),
        "corrected_path_m": result.corrected_path_m,
        "soiling_pct": result.soiling_pct,
        "doubt": result.doubt and result.doubt.SerializeToString(),
        "aod550": result.aod550,
        "late": late,
    }
    if isinstance(result.outcome, Rejection):
        columns |= {"rejection": result.outcome.reason, "rejection_detail": result.outcome.detail}
    else:
        columns |= {name: getattr(result.outcome, name) for name in EXTINCTION_FIELDS}
    sequence = insert(connection, "results", columns)
    if result.spectrum:
        spectrum = result.spectrum.SerializeToString()
        insert(connection, "spectra", {"result_sequence": sequence, "spectrum": spectrum})


def insert_results(connection: Connection, columns: Mapping[str, NDArray[Any]]) -> None:
    """Insert results from columns, many rows a statement: much quicker than `executemany`."""
    table = np.stack(list(columns.values()), axis=1, dtype=object)
    row = f"({', '.join('?' * len(columns))})"
    for first in range(0, len(table), ROWS_PER_STATEMENT):
        part = table[first : first + ROWS_PER_STATEMENT]
        sql = f"INSERT INTO results ({', '.join(columns)}) VALUES {', '.join([row] * len(part))}"
        connection.execute(sql, part.ravel().tolist())


def measurement(row: Row, plant: str, with_raw: bool) -> Measurement:
    outcome = _outcome(row)
    return Measurement(
        sequence=row["sequence"],
        time=to_timestamp(row["time_us"]),
        plant=plant,
        source=row["source"],
        band=Band(min_nm=row["band_min_nm"], max_nm=row["band_max_nm"]),
        path_m=row["path_m"],
        simulated=bool(row["simulated"]),
        extinction=outcome if isinstance(outcome, Extinction) else None,
        rejection=outcome if isinstance(outcome, Rejection) else None,
        calibration_version=row["calibration_version"],
        flags=row["flags"].split(),
        replaces_sequence=row["replaces_sequence"],
        raw=_raw(row) if with_raw else None,
        spectrum=_spectrum(row),
        doubt=_doubt(row),
        soiling_pct=row["soiling_pct"],
        aod550=row["aod550"],
    )


def entry(row: Row) -> Entry:
    reading = Reading(
        time=EPOCH + row["time_us"] * MICROSECOND,
        source=row["source"],
        simulated=bool(row["simulated"]),
        path_m=row["recorded_path_m"],
        band_nm=(row["band_min_nm"], row["band_max_nm"]),
        raw=_raw(row),
    )
    flags = tuple(map(ResultFlag, row["flags"].split()))
    result = Result(
        _outcome(row),
        row["calibration_version"],
        flags,
        _spectrum(row),
        row["corrected_path_m"],
        row["soiling_pct"],
        _doubt(row),
        row["aod550"],
    )
    return Entry(row["id"], reading, row["sequence"], result)


def _outcome(row: Row) -> Extinction | Rejection:
    if row["rejection"]:
        return Rejection(reason=row["rejection"], detail=row["rejection_detail"])
    return Extinction(**{name: row[name] for name in EXTINCTION_FIELDS})


def _raw(row: Row) -> RawReading:
    raw = RawReading.FromString(row["raw"])
    if row["cycle"]:
        method_of(row["source"]).restore_counts(raw, row["cycle"])
    return raw


def _spectrum(row: Row) -> Spectrum | None:
    return Spectrum.FromString(row["spectrum"]) if row["spectrum"] else None


def _doubt(row: Row) -> Doubt | None:
    return Doubt.FromString(row["doubt"]) if row["doubt"] else None
