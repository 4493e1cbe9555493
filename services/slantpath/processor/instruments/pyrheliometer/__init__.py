"""A pyrheliometer, whose clear minutes give the AOD (after Sengupta and Wagner)."""

from slantpath.config.registry import Instrument
from slantpath.config.sensors import Pyrheliometer

_NATURAL = ("cloud", "dust_or_cloud", "low_sun", "settling")

INSTRUMENT = Instrument(
    source="pyrheliometer",
    plural="pyrheliometers",
    settings=Pyrheliometer,
    method="slantpath.processor.instruments.pyrheliometer.method:PyrheliometerMethod",
    reasons=(*_NATURAL, "off_the_sun", "frozen", "sunshine_at_night"),
    natural_reasons=_NATURAL,
)
