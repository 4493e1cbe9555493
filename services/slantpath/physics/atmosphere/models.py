"""The extinction models by name. To add one that needs at most AOD, list it in `MODELS`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from slantpath.errors import InputError
from slantpath.physics.arrays import FloatArray
from slantpath.physics.atmosphere import classic
from slantpath.physics.atmosphere.estimate import Estimate
from slantpath.physics.atmosphere.polo import polo2016, polo2020


@dataclass(frozen=True)
class Quantity:
    """An input of a model. A value outside these bounds is a mistake, not an extreme."""

    name: str
    low: float
    high: float


RANGE_M = Quantity("range_m", 1, 20_000)
AOD550 = Quantity("aod550", 0, 10)
ELEVATION_M = Quantity("elevation_m", -500, 6000)
ANGSTROM_ALPHA = Quantity("angstrom_alpha", -2, 5)
PRECIPITABLE_WATER_MM = Quantity("precipitable_water_mm", 0, 120)
ZENITH_DEG = Quantity("zenith_deg", 0, 89)
LAYER_HEIGHT_M = Quantity("layer_height_m", 1, 2000)
# What a `Sky` holds beside AOD.
SKY_INPUTS = (ELEVATION_M, ANGSTROM_ALPHA, PRECIPITABLE_WATER_MM, ZENITH_DEG, LAYER_HEIGHT_M)
AEROSOL_HEIGHT_M = Quantity("aerosol_height_m", 100, 30_000)
AEROSOL_SPREAD = Quantity("aerosol_spread", 1, 10)
# What `surface` takes beside a `Sky`.
SURFACE_INPUTS = (AEROSOL_HEIGHT_M, AEROSOL_SPREAD)
# SPECTRL2's rural aerosol.
DEFAULT_ALPHA = 1.14


def default_water_mm(elevation_m: FloatArray | float) -> FloatArray:
    """Precipitable water where none is known: 20 mm · exp(−elevation / 2200 m).

    This gives Almería's 16 mm at 490 m.
    """
    return np.asarray(20 * np.exp(-elevation_m / 2200))


@dataclass(frozen=True)
class Model:
    name: str
    function: Callable[..., Estimate]
    inputs: tuple[Quantity, ...] = ()

    def estimate(self, range_m: FloatArray | float, **atmosphere: FloatArray | float) -> Estimate:
        """Extinction over a slant range in metres.

        The arguments broadcast. Those that the model does not use affect only the result's shape.
        """
        if missing := [each.name for each in self.inputs if each.name not in atmosphere]:
            raise InputError(f"the model {self.name} needs {', '.join(missing)}")
        ranges_m, *_ = np.broadcast_arrays(range_m, *atmosphere.values())
        return self.function(ranges_m, **{each.name: atmosphere[each.name] for each in self.inputs})


MODELS = {
    model.name: model
    for model in (
        Model("polo2016", polo2016, inputs=(AOD550,)),
        Model("polo2020", polo2020, inputs=(AOD550,)),
        Model("delsol-clear", partial(classic.polynomial, classic.DELSOL_CLEAR)),
        Model("delsol-hazy", partial(classic.polynomial, classic.DELSOL_HAZY)),
        Model("mirval", classic.mirval),
        Model("ballestrin-clear", partial(classic.polynomial, classic.BALLESTRIN_CLEAR)),
        Model("ballestrin-hazy", partial(classic.polynomial, classic.BALLESTRIN_HAZY)),
    )
}
DEFAULT_MODEL = "polo2020"
# These take a whole `Sky` and give a `Beam`.
BEAM_MODELS = ("surface", "spectral", "libradtran")


def model_named(name: str) -> Model:
    if name.lower() in BEAM_MODELS:
        raise InputError(
            f"the model {name.lower()} needs water vapour, the Ångström exponent and the sun's "
            "position as well as AOD; run it on hourly data with `slantpath site`, "
            f"or choose one of {', '.join(MODELS)}"
        )
    if name.lower() not in MODELS:
        raise InputError(
            f"there is no model {name!r}; choose one of {', '.join(MODELS)}; "
            "`slantpath model` and `slantpath site` also take surface, spectral and libradtran"
        )
    return MODELS[name.lower()]


def aod_model_named(name: str) -> Model:
    """The model of this name, which must need no input but AOD."""
    model = model_named(name)
    if lacking := [each.name for each in model.inputs if each != AOD550]:
        raise InputError(f"the model {model.name} needs {', '.join(lacking)} as well as AOD")
    return model
