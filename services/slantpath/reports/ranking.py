"""Assessed sites in order of merit, the same for the terminal, the files and the report."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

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
_PAPERS_KEYS = ("rank", "name", *_OF_THE_ASSESSMENT, "published_pct", "difference_pct", "warnings")
_OF_REAL_AIR = (
    "expected_pct",
    "low_pct",
    "high_pct",
    "expected_dni_weighted_pct",
    "advice",
    "credit",
)
_REAL_AIR_KEYS = (*_OF_REAL_AIR, "expected_rank", "best_rank", "worst_rank", "tied_with")
KEYS = (*_PAPERS_KEYS, *_REAL_AIR_KEYS)
CSV_KEYS = (*_PAPERS_KEYS, "cause", *_REAL_AIR_KEYS)
# In a long table most sites are tied with hundreds.
MAX_NAMED_TIES = 100

# A site's figures under KEYS.
Entry = dict[str, Any]


class Assessed(NamedTuple):
    name: str
    assessment: SiteAssessment
    published_pct: float | None


def ranked(sites: Iterable[Assessed]) -> list[Entry]:
    """Rank the sites by the papers' model. One with only part of a year comes last, unranked."""
    ordered = sorted(sites, key=lambda site: (_is_partial(site), site.assessment.extinction_pct))
    entries = [_entry(site, rank) for rank, site in enumerate(ordered, 1)]
    _mark_ties([each for each in by_expectation(entries) if each["rank"]])
    return entries


def by_expectation(entries: Iterable[Entry]) -> list[Entry]:
    return sorted(entries, key=lambda each: (each["rank"] is None, each["expected_pct"]))


def verdict(entries: Sequence[Entry]) -> list[str]:
    """The sentences that a ranking opens with."""
    first = by_expectation(entries)[0]
    which = "Expect the least at" if len(entries) > 1 and first["rank"] else "Expect at"
    found = [
        f"{which} {label(first)}: {first['expected_pct']:.1f} %, "
        f"and with 90 % confidence {first['low_pct']:.1f} to {first['high_pct']:.1f} %."
    ]
    if ties := first["tied_with"]:
        names = ", ".join(ties[:5]) + (" and others" if len(ties) > 5 else "")
        found.append(f"The evidence cannot tell it from {names}.")
    return [*found, first["advice"]]


def ranking_table(entries: Sequence[Entry]) -> Table:
    """The expectations, the least first, with the papers' models beside them."""
    entries = by_expectation(entries)
    columns = {
        "extinction_pct": (f"{entries[0]['model']} (%)", 2),
        "polo2020_pct": ("polo2020 (%)", 2),
    }
    if any(each["published_pct"] is not None for each in entries):
        columns["published_pct"] = "Published (%)", 1
    columns["coverage_pct"] = "Coverage (%)", 0
    for key, header in (("range_m", "Range (m)"), ("tower_height_m", "Tower (m)")):
        if _varies(entries, key):
            columns[key] = header, 0
    rows = [
        [
            f"{_place(each):>{len(str(len(entries))) + 1}} {label(each)}",
            number(each["expected_pct"], 1),
            f"{each['low_pct']:.1f}–{each['high_pct']:.1f}",
            f"{each['best_rank']}–{each['worst_rank']}" if each["tied_with"] else "",
            *(number(each[key], decimals) for key, (_, decimals) in columns.items()),
        ]
        for each in entries
    ]
    first = ["Site", "Expected (%)", "90 % interval", "Tied, ranks"]
    return Table([*first, *(header for header, _ in columns.values())], rows)


def papers_table(entries: Sequence[Entry]) -> Table:
    """The other figures of the papers' model."""
    columns = {
        "extinction_pct": (f"{entries[0]['model']} (%)", 2),
        "dni_weighted_pct": ("DNI-weighted (%)", 2),
        "lcoe_increase_pct": ("LCOE rise (%)", 1),
    }
    if any(each["published_pct"] is not None for each in entries):
        columns |= {"published_pct": ("Published (%)", 1), "difference_pct": ("Difference", 1)}
    rows = [
        [label(each), *(number(each[key], decimals) for key, (_, decimals) in columns.items())]
        for each in entries
    ]
    return Table(["Site", *(header for header, _ in columns.values())], rows)


def label(entry: Entry) -> str:
    return f"{entry['name']} (simulated)" if entry["simulated"] else str(entry["name"])


def subject(entries: Sequence[Entry], optics: Optics) -> str:
    first = entries[0]
    parts = ["Extinction"]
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


def _mark_ties(rising: Sequence[Entry]) -> None:
    """Two sites are tied if the 90 % interval of their difference holds zero.

    Each site has an aerosol height of its own, so their errors add in quadrature.
    """
    expected, low, high = (np.array([each[key] for each in rising]) for key in _OF_REAL_AIR[:3])
    up, down = high - expected, expected - low
    for index, entry in enumerate(rising):
        gap = expected - expected[index]
        reach = np.where(gap > 0, np.hypot(up[index], down), np.hypot(down[index], up))
        tied = np.flatnonzero(np.abs(gap) <= reach)
        nearest = tied[np.argsort(np.abs(gap[tied]), kind="stable")]
        entry |= {
            "expected_rank": index + 1,
            "best_rank": int(tied[0]) + 1,
            "worst_rank": int(tied[-1]) + 1,
            "tied_with": [rising[n]["name"] for n in nearest[nearest != index][:MAX_NAMED_TIES]],
        }


def _place(entry: Entry) -> str:
    return f"{entry['expected_rank']}." if entry["expected_rank"] else "–"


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
        **{key: getattr(assessment, key) for key in _OF_REAL_AIR},
        **dict.fromkeys(("expected_rank", "best_rank", "worst_rank")),
        "tied_with": [],
    }


def _varies(entries: Sequence[Entry], key: str) -> bool:
    return len({each[key] for each in entries}) > 1
