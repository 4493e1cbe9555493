"""The site's climate, and how well each AOD source models it."""

from typing import Any

from grafana_foundation_sdk.builders import barchart, table

from slantpath.dashboards import looks, shared
from slantpath.dashboards.looks import properties
from slantpath.dashboards.panels import PERCENT, Columns, bars, by_day, distribution, listing, tile
from slantpath.dashboards.queries import SHOWN, WHOLE_RECORD, points, rows
from slantpath.dashboards.transformations import sorted_by

DAILY = "period = 'day'"
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def panels() -> list[Any]:
    measured = points("extinction_pct", "daily_extinction", "{instrument}")
    modelled = points("extinction_pct", "modelled_extinction", "{model}: {source}, {site}", DAILY)
    residual = points("residual_pct", "model_residual", "{source}, {site} − {instrument}")
    aod = points("aod550", "aod", "{source}, {site}", DAILY)
    range_m = rows("last(range_m) AS value", "daily_extinction", SHOWN)
    tiles = [
        shared.simulated("daily_extinction", "extinction_pct", "Measurements"),
        shared.simulated("aod", "aod550", "AOD"),
        shared.last_time("Last whole day began", "daily_extinction", "extinction_pct"),
        tile("All over a range of", range_m, unit="suffix:m", size_px=24).decimals(0),
    ]
    return [
        *(each.span(6) for each in tiles),
        by_day("Daily means, measured and modelled", PERCENT, measured, modelled)
        .description("What the models give is grey and small.")
        .override_by_query("B", properties({**looks.shades(looks.GREY), "custom.pointSize": 3}))
        .span(16),
        distribution("Histogram of the daily means", PERCENT, measured).span(8),
        _scores(),
        _typical_years(),
        by_day("Model minus measurement, in points", "none", residual),
        by_day("AOD at 550 nm", "none", aod),
        _typical_year().span(24).height(7),
    ]


def _scores() -> table.Panel:
    values = "count(residual_pct) AS days, mean(residual_pct) AS bias, stddev(residual_pct) AS sd"
    query = rows(values, "model_residual", SHOWN, by="source, site, instrument, model")
    figure = {"decimals": 1, "custom.width": 90}
    columns: Columns = {
        "instrument": ("Instrument", {}),
        "source": ("AOD source", {"custom.width": 200}),
        "bias": ("Bias", figure),
        "sd": ("Deviation", figure),
        "days": ("Days", {**figure, "decimals": 0}),
        "site": ("Site", {}),
        "model": ("Model", {}),
    }
    order = sorted_by("instrument", "source", "site")
    return listing("Each model's error, in points", [query], order, columns, "No day to compare")


def _typical_years() -> table.Panel:
    values = "count(mean_pct) AS months, sum(days) AS days, min(candidates) AS years"
    query = rows(values, "typical_year", WHOLE_RECORD, by="origin, simulated")
    narrow = {"custom.width": 120}
    columns: Columns = {
        "origin": ("Of", {}),
        "months": ("Months", narrow),
        "days": ("Days", narrow),
        "years": ("Years of data", narrow),
        "simulated": ("Data", {**narrow, "mappings": looks.mappings(looks.SIMULATED)}),
    }
    title = "What each typical year rests on"
    return listing(title, [query], [], columns, "No month has enough days")


def _typical_year() -> barchart.Panel:
    months = rows(
        'last(min_pct) AS "Clearest day", last(mean_pct) AS "Mean", last(max_pct) AS "Haziest day"',
        *("typical_year", WHOLE_RECORD, "origin =~ /^${origin:regex}$/"),
        by="month",
    )
    names = {f"{number:02}": name for number, name in enumerate(MONTHS, 1)}
    return (
        bars("Typical year: $origin", PERCENT, "month", names, months)
        .description("From the whole record, whatever period is shown.")
        .no_value("No month has enough days")
        .override_by_name("Clearest day", properties(looks.fixed(looks.GREY)))
        .override_by_name("Mean", properties(looks.fixed(looks.BLUE)))
        .override_by_name("Haziest day", properties(looks.fixed(looks.VIOLET)))
        .repeat("origin")
        .repeat_direction("h")
        .max_per_row(3)
    )
