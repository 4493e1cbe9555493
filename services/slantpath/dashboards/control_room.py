"""The control room's dashboard: the extinction now and through the day, on one screen."""

from typing import Any

from grafana_foundation_sdk.builders import stat
from grafana_foundation_sdk.builders.common import ReduceDataOptions, VizLegendOptions
from grafana_foundation_sdk.models.common import BigValueTextMode

from slantpath.dashboards import field_map, looks, shared
from slantpath.dashboards.looks import LEVELS, Look, mappings, properties
from slantpath.dashboards.panels import PERCENT, against, by_day, footnote, over_time, tile
from slantpath.dashboards.queries import (
    FRESH,
    ONE_KM,
    OPEN_ALERTS,
    Query,
    means,
    points,
    rows,
    unless,
    with_interval,
)
from slantpath.dashboards.states import DATA_QUALITY, DOWN
from slantpath.dashboards.transformations import lacking, merged, only, sorted_by
from slantpath.physics.extinction import COVERAGE_FACTOR

NO_VALUE = Look("–", looks.SHADED)
ALARMS = {
    "critical": Look("· critical alarm", looks.CRITICAL),
    "warning": Look("· warning", looks.WARNING),
}
WHILE_UP = [*merged(), lacking("down")]


def panels() -> list[Any]:
    reach = _last(
        f"{COVERAGE_FACTOR} * last(uncertainty_pct)", "95 % interval", "estimate_range", ONE_KM
    )
    reflected = _last("last(reflected_mw)", "Reflected", "field_loss")
    lost = _last("last(lost_mw)", "value", "field_loss")
    return [
        *shared.banner(),
        _headline().span(6).height(6),
        tile("Power lost to the air", lost, DOWN, unit="suffix:MW", size_px=64)
        .description("Needs a field with mirrors, and a reading of DNI.")
        .transformations(WHILE_UP)
        .decimals(1)
        .span(5)
        .height(6),
        DATA_QUALITY.tile("Data quality", size_px=48).span(5).height(6),
        field_map.panel().span(8).height(15),
        _footnote("In percentage points.", reach, "95 % interval", "prefix:±").span(6),
        _footnote("What the field reflects.", reflected, "Reflected", "suffix:MW").span(5),
        shared.simulated("estimate", "extinction_pct", "").span(5).height(2),
        _day().span(16).height(9),
        _field_losses().span(8),
    ]


def _last(value: str, name: str, series: str, where: str = "") -> Query:
    return rows(f'{value} AS "{name}"', series, FRESH, where)


def _footnote(description: str, query: Query, column: str, unit: str) -> stat.Panel:
    panel = footnote(description, query, DOWN, column=column, unit=unit)
    return panel.transformations(WHILE_UP).decimals(1)


def _headline() -> stat.Panel:
    """Grafana names a row by its texts, and an override can colour it by that name."""
    alarms = f"state = 'firing' AND severity != 'info' AND {shared.OF_THE_AIR}"
    queries = [
        # These come first, so that the row of each severity gets the value.
        *(rows("severity", series, when, alarms) for series, when in OPEN_ALERTS),
        _last("last(extinction_pct)", "value", "estimate_range", ONE_KM),
        _last("last(level)", "level", "estimate"),
        DOWN,
    ]
    columns = {name: name for name in ("level", "severity", "value")}
    panel = (
        tile("Loss over 1 km", *queries, unit=PERCENT, lacking=NO_VALUE, size_px=100)
        .description("The best estimate. It takes the colour of an alarm of the air.")
        .transformations([*WHILE_UP, *sorted_by("severity"), *only(columns)])
        .reduce_options(ReduceDataOptions().calcs([]).values(True).limit(1).fields("/^value$/"))
        .text_mode(BigValueTextMode.VALUE_AND_NAME)
        .wide_layout(False)
        .decimals(1)
        .override_by_name("level", properties({"mappings": mappings(LEVELS)}))
        .override_by_name("severity", properties({"mappings": mappings(ALARMS)}))
    )
    for level in LEVELS.values():
        alarmed = [Look(f"{level.text} {alarm.text}", alarm.colour) for alarm in ALARMS.values()]
        for name, colour in (level, *alarmed):
            panel.override_by_name(name, properties(looks.fixed(colour)))
    return panel


