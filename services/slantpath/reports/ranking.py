"""Assessed sites in order of merit, the same for the terminal, the files and the report."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from slantpath.api.v1.site_pb2 import SiteAssessment
from slantpath.physics.atmosphere.beam import BROADBAND_NM, Optics
from slantpath.reports.tables import Table, number

_OF_THE_ASSESSMENT = (
    "latitude_deg",
    "longitude_deg",
    "elevation_m",
    "tower_height_m",
    "range_m",
    "extinction_pct",
    "dni_weighted_pct",
    "polo2020_pct",
    "lcoe_increase_pct",
    "aod550",
    "coverage_pct",
    "daylight_hours",
    "basis",
    "dni_source",
    "source",
    "model",
    "simulated",
)
KEYS = ("rank", "name", *_OF_THE_ASSESSMENT, "published_pct", "difference_pct", "warnings")

# A site's figures under KEYS.
Entry = dict[str, Any]


class Assessed(NamedTuple):
    name: str
    assessment: SiteAssessment
    published_pct: float | None


def ranked(sites: Iterable[Assessed]) -> list[Entry]:
    """Rank the sites, the clearest first. One with only part of a year comes last, unranked."""
    ordered = sorted(sites, key=lambda site: (_is_partial(site), site.assessment.extinction_pct))
    return [_entry(site, rank) for rank, site in enumerate(ordered, 1)]


def ranking_table(entries: Sequence[Entry]) -> Table:
    """The ranking as a table. Settings have a column only where the sites differ in them."""
    columns = {"extinction_pct": ("Extinction (%)", 2)}
    if any(each["published_pct"] is not None for each in entries):
        columns |= {"published_pct": ("Published (%)", 1), "difference_pct": ("Difference", 1)}
    columns |= {
        "dni_weighted_pct": ("DNI-weighted (%)", 2),
        "polo2020_pct": ("polo2020 (%)", 2),
        "lcoe_increase_pct": ("LCOE rise (%)", 1),
        "coverage_pct": ("Coverage (%)", 0),
    }
    for key, header in (("range_m", "Range (m)"), ("tower_height_m", "Tower (m)")):
        if _varies(entries, key):
            columns[key] = header, 0
    rows = [
        [
            f"{_place(each):>{len(str(len(entries))) + 1}} {label(each)}",
            *(number(each[key], decimals) for key, (_, decimals) in columns.items()),
        ]
        for each in entries
    ]
    return Table(["Site", *(header for header, _ in columns.values())], rows)


def label(entry: Entry) -> str:
    return f"{entry['name']} (simulated)" if entry["simulated"] else str(entry["name"])


def subject(entries: Sequence[Entry], optics: Optics) -> str:
    first = entries[0]
    parts = [f"Extinction by the {first['model']} model"]
    if not _varies(entries, "range_m"):
        parts.append(f"over {first['range_m']:g} m")
    if not _varies(entries, "tower_height_m"):
        parts.append(f"to a tower of {first['tower_height_m']:g} m")
    if optics.band_nm != BROADBAND_NM:
        parts.append("at {:g}–{:g} nm".format(*optics.band_nm))
    text = " ".join(parts)
    return f"{text}, weighted by the mirrors' reflectance" if optics.reflectance else text


def site_warnings(entries: Sequence[Entry]) -> list[tuple[str, str]]:
    """Each distinct warning, as a pair of the sites that have it and its text."""
    names = defaultdict(list)
    for entry in entries:
        for warning in entry["warnings"]:
            names[warning].append(entry["name"])
    return [
        ("All sites" if len(own) == len(entries) > 1 else ", ".join(own), warning)
        for warning, own in names.items()
    ]


def cautions(entries: Sequence[Entry]) -> list[str]:
    """Why the order may mislead."""
    differences = {"range_m": "slant range", "tower_height_m": "tower height", "source": "source"}
    found = [
        f"the sites differ in {what}, so the ranking does not compare their air alone"
        for key, what in differences.items()
        if _varies(entries, key)
    ]
    if any(each["rank"] is None for each in entries):
        found.append("a site marked – has only part of a year, and is not ranked")
    return found


def _place(entry: Entry) -> str:
    return f"{entry['rank']}." if entry["rank"] else "–"


def _is_partial(site: Assessed) -> bool:
    return site.assessment.basis == "partial year"


def _entry(site: Assessed, rank: int) -> Entry:
    assessment, difference_pct = site.assessment, None
    if site.published_pct is not None and not _is_partial(site):
        difference_pct = assessment.extinction_pct - site.published_pct
    return {
        "rank": None if _is_partial(site) else rank,
        "name": site.name,
        **{key: getattr(assessment, key) for key in _OF_THE_ASSESSMENT},
        "published_pct": site.published_pct,
        "difference_pct": difference_pct,
        "warnings": list(assessment.warnings),
    }


def _varies(entries: Sequence[Entry], key: str) -> bool:
    return len({each[key] for each in entries}) > 1
