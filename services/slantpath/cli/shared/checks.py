"""Refuses an option's value that no plant can have."""

from slantpath.errors import InputError


def check_range(option: str, value: float | None, low: float, high: float) -> None:
    if value is not None and not low <= value <= high:
        raise InputError(f"{option} {value:g}: must be from {low:g} to {high:g}; check the unit")
