"""What has changed about an instrument from one reading to the next."""

from enum import StrEnum

from slantpath.processor.instruments.method import method_of
from slantpath.processor.records import Entry


class Change(StrEnum):
    CALIBRATION = "calibration"
    DISTANCE = "distance"
    DEVICE = "device"
    SETTINGS = "settings"


def changes_between(last: Entry, new: Entry) -> dict[Change, str]:
    """What differs between two entries of one instrument, each with a description for people."""
    changes = {}
    if versions := sorted(new.result.versions - last.result.versions):
        changes[Change.CALIBRATION] = f"calibration {', '.join(map(str, versions))}"
    elif lapsed := sorted(last.result.versions - new.result.versions):
        changes[Change.CALIBRATION] = f"the end of calibration {', '.join(map(str, lapsed))}"
    if new.path_m != last.path_m:
        changes[Change.DISTANCE] = f"a path of {new.path_m:g} m for {last.path_m:g} m"
    before, after = last.reading.raw, new.reading.raw
    method = method_of(new.reading.source)
    serials = zip(method.serial_numbers(before), method.serial_numbers(after), strict=True)
    if replaced := [f"{now} for {was}" for was, now in serials if was and now and was != now]:
        changes[Change.DEVICE] = f"the device {', '.join(replaced)}"
    digests = {before.setup_digest, after.setup_digest}
    if len(digests - {0}) == 2 and not changes.keys() - {Change.CALIBRATION}:
        changes[Change.SETTINGS] = "other settings, or a camera that was connected anew"
    return changes
