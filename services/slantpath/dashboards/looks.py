"""Colours and words. Grey is normal, and only what needs an operator is amber or red."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from grafana_foundation_sdk.builders.dashboard import ThresholdsConfig
from grafana_foundation_sdk.models import dashboard as model

# The live page's.
WARNING = "#ffbf2e"
CRITICAL = "#bf1d1d"
# These suit Grafana's dark theme and its light one.
PLAIN = "transparent"
SHADED = "#80808040"
INK = "text"
GREY = "#8c8c8c"
BLUE = "#6f94bf"
VIOLET = "#9d8abf"

Steps = Mapping[float, str]


class Look(NamedTuple):
    text: str
    colour: str = PLAIN

    @property
    def result(self) -> model.ValueMappingResult:
        return model.ValueMappingResult(self.text, self.colour)


BLANK = Look("–")
SIMULATED = {"true": Look("SIMULATED", SHADED), "false": Look("Real")}
LEVELS = {
    "instruments": Look("Measured"),
    "visibility": Look("Modelled from the visibility", SHADED),
    "pyrheliometer": Look("Modelled from the pyrheliometer", SHADED),
    "weather": Look("Modelled from the weather", SHADED),
    "aod": Look("Modelled from aerosol data", SHADED),
    "typical_year": Look("Modelled from a typical year", SHADED),
}
INSTRUMENT_STATES = {
    "unknown": Look("Unknown", WARNING),
    "silent": Look("No readings", WARNING),
    "rejected": Look("Readings rejected", WARNING),
    "doubtful": Look("Doubtful", WARNING),
    "paused": Look("Paused"),
    "night": Look("Night"),
    "waiting": Look("Waiting"),
    "measuring": Look("Measuring"),
}


def mappings(words: Mapping[str, Look] | None = None, lacking: Look = BLANK) -> list[Any]:
    """How these values look, and how no value or an empty text does."""
    results = {value: look.result for value, look in (words or {}).items()}
    nothing = [
        model.SpecialValueMap(model.DashboardSpecialValueMapOptions(match, lacking.result))
        for match in (model.SpecialValueMatch.NULL, model.SpecialValueMatch.EMPTY)
    ]
    return [*([model.ValueMap(results)] if results else []), *nothing]


def thresholds(steps: Steps | None = None, base: str = PLAIN) -> ThresholdsConfig:
    above = [model.Threshold(value, colour) for value, colour in (steps or {}).items()]
    absolute = ThresholdsConfig().mode(model.ThresholdsMode.ABSOLUTE)
    return absolute.steps([model.Threshold(None, base), *above])


def properties(values: Mapping[str, object]) -> list[model.DynamicConfigValue]:
    return [model.DynamicConfigValue(name, value) for name, value in values.items()]


def fixed(colour: str) -> dict[str, object]:
    return {"color": {"mode": "fixed", "fixedColor": colour}}


def shades(colour: str) -> dict[str, object]:
    return {"color": {"mode": "shades", "fixedColor": colour}}


DASHED = {"custom.lineStyle": {"fill": "dash", "dash": [6, 6]}}
AGO = {"unit": "dateTimeFromNow"}
COLOURED_CELL = {"custom.cellOptions": {"type": "color-background", "mode": "basic"}}