def _field_losses() -> stat.Panel:
    rings = rows("last(extinction_pct) AS loss", "field_ring", FRESH, by="plant, band").influxql
    ends = 'min(loss) AS "Nearest", max(loss) AS "Farthest"'
    queries = [
        Query(f"SELECT {ends} FROM ({rings}) WHERE {FRESH} GROUP BY plant"),
        _last("last(extinction_pct)", "Mean", "field_loss"),
        DOWN,
    ]
    columns = {name: name for name in ("Nearest", "Mean", "Farthest")}
    return (
        footnote("The loss of the field's heliostats.", *queries, column="|".join(columns))
        .mappings(mappings(lacking=Look("No field is loaded, or there is no current value")))
        .override_by_field_type("number", properties({"mappings": mappings()}))
        .transformations([*WHILE_UP, *only(columns)])
        .unit(PERCENT)
        .decimals(1)
    )


def _day() -> Any:
    def line(value: str, name: str, where: str = "") -> Query:
        where = " AND ".join(filter(None, [ONE_KM, where]))
        return points(value, "estimate_range", name, where, step="$__interval")

    loss, reach = "mean(extinction_pct)", f"{COVERAGE_FACTOR} * mean(uncertainty_pct)"
    unsaid = f"{unless('measured = true')} AND {unless('measured = false')}"
    edge = {**looks.fixed(looks.GREY), "custom.lineWidth": 0, "custom.showPoints": "never"}
    return (
        over_time(
            "Loss over 1 km, through the day",
            PERCENT,
            line(loss, "Measured", "measured = true"),
            line(loss, "Modelled or doubtful", "measured = false"),
            line(loss, "Measured or modelled (release 0.1.0)", unsaid),
            line(f"{loss} + {reach}", "95 % interval"),
            line(f"{loss} - {reach}", "Its lower end"),
            limit=shared.RULES.high_extinction.threshold,
        )
        .min(0)
        .axis_soft_max(shared.RULES.high_extinction.threshold)
        .override_by_query("A", properties(looks.fixed(looks.INK)))
        .override_by_query("B", properties(looks.fixed(looks.GREY) | looks.DASHED))
        .override_by_query("C", properties(looks.fixed(looks.GREY)))
        .override_by_query(
            "D",
            properties(edge | {"custom.fillBelowTo": "Its lower end", "custom.fillOpacity": 22}),
        )
        .override_by_query(
            "E",
            properties(
                edge | {"custom.hideFrom": {"legend": True, "tooltip": False, "viz": False}}
            ),
        )
    )


def details() -> list[Any]:
    def weather(title: str, unit: str, field: str) -> Any:
        panel = over_time(title, unit, means(field, "weather", title))
        return panel.legend(VizLegendOptions().show_legend(False))

    loss = with_interval("last(extinction_pct)", "last(uncertainty_pct)")
    curve = f'last(range_m) AS "Slant range", {loss}'
    by_range = [rows(curve, "estimate_range", FRESH, by="range")]
    field = means("extinction_pct", "field_loss", "Mean of the heliostats")
    measured = means("extinction_pct", "extinction", "{source}")
    aod = points("aod550", "aod", "{source}, {site}", "period = 'day'")
    charts: list[Any] = [
        against(
            "Loss against range", PERCENT, "Slant range", "suffix:m", by_range, *merged()
        ).no_value("No current value"),
        over_time("Field loss", PERCENT, field),
        over_time("Each instrument, in its own band and path", PERCENT, measured),
        weather("DNI", "Wm2", "dni_w_per_m2"),
        weather("Humidity", PERCENT, "humidity_pct"),
        weather("Wind", "velocityms", "wind_m_per_s"),
        weather("Particles in a litre", "locale", "particles_per_litre"),
        weather("Precipitable water", "suffix:mm", "precipitable_water_mm").description(
            "Estimated from the humidity and temperature at the ground, unless it is measured."
        ),
        by_day("AOD at 550 nm, daily", "none", aod).time_from("14d"),
    ]
    return [each.span(8) for each in charts]
