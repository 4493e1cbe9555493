"""The two lines about the site, of names and of values, that head SAM's and NSRDB's CSV."""

from itertools import pairwise

from slantpath.errors import InputError
from slantpath.formats.tables.column import is_number
from slantpath.formats.tables.reading import note
from slantpath.formats.tables.table import Table

# The other names that SAM knows these by.
_NAMES = {"lat": "latitude", "lon": "longitude", "long": "longitude", "lng": "longitude"}
_NAMES |= {"tz": "time zone", "timezone": "time zone", "elev": "elevation", "el": "elevation"}


def site_of(table: Table) -> dict[str, str]:
    """The values by their names in lower case. Empty if the file has no such lines."""
    for written, cells in pairwise(filter(None, table.titles)):
        names = [_NAMES.get(name := each.lower().replace("_", " "), name) for each in written]
        if {"latitude", "time zone"} & set(names):
            return dict(zip(names, cells, strict=False))
    return {}


def zone_h(file: str, site: dict[str, str]) -> float:
    """How far the rows' times are ahead of UTC. As in SAM, the local zone stands in for none."""
    if site.get("time zone", "").lower() in ("", "-", "n/a", "nan") and site.get("local time zone"):
        note(f"{file}: has no Time Zone, so its times are taken to be in its Local Time Zone")
        return number(file, site, "local time zone", 14)
    return number(file, site, "time zone", 14)


def number(file: str, site: dict[str, str], name: str, limit: float) -> float:
    text = site.get(name, "").replace(",", ".").replace("−", "-")
    if not is_number(text) or abs(float(text)) > limit:
        raise InputError(
            f"{file}: its {name} {text!r} is not a number from -{limit} to {limit}; "
            "give it above the header"
        )
    return float(text)
