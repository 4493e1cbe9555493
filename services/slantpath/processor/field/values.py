"""Converts between the field's messages and arrays."""

from google.protobuf.message import Message

from slantpath.api.v1 import field_pb2
from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.physics.arrays import FloatArray
from slantpath.physics.field import FieldLoss, Mirrors, power

_LENGTH_DELIMITED = 2


def pack(message: Message, **arrays: FloatArray) -> None:
    """Append to `repeated float` fields by their wire format, as `extend` is slow."""
    for name, array in arrays.items():
        tag = message.DESCRIPTOR.fields_by_name[name].number << 3 | _LENGTH_DELIMITED
        values = array.astype("<f4").tobytes()
        message.MergeFromString(_varint(tag) + _varint(len(values)) + values)


def loss_message(
    loss: FieldLoss, field: field_pb2.Field, estimate: Estimate
) -> field_pb2.FieldLoss:
    """The field's loss as a message, with the powers if the mirrors and the DNI are known."""
    powers = None
    if field.HasField("mirrors") and estimate.HasField("dni_w_per_m2"):
        found = power(loss, field.heliostat_count, mirrors_of(field.mirrors), estimate.dni_w_per_m2)
        powers = field_pb2.FieldPower(**found._asdict())
    return field_pb2.FieldLoss(**loss._asdict(), power=powers)


def mirrors_of(message: field_pb2.Mirrors) -> Mirrors:
    return Mirrors(message.area_m2, message.reflectance, message.cosine)


def _varint(number: int) -> bytes:
    rest, low_bits = divmod(number, 128)
    return bytes([low_bits | 128]) + _varint(rest) if rest else bytes([low_bits])
