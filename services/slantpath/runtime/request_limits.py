"""The limits that hold for every request of every method. A method may have narrower ones."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from slantpath.errors import LimitError

MAX_NAME_CHARACTERS = 256
MAX_TEXT_CHARACTERS = 4096
TEXTS = {"author", "reason", "comment", "file_name", "page_token"}
MAX_LISTED_VALUES = 200_000
MAX_LISTED_MESSAGES = 1000


def within_limits(request: Message, path: str = "") -> Message:
    """Return the request, or raise `LimitError` if one of its texts or lists is too long."""
    for field in _unbounded_fields(request.DESCRIPTOR):
        name, value = path + field.name, getattr(request, field.name)
        if field.is_repeated:
            most = MAX_LISTED_MESSAGES if field.message_type else MAX_LISTED_VALUES
            _require_at_most(name, len(value), most, "entries")
            entries = value.values() if isinstance(value, Mapping) else value
            for index, entry in enumerate(entries if field.message_type else ()):
                within_limits(entry, f"{name}[{index}].")
        elif not field.message_type:
            most = MAX_TEXT_CHARACTERS if field.name in TEXTS else MAX_NAME_CHARACTERS
            _require_at_most(name, len(value), most, "characters")
        elif request.HasField(field.name):
            within_limits(value, f"{name}.")
    return request


@cache
def _unbounded_fields(message_type: Any) -> list[Any]:
    """A message type's lists, texts and nested messages.

    Bytes are left to the limit on a message's size, since reading them makes a copy.
    """
    kinds = FieldDescriptor.TYPE_STRING, FieldDescriptor.TYPE_MESSAGE
    return [field for field in message_type.fields if field.is_repeated or field.type in kinds]


def _require_at_most(name: str, count: int, most: int, unit: str) -> None:
    if count > most:
        raise LimitError(f"{name} has {count:,} {unit}; give up to {most:,}")
