"""Many sites as one HTML file: a map, the ranking, and what went wrong."""

from collections.abc import Sequence
from datetime import datetime
from functools import partial

from slantpath.reports import land, ranking, world_map
from slantpath.reports.advice import advised
from slantpath.reports.figures import Plot, plot
from slantpath.reports.page import Opening, Tile, render_page
from slantpath.reports.ranking import Entry
from slantpath.reports.site_tables import DNI_WORDS
from slantpath.reports.tables import Table, counted, interval, number


def sites_report(
    entries: Sequence[Entry],
    failed: Sequence[tuple[str, int, str]],
    subject: str,
    made: datetime,
    notes: Sequence[str] = (),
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
        opening=_opening(entries, len(failed), notes),
        warnings=[(names, advised(each) or each) for names, each in ranking.site_warnings(entries)],
        maps=_maps(entries, simulated),
        energy=_energy_table(entries),
        ranking=ranking.ranking_table(entries),
        papers=ranking.papers_table(entries),
        places=_place_table(entries),
    )


def _opening(entries: Sequence[Entry], failed_count: int, notes: Sequence[str]) -> Opening:
    first, (answer, *more) = entries[0], ranking.verdict(entries)
    lost = number(first["expected_dni_weighted_pct"], 1)
    tiles = [
        Tile(first["name"], number(first["expected_pct"], 1)),
        Tile("90 % interval", interval(first["low_pct"], first["high_pct"])),
        Tile("Energy lost", lost),
    ]
    if len(ranked := [each for each in entries if each["rank"]]) > 1:
        tiles.append(Tile(f"Haziest: {ranked[-1]['name']}", number(ranked[-1]["expected_pct"], 1)))
    energy = (
        f"The energy lost there is {lost} % of the direct sunlight that is sent over "
        f"{first['range_m']:g} m. In that figure each hour counts by its direct normal "
        "irradiance (DNI)."
    )
    warnings = ranking.cautions(entries)
    if count := sum(any(map(advised, each["warnings"])) for each in entries):
        warnings.append(f"the data of {counted(count, 'site')} falls short; see the remarks below")
    if failed_count:
        total = len(entries) + failed_count
        warnings.append(f"of {total} sites, {failed_count} could not be assessed; see why below")
    return Opening(answer, tiles, " ".join([energy, *more]), warnings, notes)


def _energy_table(entries: Sequence[Entry]) -> Table:
    rows = [
        [ranking.label(e), number(e["expected_dni_weighted_pct"], 1), DNI_WORDS[e["dni_source"]]]
        for e in entries
    ]
    return Table(["Site", "Energy lost (%)", "The DNI is"], rows)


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
