"""A message as plain Python values, in the form of the commands' JSON."""

from typing import Any

from google.protobuf.message import Message
from google.protobuf.timestamp_pb2 import Timestamp

from slantpath.api.times import iso


def plain(message: Message) -> dict[str, Any]:
    """The fields under their proto names. Unlike protobuf's own JSON, every number is a number."""
    fields: dict[str, Any] = {}
    for field in message.DESCRIPTOR.fields:
        value = getattr(message, field.name)
        if isinstance(value, bytes) or (field.has_presence and not message.HasField(field.name)):
            continue
        fields[field.name] = [*map(_plain, value)] if field.is_repeated else _plain(value)
    return fields


def _plain(value: Any) -> Any:
    if isinstance(value, Timestamp):
        return iso(value)
    return plain(value) if isinstance(value, Message) else value
