"""A visibility sensor, which measures the scattering of the air at the mast."""

from slantpath.config.registry import Instrument
from slantpath.config.sensors import Visibility

INSTRUMENT = Instrument(
    source="visibility",
    plural="visibility sensors",
    settings=Visibility,
    method="slantpath.processor.instruments.visibility.method:VisibilityMethod",
    reasons=("at_ceiling", "frozen"),
    natural_reasons=("at_ceiling",),
    has_ceiling=True,
)
