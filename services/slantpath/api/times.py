"""One instant in its four forms: datetime, protobuf, whole microseconds, and ISO 8601."""

from datetime import UTC, datetime, timedelta

from google.protobuf.timestamp_pb2 import Timestamp

from slantpath.errors import InputError

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MICROSECOND = timedelta(microseconds=1)
HOUR_US = 3600 * 10**6
DAY_US = 86_400 * 10**6


def to_microseconds(time: datetime | Timestamp) -> int:
    if isinstance(time, Timestamp):
        time = to_datetime(time)
    elif time.tzinfo is None:
        raise InputError(f"{time} has no time zone; give it one, such as tzinfo=datetime.UTC")
    return (time - EPOCH) // MICROSECOND


def to_timestamp(time: datetime | int) -> Timestamp:
    """A protobuf timestamp from a datetime, or from microseconds since 1970."""
    seconds, microseconds = divmod(time if isinstance(time, int) else to_microseconds(time), 10**6)
    return Timestamp(seconds=seconds, nanos=1000 * microseconds)


def to_datetime(time: Timestamp) -> datetime:
    try:
        return time.ToDatetime(UTC)
    except (ValueError, OverflowError) as error:
        raise InputError(f"{time.seconds} s and {time.nanos} ns is not a valid time") from error


def iso(time: datetime | Timestamp) -> str:
    return (time if isinstance(time, Timestamp) else to_timestamp(time)).ToJsonString()
