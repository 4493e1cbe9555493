"""Many sites as one HTML file: a map, the ranking, and what went wrong."""

from collections.abc import Sequence
from datetime import datetime
from functools import partial

from slantpath.reports import land, ranking, world_map
from slantpath.reports.figures import Plot, plot
from slantpath.reports.page import render_page
from slantpath.reports.ranking import Entry
from slantpath.reports.tables import Table, counted, number


def sites_report(
    entries: Sequence[Entry],
    failed: Sequence[tuple[str, int, str]],
    subject: str,
    made: datetime,
) -> str:
    """The report as HTML. `failed` holds each unassessed site's name, line and cause."""
    entries = ranking.by_expectation(entries)
    simulated = any(each["simulated"] for each in entries)
    return render_page(
        "sites.html",
        title=f"Ranking of {counted(len(entries), 'site')}",
        subtitle=subject,
        simulated=simulated,
        made=made,
        entries=entries,
        failed=failed,
        cautions=ranking.cautions(entries),
        warnings=ranking.site_warnings(entries),
        maps=_maps(entries, simulated),
        verdict=ranking.verdict(entries),
        ranking=ranking.ranking_table(entries),
        papers=ranking.papers_table(entries),
        places=_place_table(entries),
    )


def _maps(entries: Sequence[Entry], simulated: bool) -> list[Plot]:
    markers = [
        world_map.Marker(
            str(each["expected_rank"] or "–"),
            each["latitude_deg"],
            each["longitude_deg"],
            each["expected_pct"],
        )
        for each in entries
    ]
    draw = partial(world_map.draw_map, markers=markers, quantity="Expected extinction (%)")
    views = {"The sites, numbered by rank.": draw}
    if world_map.is_regional(markers):
        views = {"The sites.": draw, "Their region, with ranks.": partial(draw, whole=False)}
    return [
        plot(view, f"{caption} {land.CREDIT}", simulated=simulated)
        for caption, view in views.items()
    ]


def _place_table(entries: Sequence[Entry]) -> Table:
    headers = ["Site", "Latitude (°)", "Longitude (°)", "Elevation (m)", "AOD", "Source", "Basis"]
    rows = [
        [
            ranking.label(each),
            number(each["latitude_deg"]),
            number(each["longitude_deg"]),
            number(each["elevation_m"], 0),
            number(each["aod550"], 3),
            each["source"],
            each["basis"],
        ]
        for each in entries
    ]
    return Table(headers, rows)
