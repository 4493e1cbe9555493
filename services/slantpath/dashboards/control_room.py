"""The control room's dashboard: the extinction now, and through the day."""

from typing import Any

from slantpath.dashboards import shared
from slantpath.dashboards.panels import against, by_day, over_time, properties, tile
from slantpath.dashboards.queries import FRESH, ONE_KM, means, points, rows

IRRADIANCE = "Wm2"


def panels() -> list[Any]:
    return [*_now(), shared.active_alerts(), _day(), *_losses(), *_air()]


def _now() -> list[Any]:
    def last(value: str, series: str = "estimate") -> Any:
        return rows(f"{value} AS value", series, FRESH)

    return [
        tile("Extinction now", last("last(extinction_pct)"), "percent").decimals(2),
        tile("Uncertainty, 95 %", last("1.96 * last(uncertainty_pct)"), "prefix:±")
        .decimals(2)
        .description("In percentage points."),
        tile("Over a path of", last("last(path_m)"), "suffix: m").decimals(0),
        shared.source(),
        shared.simulated("estimate", "extinction_pct"),
        shared.newest("Last estimate", "estimate", "extinction_pct"),
        shared.loss_over_1_km(),
        tile("Field loss", last("last(extinction_pct)", "field_loss"), "percent").decimals(2),
        tile("Power lost", last("last(lost_mw)", "field_loss"), "megwatt")
        .decimals(1)
        .description("Needs a field with mirrors, and a reading of DNI."),
        tile("Made from", last("last(sources)")),
        shared.newest("Last valid reading", "extinction", "extinction_pct"),
        shared.alerting(),
    ]


def _day() -> Any:
    bounds = [
        points(
            f"mean(extinction_pct) {sign} 1.96 * mean(uncertainty_pct)",
            *("estimate_range", f"95 % {side}", ONE_KM),
            step="$__interval",
        )
        for sign, side in (("-", "low"), ("+", "high"))
    ]
    faint = {"custom.lineWidth": 1, "color": {"mode": "fixed", "fixedColor": "gray"}}
    sun = {
        "unit": IRRADIANCE,
        "custom.axisPlacement": "right",
        "custom.thresholdsStyle": {"mode": "off"},
        "color": {"mode": "fixed", "fixedColor": "yellow"},
    }
    return (
        over_time(
            "Extinction over 1 km, and DNI",
            "percent",
            means("extinction_pct", "estimate_range", "Best estimate", ONE_KM),
            *bounds,
            means("dni_w_per_m2", "weather", "DNI"),
            steps=shared.HIGH_EXTINCTION,
        )
        .line_width(2)
        .override_by_query("B", properties(faint))
        .override_by_query("C", properties(faint))
        .override_by_query("D", properties(sun))
        .span(24)
        .height(10)
    )


def _losses() -> list[Any]:
    curve = (
        'last(range_m) AS "Slant range", last(extinction_pct) AS "Loss",'
        ' last(extinction_pct) - 1.96 * last(uncertainty_pct) AS "95 % low",'
        ' last(extinction_pct) + 1.96 * last(uncertainty_pct) AS "95 % high"'
    )
    by_range = rows(curve, "estimate_range", FRESH, by="range")
    field = means("extinction_pct", "field_loss", "Mean of the heliostats")
    measured = means("extinction_pct", "extinction", "{source}")
    return [
        against("Loss against range, now", "percent", "Slant range", "suffix: m", by_range).span(8),
        over_time("Field loss", "percent", field).span(8),
        over_time("Each instrument, in its own band and path", "percent", measured).span(8),
    ]


def _air() -> list[Any]:
    def weather(title: str, unit: str, field: str) -> Any:
        return over_time(title, unit, means(field, "weather", title)).span(8)

    aod = points("aod550", "aod", "{source}, {site}", "period = 'day'")
    return [
        weather("Humidity", "humidity", "humidity_pct"),
        weather("Particles", "suffix: /L", "particles_per_litre"),
        weather("Wind", "velocityms", "wind_m_per_s"),
        by_day("AOD at 550 nm, daily", "none", aod).time_from("14d"),
        weather("Precipitable water", "suffix: mm", "precipitable_water_mm")
        .description("Estimated from the humidity and temperature at the ground.")
        .span(12),
    ]
