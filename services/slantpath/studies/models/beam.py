"""The models that give the direct beam's spectrum, by name."""

from slantpath.config.validator import Libradtran
from slantpath.errors import InputError
from slantpath.physics.atmosphere.beam import BeamModel
from slantpath.physics.atmosphere.models import BEAM_MODELS
from slantpath.physics.atmosphere.spectral_model import spectral_beam
from slantpath.studies.models.libradtran import Uvspec


def beam_model_named(name: str, settings: Libradtran | None = None) -> BeamModel:
    """Refuses `libradtran` at once if it is not installed."""
    match name.lower():
        case "spectral":
            return spectral_beam
        case "libradtran":
            return Uvspec.find(settings or Libradtran())
    raise InputError(f"there is no spectral model {name!r}; choose {' or '.join(BEAM_MODELS)}")
