"""Checks a telescope that a technician has aimed at the white screen, for a calibration."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from slantpath.config.spectrometers import Spectrometers
from slantpath.errors import InputError, UnavailableError
from slantpath.processor.instruments.telescopes.sight import Sight
from slantpath.studies.spectra.alignment import screen_fills_field


@contextmanager
def held_on_white(
    side: str, sight: Sight, settings: Spectrometers, warn: Callable[[str], None]
) -> Iterator[None]:
    """Raise `InputError` unless the screen fills the field before the block and after it.

    On a bench a mount's or a camera's driver may be stopped, which only costs its check.
    """

    def require_filled() -> None:
        try:
            levels = sight.picture()
        except UnavailableError as error:
            warn(f"the {side} unit's aim is not checked: {error}")
            return
        if levels is not None and not screen_fills_field(levels, settings, sight.unit, white=True):
            raise InputError(
                f"the {side} unit gets too little light, or the white screen does not fill its "
                "field; aim it, and try again"
            )

    try:
        aimed_at = sight.direction()
    except UnavailableError as error:
        warn(f"the {side} unit's mount is not watched: {error}")
        aimed_at = None
    require_filled()
    yield
    if aimed_at and sight.has_left(aimed_at):
        raise InputError(
            f"the {side} unit's mount moved during the readings, perhaps away from the sun; "
            "see its driver's log, and try again"
        )
    require_filled()
