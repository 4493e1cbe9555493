"""The models that give the direct beam's spectrum, and their run on many cases."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slantpath.config.validator import Libradtran
from slantpath.errors import InputError
from slantpath.physics.arrays import BoolArray, FloatArray
from slantpath.physics.atmosphere.beam import BeamModel, Optics, Sky
from slantpath.physics.atmosphere.models import BEAM_MODELS
from slantpath.physics.atmosphere.spectral_model import is_extrapolated, spectral_beam
from slantpath.studies.checks import Progress
from slantpath.studies.models.libradtran import Uvspec

# libRadtran's solver takes the atmosphere as flat, which a lower sun shows to be wrong.
FLAT_ATMOSPHERE_ZENITH_DEG = 85


class BeamLosses(NamedTuple):
    extinction_pct: FloatArray
    """A row for each range and a column for each case. NaN where no light of the band arrives."""
    dni_w_per_m2: FloatArray
    extrapolated: BoolArray


@dataclass(frozen=True)
class BeamRunner:
    beam_of: BeamModel
    is_extrapolated: Callable[[Sky], BoolArray]
    chunk_cases: int
    """So many cases are run at a time, so that memory does not grow with their spectra."""

    def run(
        self,
        sky: Sky,
        ranges_m: Sequence[FloatArray | float],
        optics: Optics,
        progress: Progress | None = None,
    ) -> BeamLosses:
        """Each range is one number for all cases, or an array with one for each."""
        extinction_pct, dni_w_per_m2 = np.empty((len(ranges_m), len(sky))), np.empty(len(sky))
        for start in range(0, len(sky), self.chunk_cases):
            chunk = slice(start, start + self.chunk_cases)
            beam = self.beam_of(sky[chunk])
            dni_w_per_m2[chunk] = beam.dni_w_per_m2()
            with np.errstate(invalid="ignore"):
                for row, range_m in zip(extinction_pct, ranges_m, strict=True):
                    own_m = range_m[chunk] if isinstance(range_m, np.ndarray) else range_m
                    row[chunk] = beam.extinction_pct(own_m, optics)
            if progress:
                progress(min(chunk.stop, len(sky)), len(sky))
        return BeamLosses(extinction_pct, dni_w_per_m2, self.is_extrapolated(sky))


def beam_model_named(name: str, settings: Libradtran | None = None) -> BeamRunner:
    """Refuses `libradtran` at once if it is not installed."""
    match name.lower():
        case "spectral":
            # The arrays of so many cases fit in a processor's cache.
            return BeamRunner(spectral_beam, is_extrapolated, chunk_cases=500)
        case "libradtran":
            # A case takes seconds, and progress shows only between chunks.
            return BeamRunner(Uvspec.find(settings or Libradtran()), _has_low_sun, chunk_cases=128)
    raise InputError(f"there is no spectral model {name!r}; choose {' or '.join(BEAM_MODELS)}")


def _has_low_sun(sky: Sky) -> BoolArray:
    return sky.zenith_deg > FLAT_ATMOSPHERE_ZENITH_DEG
