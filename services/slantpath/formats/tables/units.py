"""The units that people write, and the factors that take them to ours."""

import re
import unicodedata
from functools import lru_cache

_METRES = {"m metre metres meter meters mètres metro metros metri м 米": 1, "km": 1e3}
_METRES |= {"cm 厘米": 1e-2, "mm 毫米": 1e-3}
_METRES |= {"ft feet foot pies pieds": 0.3048, "usft ftus": 1200 / 3937}
_METRES |= {"inch inches": 0.0254, "yd": 0.9144, "masl amsl mamsl": 1}
_PERCENT, _PLAIN = "pct percent percentage", "1 fraction 01 unitless dimensionless none"
_WRITTEN: dict[str, dict[str, float]] = {
    "m": _METRES,
    "nm": {
        "nm nanometre nanometres nanometer nanometers": 1,
        "um micron microns micrometre micrometres micrometer micrometers": 1e3,
        "å angstrom": 0.1,
    },
    "mm": {"mm kgm2 kgperm2": 1, "cm gcm2 gpercm2": 10, "in inch inches": 25.4},
    "%": {_PERCENT: 1, "fraction 01": 100},
    "fractions": {_PLAIN: 1, _PERCENT: 0.01},
    "plain numbers": {_PLAIN: 1},
    "degrees": {
        "deg degree degrees decimaldegrees n e degn dege degreesnorth degreeseast": 1,
        "rad radians": 57.29577951308232,
    },
    "counts/s": {
        "pers 1pers s1 persec persecond cps hz countpers countspers countspersec countss1": 1,
        "perms 1perms countsperms": 1e3,
    },
    "hPa": {"hpa mbar mb millibar millibars": 1, "mmhg": 1.333224, "pa": 0.01, "kpa": 10},
    "DU": {"du dobson dobsons dobsonunits": 1, "cm atmcm": 1e3},
    "W/m²": {
        "wperm2 wm2 wattsperm2 wattspermeter2 wattpermeter2 wpermeter2": 1,
        "kwperm2 kwm2": 1e3,
    },
    "°C": {"degc celsius degreesc degreec degcelsius": 1},
    "m/s": {"mpers ms1 meterspersecond metrespersecond": 1, "kmperh kmh": 1 / 3.6},
    "UTC": {"utc gmt ut z ts iso iso8601 utc0 utc0000": 1},
}
_FACTORS = {
    ours: {each: factor for spellings, factor in written.items() for each in spellings.split()}
    for ours, written in _WRITTEN.items()
}
# A zone's letters are no offset: CST is that of China, of Cuba and of Chicago.
LOCAL: tuple[str, ...] = ("local", "localtime", "lt", "lst", "cet", "cest", "ist", "sast", "aest")
LOCAL += tuple(f"{zone}{season}t" for zone in "ecmp" for season in "sd")
# Recognised as units, so that a column in one of them is refused and not passed over.
_OTHERS = {"perkm", "1perkm", "km1", "perm", "permille", "mi", "counts", *LOCAL}
_KNOWN = _OTHERS.union(*_FACTORS.values())
# The letters of a pattern such as dd/mm/yyyy hh:mm, also in Spanish, French and German.
_DATE_PATTERN = re.compile(r"(?=.*(?:yy|dd|hh|aa|jj))(?:[ymdhsajt]|min|mi|24)+(?:ampm)?(?:z|utc)?")
_OFFSET = re.compile(r"(?i)\b(?:utc|gmt) ?([+−-]) ?([01]?\d)(?::?([0-5]\d))?(?![\d.,]) ?h?")
_SIGNS = str.maketrans({"%": " pct ", "/": " per ", "°": " deg ", "º": " deg ", "µ": "u", "μ": "u"})


@lru_cache(maxsize=1024)
def words(text: str) -> str:
    """Normalise a heading: `Extinction (%)` becomes `extinction_pct`, `counts/s` `counts_per_s`."""
    spelled = unicodedata.normalize("NFKC", text.lower().translate(_SIGNS))
    return "_".join(re.findall(r"[^\W_]+", spelled))


def factor(written: str, ours: str) -> float | None:
    """The factor from the written unit to ours. None if it is unknown, or of another kind."""
    spelling = words(written).replace("_", "")
    if ours == "UTC" and _DATE_PATTERN.fullmatch(words(written.replace("/", " ")).replace("_", "")):
        return 1
    return _FACTORS[ours].get(spelling)


def split_offset(written: str) -> tuple[str, int | None]:
    """A time's unit with `UTC+2` made `UTC`, and that offset in minutes if it has one."""
    if not (offset := _OFFSET.search(written)):
        return written, None
    minutes = 60 * int(offset[2]) + int(offset[3] or 0)
    return _OFFSET.sub("utc", written), minutes if offset[1] == "+" else -minutes


def split_unit(named: str) -> tuple[str, str]:
    """The name and the unit, if any, of a column given as `NAME:UNIT`. A name may hold a colon."""
    name, _, unit = named.rpartition(":")
    return (name, unit) if name and is_unit(unit) else (named, "")


def is_unit(written: str) -> bool:
    return words(written).replace("_", "") in _KNOWN or factor(written, "UTC") is not None
