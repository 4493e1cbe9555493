"""Reprocesses the cameras' readings as arrays. Rejected and doubted ones are left over."""

from collections.abc import Mapping
from datetime import datetime
from io import BytesIO

import numpy as np

from slantpath.api.message_numbers import EXTINCTION_FIELDS
from slantpath.api.times import EPOCH, MICROSECOND
from slantpath.api.v1.calibration_pb2 import Calibration, GainRatio
from slantpath.api.v1.measurement_pb2 import RawReading
from slantpath.physics.arrays import BoolArray, FloatArray
from slantpath.physics.extinction import Uncertain, contrast, pct_of_depth
from slantpath.processor.calibrations import Calibrations
from slantpath.processor.instruments.cameras import SOURCE
from slantpath.processor.instruments.cameras.columns import LEVELS, unpacked
from slantpath.processor.instruments.method import Batch
from slantpath.processor.journal import Journal, Period
from slantpath.studies.frames.drift import Places, has_moved, places_of, unpacked_places
from slantpath.studies.frames.evaluation import (
    exposure_factor,
    extinction_values,
    same_exposure,
)
from slantpath.studies.results import ResultFlag, is_implausible

Levels = Mapping[str, FloatArray]


def reprocess_batch(journal: Journal, period: Period, calibrations: Calibrations) -> Batch:
    """New results for a period with one gain ratio, or none, and the same distances throughout."""
    if not journal.valid_entries(period, limit=1):
        return Batch()
    start = EPOCH + period.start_us * MICROSECOND
    calibration = calibrations.in_force("gain_ratio", start) or Calibration()
    gain, soiled = calibration.gain_ratio, SOURCE in calibrations.soiling
    # A reading that is doubted, or of another camera, gets version -1, and is left over.
    plain = "doubt IS NULL" + "".join(
        f" AND {side}_serial_number IN ('', :{side})"
        for side in ("near", "far")
        if getattr(gain, f"{side}_serial_number")
    )
    integers = ["id", "sequence", f"iif({plain}, calibration_version, -1)"]
    (packed, packed_places), (ids, sequences, versions, *times_us) = journal.valid_in_bulk(
        period,
        ["camera_levels", "target_places"],
        [*integers, "time_us"] if soiled else integers,
        near=gain.near_serial_number,
        far=gain.far_serial_number,
    )
    if not calibration.version:
        return Batch(journal.entries_of(ids.tolist()))

    levels = unpacked(packed)
    true_m = _true_paths_m(levels["path_m"], calibrations, start)
    dirt = calibrations.dirt(calibration, times_us[0] / 1e6) if soiled else None
    path_m = Uncertain(true_m, levels["path_uncertainty_m"])
    factor = exposure_factor(levels["near.exposure_ms"], levels["far.exposure_ms"], gain)
    values = extinction_values(
        _contrast(levels, "near"), _contrast(levels, "far"), path_m, gain, factor, dirt
    )
    lost_pct = values["extinction_pct"]
    accepted = _fit(levels, gain) & ~is_implausible(lost_pct, values["uncertainty_pct"])
    accepted &= versions >= 0
    if origin := calibrations.origin(calibration):
        places = unpacked_places(packed_places)
        places = places if len(places) == len(ids) else _places_from_raw(journal, period)
        flat = np.array([gain.near_flat_field_version, gain.far_flat_field_version], bool)
        accepted &= ~(has_moved(places, places_of(origin.cameras)) & ~flat).any(axis=1)
    changed = accepted.copy()
    again = accepted & (versions == calibration.version)
    if again.any():
        before = np.array(journal.values_of(sequences[again].tolist()), float)
        now = np.column_stack([values[name][again] for name in EXTINCTION_FIELDS])
        changed[again] = (now != before).any(axis=1)
    results = {
        "reading_id": ids,
        "replaces_sequence": sequences,
        "calibration_version": np.full(len(ids), calibration.version),
        "flags": np.where(lost_pct < 0, ResultFlag.NEGATIVE.value, ""),
        **values,
    }
    if (corrected := true_m != levels["path_m"]).any():
        # SQLite stores NaN as null.
        results["corrected_path_m"] = np.where(corrected, true_m, np.nan)
    if dirt:
        results["soiling_pct"] = pct_of_depth(dirt.value)
    return Batch(
        done_count=int(accepted.sum()),
        changed_count=int(changed.sum()),
        changes={name: column[changed] for name, column in results.items()},
        others=journal.entries_of(ids[~accepted].tolist()),
    )


def _places_from_raw(journal: Journal, period: Period) -> Places:
    """For readings from before the journal kept their places apart."""
    (raws,), (sizes,) = journal.valid_in_bulk(period, ["raw"], ["length(raw)"])
    stream = BytesIO(raws)
    return places_of(*(RawReading.FromString(stream.read(size)).cameras for size in sizes))


def _true_paths_m(recorded_m: FloatArray, calibrations: Calibrations, time: datetime) -> FloatArray:
    paths_m, places = np.unique(recorded_m, return_inverse=True)
    true_m = [calibrations.corrected_path_m(SOURCE, time, m) or m for m in paths_m.tolist()]
    return np.array(true_m)[places]


def _contrast(levels: Levels, camera: str) -> Uncertain[FloatArray]:
    white, white_deviation, black, black_deviation = (levels[f"{camera}.{n}"] for n in LEVELS)
    return contrast(Uncertain(white, white_deviation), Uncertain(black, black_deviation))


def _fit(levels: Levels, gain: GainRatio) -> BoolArray:
    """For each reading, whether its exposures and flat fields are those of this gain ratio."""
    fit = np.ones(len(levels["path_uncertainty_m"]), bool)
    for camera in ("near", "far"):
        exposures_ms = levels[f"{camera}.exposure_ms"]
        wanted_ms = getattr(gain, f"{camera}_exposure_ms")
        near_enough_ms = [ms for ms in np.unique(exposures_ms) if same_exposure(ms, wanted_ms)]
        flat_field = getattr(gain, f"{camera}_flat_field_version")
        fit &= np.isin(exposures_ms, near_enough_ms)
        fit &= levels[f"{camera}.flat_field_version"] == flat_field
    return fit
