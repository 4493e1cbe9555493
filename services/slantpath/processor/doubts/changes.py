"""What has changed about an instrument from one reading to the next."""

from enum import StrEnum

from slantpath.api.v1.measurement_pb2 import RawReading
from slantpath.processor.records import Entry


class Change(StrEnum):
    CALIBRATION = "calibration"
    DISTANCE = "distance"
    DEVICE = "device"
    SETTINGS = "settings"


def changes_between(last: Entry, new: Entry) -> dict[Change, str]:
    """Each with its words for people."""
    changes = {}
    if versions := sorted(new.result.versions - last.result.versions):
        changes[Change.CALIBRATION] = f"calibration {', '.join(map(str, versions))}"
    elif lapsed := sorted(last.result.versions - new.result.versions):
        changes[Change.CALIBRATION] = f"the end of calibration {', '.join(map(str, lapsed))}"
    if new.path_m != last.path_m:
        changes[Change.DISTANCE] = f"a path of {new.path_m:g} m for {last.path_m:g} m"
    before, after = last.reading.raw, new.reading.raw
    serials = zip(_serial_numbers(before), _serial_numbers(after), strict=True)
    if replaced := [f"{now} for {was}" for was, now in serials if was and now and was != now]:
        changes[Change.DEVICE] = f"the device {', '.join(replaced)}"
    digests = {before.setup_digest, after.setup_digest}
    if len(digests - {0}) == 2 and not changes.keys() - {Change.CALIBRATION}:
        changes[Change.SETTINGS] = "other settings, or a camera that was connected anew"
    return changes


def _serial_numbers(raw: RawReading) -> list[str]:
    near, far = raw.spectrometers.near, raw.spectrometers.far
    devices = (raw.cameras.near, raw.cameras.far, near.vis, near.nir, far.vis, far.nir)
    return [each.serial_number for each in devices]
