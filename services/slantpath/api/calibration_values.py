"""What the store, the processor and the commands all need to know of a calibration message."""

from datetime import datetime

from slantpath.api.times import to_datetime
from slantpath.api.v1.calibration_pb2 import Calibration

KINDS = [field.name for field in Calibration.DESCRIPTOR.oneofs_by_name["kind"].fields]
# A calibration or another change that moves a value by more points than this needs confirming.
LARGE_STEP_PCT = 1.0


def kind_of(calibration: Calibration) -> str:
    return calibration.WhichOneof("kind") or ""


def is_valid_at(calibration: Calibration, time: datetime) -> bool:
    ends = calibration.HasField("valid_until_time")
    return to_datetime(calibration.valid_from_time) <= time and not (
        ends and to_datetime(calibration.valid_until_time) <= time
    )


def without_picture_values(calibration: Calibration) -> Calibration:
    light = Calibration()
    light.CopyFrom(calibration)
    if light.picture.values:
        light.picture.ClearField("values")
    return light


def split_picture(calibration: Calibration) -> tuple[bytes, bytes]:
    """The serialised message without its picture's values, and those values."""
    return without_picture_values(calibration).SerializeToString(), calibration.picture.values
