"""What every study shares: checks of numbers, remarks and progress.

A study names an input by the command's flag. The library respells that as the argument's name.
"""

from collections.abc import Callable
from pathlib import Path

from slantpath.errors import InputError

Warn = Callable[[str], None]
Progress = Callable[[float, float], None]
"""It is told how much is done, and of how much."""
_PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def check_range(flag: str, value: float | None, low: float, high: float) -> None:
    if value is not None and not low <= value <= high:
        raise InputError(f"{flag} {value:g}: must be from {low:g} to {high:g}; check the unit")


def check_model_range(range_m: float | None) -> None:
    """Refuse a slant range that no model takes."""
    # Here, so that the commands' help loads no numpy.
    from slantpath.physics.atmosphere.models import RANGE_M

    check_range("--range", range_m, RANGE_M.low, RANGE_M.high)


def picture_kind(path: Path) -> str:
    if path.suffix.lower() not in _PICTURE_SUFFIXES:
        raise InputError(f"{path}: a picture's name must end in {', '.join(_PICTURE_SUFFIXES)}")
    return path.suffix[1:].lower()
