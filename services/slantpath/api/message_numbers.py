"""The numbers in a message, by name."""

from functools import cache

from google.protobuf.message import Message

# Stored and exported forms name their fields, so that a new field of a message changes none.
EXTINCTION_FIELDS = (
    "extinction_pct",
    "uncertainty_pct",
    "coefficient_per_km",
    "coefficient_uncertainty_per_km",
)
WEATHER_FIELDS = (
    "dni_w_per_m2",
    "humidity_pct",
    "temperature_c",
    "pressure_hpa",
    "wind_m_per_s",
    "particles_per_litre",
)
FURTHER_WEATHER_FIELDS = ("dhi_w_per_m2", "ghi_w_per_m2", "visibility_m")


def numbers_of(
    values: Message, names: tuple[str, ...] | None = None
) -> dict[str, float | int | bool]:
    """The named fields that are set, or else all of its single numbers and truth values."""
    return {
        name: getattr(values, name)
        for name, is_optional in _number_fields(type(values), names)  # type: ignore[arg-type]
        if not is_optional or values.HasField(name)
    }


@cache
def _number_fields(kind: type[Message], names: tuple[str, ...] | None) -> list[tuple[str, bool]]:
    fields = kind.DESCRIPTOR.fields_by_name
    if names is None:
        names = tuple(name for name in fields if isinstance(getattr(kind(), name), int | float))
    return [(name, fields[name].has_presence) for name in names]
