"""Tries a calibration on a reading, before it is stored."""

from collections.abc import Mapping
from datetime import datetime, timedelta

from slantpath.api.calibration_values import LARGE_STEP_PCT, kind_of
from slantpath.api.times import iso, to_datetime, to_microseconds
from slantpath.api.v1.calibration_pb2 import Calibration, CalibrationEffect
from slantpath.api.v1.measurement_pb2 import Extinction
from slantpath.api.v1.processor_pb2 import TryCalibrationResponse
from slantpath.config.registry import source_of
from slantpath.physics.extinction import pct_of_per_km
from slantpath.processor.answers import current_for
from slantpath.processor.calibrations import Calibrations
from slantpath.processor.doubts.detector import StepDetector
from slantpath.processor.instruments.method import is_expired
from slantpath.processor.journal import Period
from slantpath.processor.records import Reading
from slantpath.processor.schedule import LEAD
from slantpath.studies.results import Result

# These kinds cannot be tried: they act on pictures, which the journal does not keep.
OF_PICTURES = {"dark_frame", "flat_field"}


def try_calibration(
    draft: Calibration,
    detector: StepDetector,
    calibrations: Calibrations,
    intervals: Mapping[str, timedelta],
    now: datetime,
) -> TryCalibrationResponse:
    """The effect that a draft would have on its instrument's newest reading.

    For a draft whose period is over, the reading is the last before its end. The answer is empty if
    there is nothing to try it on.
    """
    if not (kind := kind_of(draft)) or kind.endswith("_check") or kind in OF_PICTURES:
        return TryCalibrationResponse()
    source, end = source_of(draft), now + LEAD
    if over := draft.HasField("valid_until_time") and to_datetime(draft.valid_until_time) < end:
        end = to_datetime(draft.valid_until_time)
    period = Period(end_us=to_microseconds(end), source=source)
    found = detector.journal.last_entries(period, accepted=False)
    if not found or is_expired(found[0].reading):
        return TryCalibrationResponse()
    reading = found[0].reading
    time = max(reading.time if over else now, to_datetime(draft.valid_from_time))
    before, after = (
        detector.evaluators[reading.source](reading, calibrations.as_of(time, *drafts))
        for drafts in ((), (draft,))
    )
    answer = TryCalibrationResponse(effect=_effect(reading, before, after))
    # A camera may have been replaced since an older reading.
    if over or now - reading.time <= current_for(intervals.get(source, timedelta())):
        answer.near_serial_number = reading.raw.cameras.near.serial_number
        answer.far_serial_number = reading.raw.cameras.far.serial_number
    return answer


def _effect(reading: Reading, before: Result, after: Result) -> CalibrationEffect:
    effect = CalibrationEffect(source=reading.source)
    path_m, words = after.corrected_path_m or reading.path_m, []
    for name, result in (("before_pct", before), ("after_pct", after)):
        if isinstance(result.outcome, Extinction):
            setattr(effect, name, pct_of_per_km(result.outcome.coefficient_per_km, path_m))
            words.append(f"{getattr(effect, name):.1f} %")
        else:
            words.append(f"no value ({result.outcome.reason})")
    moved = (
        not effect.HasField("after_pct")
        or abs(effect.after_pct - effect.before_pct) > LARGE_STEP_PCT
    )
    effect.large = effect.HasField("before_pct") and moved
    if not effect.HasField("before_pct") and words[0] == words[1]:
        return effect
    when = iso(reading.time.replace(microsecond=0))
    effect.summary = f"The {reading.source}' reading of {when} goes from {words[0]} to {words[1]}"
    return effect
