"""Slantpath measures and models the sunlight that the air takes between heliostats and receiver.

Each job on files is a function here, and `Plant` gives a running plant's history. A name is loaded
when it is first used, so importing this costs a service nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from slantpath import errors, moved

if TYPE_CHECKING:
    from slantpath.library.aerosol import typical_aerosol_year, typical_year, validate
    from slantpath.library.field import assess_field
    from slantpath.library.frames import measure_frames
    from slantpath.library.maps import map_extinction
    from slantpath.library.models import extinction, run_model
    from slantpath.library.plant import Plant
    from slantpath.library.readers import (
        read_aod,
        read_atmosphere,
        read_layout,
        read_measured,
        read_spectrum,
    )
    from slantpath.library.result import Result
    from slantpath.library.sam import sam_cubic, sam_losses
    from slantpath.library.site import assess_site, rank_sites
    from slantpath.library.spectra import measure_spectra
    from slantpath.library.station import assess_station

    __version__: str

__all__ = [
    "Plant",
    "Result",
    "__version__",
    "assess_field",
    "assess_site",
    "assess_station",
    "errors",
    "extinction",
    "map_extinction",
    "measure_frames",
    "measure_spectra",
    "rank_sites",
    "read_aod",
    "read_atmosphere",
    "read_layout",
    "read_measured",
    "read_spectrum",
    "run_model",
    "sam_cubic",
    "sam_losses",
    "typical_aerosol_year",
    "typical_year",
    "validate",
]
_NAMES_IN_MODULE = {
    "aerosol": ("typical_aerosol_year", "typical_year", "validate"),
    "field": ("assess_field",),
    "frames": ("measure_frames",),
    "maps": ("map_extinction",),
    "models": ("extinction", "run_model"),
    "plant": ("Plant",),
    "readers": ("read_aod", "read_atmosphere", "read_layout", "read_measured", "read_spectrum"),
    "result": ("Result",),
    "sam": ("sam_cubic", "sam_losses"),
    "site": ("assess_site", "rank_sites"),
    "spectra": ("measure_spectra",),
    "station": ("assess_station",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("importlib.metadata").version("slantpath")
        for module, names in _NAMES_IN_MODULE.items():
            if name in names:
                return getattr(import_module(f"slantpath.library.{module}"), name)
        raise AttributeError(f"module 'slantpath' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


moved.install()
