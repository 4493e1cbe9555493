"""The dashboard of the instruments' and the services' health."""

from typing import Any

from grafana_foundation_sdk.builders.common import StackingConfig
from grafana_foundation_sdk.models.common import GraphDrawStyle, StackingMode

from slantpath.dashboards import shared
from slantpath.dashboards.panels import coloured, listing, over_time, properties, tile
from slantpath.dashboards.queries import FRESH, SHOWN, means, points, rows
from slantpath.dashboards.shared import RULES

STATES = {
    "serving": ("serving", "green"),
    "degraded": ("degraded", "orange"),
    "failing": ("failing", "red"),
    "silent": ("silent", "red"),
}


def panels() -> list[Any]:
    return [*_summary(), *_readings(), *_services()]


def _summary() -> list[Any]:
    def total(title: str, value: str, series: str) -> Any:
        query = rows(f"{value} AS value", series, SHOWN)
        return tile(title, query, lacking=("None", "blue"))

    return [
        shared.simulated("extinction", "extinction_pct"),
        shared.newest("Last valid reading", "extinction", "extinction_pct"),
        total("Valid readings", "count(extinction_pct)", "extinction"),
        total("Rejected readings", "sum(count)", "rejection"),
        shared.source(),
        shared.alerting(),
        shared.active_alerts(),
    ]


def _readings() -> list[Any]:
    def cameras(**names: str) -> list[Any]:
        return [means(field, "camera", f"{{camera}} {name}") for field, name in names.items()]

    def telescopes(**names: str) -> list[Any]:
        return [means(field, "telescope", f"{{unit}} {name}") for field, name in names.items()]

    rejections = points("sum(count)", "rejection", "{source}: {reason}", step="$__interval")
    times = telescopes(vis_integration_ms="visible", nir_integration_ms="near infrared")
    drift = telescopes(azimuth_correction_deg="azimuth", altitude_correction_deg="altitude")
    air = means("temperature_c", "weather", "Air")
    return [
        over_time("Rejections", "none", rejections)
        .interval("10m")
        .draw_style(GraphDrawStyle.BARS)
        .fill_opacity(80)
        .stacking(StackingConfig().mode(StackingMode.NORMAL))
        .no_value("None"),
        over_time("Temperatures", "celsius", *telescopes(temperature_c="spectrometers"), air),
        over_time(
            "Cameras' grey levels", "none", *cameras(white_level="white", black_level="black")
        ),
        over_time("Spectrometers' integration times", "ms", *times).description(
            "The weaker the signal, the longer."
        ),
        over_time(
            "Target in the frame", "suffix: px", *cameras(centre_x_px="x", centre_y_px="y")
        ).span(8),
        over_time("Telescopes' aim", "suffix: mrad", *telescopes(offset_mrad="offset")).span(8),
        over_time("Mounts' corrections", "degree", *drift).span(8),
    ]


def _services() -> list[Any]:
    ages = "last(age_days) AS age, last(version) AS version"
    states = "last(state) AS state, last(problems) AS problems"
    backlog = points("max(backlog_rows)", "service_status", "{service}", step="$__interval")
    disk = means("disk_used_pct", "service_status", "{service}")
    overdue = coloured(steps={RULES.ratio_check_overdue.threshold: "orange"})
    return [
        listing("Calibration age", rows(ages, "calibration_age", FRESH, by="kind, device"))
        .override_by_name("age", overdue + properties({"unit": "suffix: days", "decimals": 1}))
        .description("Of the newest calibration or check in force, of each kind and device."),
        listing("Services", rows(states, "service_status", FRESH, by="service")).override_by_name(
            "state", coloured(STATES)
        ),
        over_time(
            "Backlog", "suffix: rows", backlog, steps={RULES.influxdb_backlog.threshold: "orange"}
        ).description("What InfluxDB still lacked. An outage shows here once it is over."),
        over_time("Disk used", "percent", disk, steps={RULES.disk_filling.threshold: "orange"}),
    ]
