"""The models that give the direct beam's spectrum, and their run on many cases."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from slantpath.config.validator import Libradtran
from slantpath.errors import InputError
from slantpath.physics.arrays import BoolArray, FloatArray, Precision
from slantpath.physics.atmosphere.beam import Beam, BeamModel, Optics, Sky, blocks, losses
from slantpath.physics.atmosphere.spectral_model import is_extrapolated, spectral_beams
from slantpath.physics.atmosphere.surface_model import surface_beams
from slantpath.studies.checks import Progress
from slantpath.studies.models.libradtran import Uvspec

# libRadtran's solver takes the atmosphere as flat, which a lower sun shows to be wrong.
FLAT_ATMOSPHERE_ZENITH_DEG = 85
# A case takes seconds, and progress shows only between blocks.
_UVSPEC_CASES = 128


class BeamLosses(NamedTuple):
    extinction_pct: FloatArray
    """A row for each range and a column for each case. NaN where no light of the band arrives."""
    dni_w_per_m2: FloatArray
    extrapolated: BoolArray


@dataclass(frozen=True)
class BeamRunner:
    beams_of: BeamModel
    is_extrapolated: Callable[[Sky], BoolArray]

    def run(
        self,
        sky: Sky,
        ranges_m: Sequence[FloatArray | float],
        optics: Optics,
        progress: Progress | None = None,
    ) -> BeamLosses:
        """Each range is one number for all cases, or an array with one for each."""
        beams = _counted(self.beams_of(sky), len(sky), progress)
        return BeamLosses(*losses(beams, ranges_m, optics), self.is_extrapolated(sky))


def beam_model_named(
    name: str, settings: Libradtran | None = None, precision: Precision = np.float64
) -> BeamRunner:
    """Refuses `libradtran` at once if it is not installed."""
    match name.lower():
        case "spectral":
            return BeamRunner(partial(spectral_beams, precision=precision), is_extrapolated)
        case "surface":
            return BeamRunner(partial(surface_beams, precision=precision), is_extrapolated)
        case "libradtran":
            uvspec = Uvspec.find(settings or Libradtran())
            return BeamRunner(
                lambda sky: (uvspec(sky[each]) for each in blocks(len(sky), _UVSPEC_CASES)),
                _has_low_sun,
            )
    raise InputError(f"there is no spectral model {name!r}; choose surface, spectral or libradtran")


def _counted(beams: Iterable[Beam], count: int, progress: Progress | None) -> Iterator[Beam]:
    done = 0
    for beam in beams:
        yield beam
        if progress:
            progress(done := done + len(beam.irradiance_w_per_m2_nm), count)


def _has_low_sun(sky: Sky) -> BoolArray:
    return sky.zenith_deg > FLAT_ATMOSPHERE_ZENITH_DEG
