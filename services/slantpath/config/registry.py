"""The registry of instruments: every kind that Slantpath can measure with.

Each declares itself in its own folder. Another package adds one through the entry point group
`slantpath.instruments`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import entry_points
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, NamedTuple

from slantpath.config.base import InstrumentSettings
from slantpath.config.sensors import SensorSettings
from slantpath.errors import InputError, StateError

if TYPE_CHECKING:
    from slantpath.api.v1.calibration_pb2 import Calibration
    from slantpath.api.v1.measurement_pb2 import RawReading

ENTRY_POINT_GROUP = "slantpath.instruments"
# By name, so that a service which needs an instrument's declaration loads none of its code.
BUILT_IN = {
    "cameras": "slantpath.processor.instruments.cameras:INSTRUMENT",
    "spectrometers": "slantpath.processor.instruments.telescopes:INSTRUMENT",
    "pyrheliometer": "slantpath.processor.instruments.pyrheliometer:INSTRUMENT",
    "visibility": "slantpath.processor.instruments.visibility:INSTRUMENT",
}
# These already name another setting of `instruments`, or another source of a value.
RESERVED = ("weather", "best", "min_sun_elevation_deg", "soiling_pct_per_day")


class Pointing(NamedTuple):
    """The alert rule that fires when readings are rejected for this reason, one after another."""

    rule: str
    reason: str


@dataclass(frozen=True)
class Instrument:
    """One kind of instrument, as every service may know it."""

    source: str
    """Its name in measurements and under `instruments` in plant.yaml."""
    settings: type[InstrumentSettings]
    method: str
    """Its subclass of the processor's `Method`, as "module:name"."""
    plural: str = ""
    """What messages call it, unless `source` is a plural noun itself."""
    history: str = ""
    """Its simulator, as "module:name": a function of the plant, its settings and an array of
    microseconds since 1970, which gives an `Observation` for each."""
    reasons: Sequence[str] = ()
    """Why it may reject a reading, besides the reasons that all instruments share."""
    natural_reasons: Sequence[str] = ()
    """Those of them that come with the weather, and that no alert is to be raised for."""
    unfit_reasons: Sequence[str] = ()
    """The reasons which say that a calibration does not fit. Reprocessing keeps the old value."""
    pointing: Pointing | None = None
    calibration_kinds: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Each of its kinds of `Calibration`, with the numbers of it that go to InfluxDB."""
    has_windows: bool = False
    """Whether it looks through a near and a far window, whose cleanings are recorded."""
    has_ceiling: bool = False
    """Whether clear air is beyond its range, so that a mean of its values would be too high."""
    has_spectra: bool = False
    csv_columns: Sequence[str] = ()
    """The columns that its raw reading adds to `slantpath export`."""
    csv_cells: Callable[["RawReading"], Sequence[object]] | None = None
    """A cell for each of them. Without it they are a generic reading's values, and the header
    puts the source before each name."""

    @property
    def is_sensor(self) -> bool:
        """Whether it is a weather station's sensor, which infers the loss and measures no path."""
        return issubclass(self.settings, SensorSettings)


def instrument(source: str) -> Instrument:
    """The instrument of that name. Raises `InputError` if there is none."""
    if source in BUILT_IN:
        return _built_in(source)
    if source not in instruments():
        raise InputError(f"there is no source {source!r}; choose from {', '.join(instruments())}")
    return instruments()[source]


@cache
def instruments() -> Mapping[str, Instrument]:
    """All of them by source: the built-in ones, and then those of other packages."""
    found = {source: _built_in(source) for source in BUILT_IN}
    for point in sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda each: each.name):
        named = f"the instrument {point.name} ({point.value})"
        if point.name in (*found, *RESERVED):
            raise StateError(f"{named} takes a name that is in use; rename or uninstall it")
        try:
            declared = point.load()
        except Exception as error:
            raise StateError(f"{named} cannot be loaded: {error}; mend or uninstall it") from error
        if not isinstance(declared, Instrument) or declared.source != point.name:
            raise StateError(f"{named} must be an Instrument whose source is {point.name!r}")
        if not ("path_m" in declared.settings.model_fields or hasattr(declared.settings, "path_m")):
            raise StateError(f"{named} has no path; give its settings a path_m")
        found[point.name] = declared
    return found


def path_sources() -> list[str]:
    """The instruments that measure the loss along a path."""
    return [source for source, each in instruments().items() if not each.is_sensor]


@cache
def sensor_sources() -> frozenset[str]:
    return frozenset(instruments()) - set(path_sources())


def plural(source: str) -> str:
    """An instrument's name for messages, as in "the cameras have"."""
    return (source in instruments() and instrument(source).plural) or source


def load(source: str, name: str) -> Any:
    """What an instrument's declaration names as "module:name"."""
    try:
        return resolve_name(name)
    except (ImportError, AttributeError, ValueError) as error:
        raise StateError(f"the instrument {source} names {name}, which fails: {error}") from error


def source_of(calibration: "Calibration") -> str:
    """The instrument that a calibration is for."""
    kind = calibration.WhichOneof("kind")
    if kind == "distance":
        return calibration.distance.source
    for each in instruments().values():
        if kind in each.calibration_kinds:
            return each.source
    raise InputError(f"no instrument has calibrations of the kind {kind!r}")


@cache
def _built_in(source: str) -> Instrument:
    declared: Instrument = resolve_name(BUILT_IN[source])
    return declared
