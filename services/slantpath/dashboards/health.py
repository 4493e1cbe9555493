"""The dashboard of the instruments' and the services' health."""

from typing import Any

from grafana_foundation_sdk.builders import table, timeseries
from grafana_foundation_sdk.builders.common import StackingConfig
from grafana_foundation_sdk.models.common import GraphDrawStyle, StackingMode

from slantpath.dashboards import looks, shared
from slantpath.dashboards.looks import CRITICAL, WARNING, Look, properties
from slantpath.dashboards.panels import PERCENT, Columns, coloured, listing, over_time
from slantpath.dashboards.queries import FRESH, PAST_MONTH, SHOWN, Query, means, points, rows
from slantpath.dashboards.shared import RULES
from slantpath.dashboards.transformations import merged, sorted_by

SERVICE_STATES = {
    "silent": Look("Silent", CRITICAL),
    "failing": Look("Failing", CRITICAL),
    "degraded": Look("Degraded", WARNING),
    "serving": Look("Serving"),
}
UNKNOWN = "Unknown while the plant is silent"
WHOLE = {"decimals": 0, "unit": "locale"}


def panels() -> list[Any]:
    backlog = points("max(backlog_rows)", "service_status", "{service}", step="$__interval")
    disk = means("disk_used_pct", "service_status", "{service}")
    return [
        *shared.banner(),
        _services().span(10).height(20),
        _instruments().span(14).height(6),
        _calibrations().span(7).height(14),
        _rejections().span(7).height(14),
        *_readings(),
        over_time(
            "Rows that InfluxDB lacked", "locale", backlog, limit=RULES.influxdb_backlog.threshold
        ).description("An outage shows here once it is over."),
        over_time("Disk used", PERCENT, disk, limit=RULES.disk_filling.threshold).min(0).max(100),
    ]


def _services() -> table.Panel:
    values = "last(state) AS state, last(problems) AS problems, last(problem_count) AS number"
    columns: Columns = {
        "service": ("Service", {"custom.width": 150}),
        "state": ("State", {**coloured(SERVICE_STATES), "custom.width": 100}),
        "problems": ("Problems", {"custom.wrapText": True}),
    }
    query = rows(values, "service_status", FRESH, by="service")
    return listing("Services", [query], sorted_by("-number"), columns, UNKNOWN)


def _instruments() -> table.Panel:
    states = "last(state) AS state, last(detail) AS detail"
    queries = [
        rows("last(extinction_pct), simulated", "extinction", PAST_MONTH, by="source"),
        rows(states, "instrument_status", FRESH, by="source"),
        rows("count(extinction_pct) AS valid", "extinction", SHOWN, by="source"),
        rows("sum(count) AS rejected", "rejection", SHOWN, by="source"),
    ]
    narrow = {"custom.width": 130}
    columns: Columns = {
        "source": ("Instrument", narrow),
        "state": ("State", {**coloured(looks.INSTRUMENT_STATES), "custom.width": 150}),
        "detail": ("Why", {"custom.wrapText": True}),
        "Time": ("Last valid reading", {**looks.AGO, "custom.width": 150}),
        "valid": ("Valid", {**WHOLE, "custom.width": 80}),
        "rejected": ("Rejected", {**WHOLE, "custom.width": 90}),
        "simulated": ("Data", {"mappings": looks.mappings(looks.SIMULATED), **narrow}),
    }
    steps = [*merged(time_of="A"), *sorted_by("source")]
    panel = listing("Instruments", queries, steps, columns, "None has given a reading")
    return panel.description("The counts are of the period shown.")


def _calibrations() -> table.Panel:
    ages = "last(age_days) AS age, last(version) AS version"
    columns: Columns = {
        "kind": ("Kind", {"custom.width": 170}),
        "device": ("Device", {}),
        "age": ("Age", {"unit": "suffix:d", "decimals": 0}),
        "version": ("Version", {}),
    }
    query = rows(ages, "calibration_age", FRESH, by="kind, device")
    panel = listing("Calibrations", [query], sorted_by("kind", "device"), columns, "None reported")
    return panel.description("The newest calibration or check in force, of each kind and device.")


def _rejections() -> timeseries.Panel:
    counts = points("sum(count)", "rejection", "{source}: {reason}", step="$__interval")
    return (
        over_time("Rejected readings", "none", counts)
        .interval("30m")
        .draw_style(GraphDrawStyle.BARS)
        .fill_opacity(80)
        .line_width(0)
        .decimals(0)
        .stacking(StackingConfig().mode(StackingMode.NORMAL))
    )


def _readings() -> list[timeseries.Panel]:
    def cameras(**names: str) -> list[Query]:
        return [means(field, "camera", f"{name}, {{camera}}") for field, name in names.items()]

    def telescopes(**names: str) -> list[Query]:
        return [means(field, "telescope", f"{name}, {{unit}}") for field, name in names.items()]

    times = telescopes(vis_integration_ms="Visible", nir_integration_ms="Infrared")
    drift = telescopes(azimuth_correction_deg="Azimuth", altitude_correction_deg="Altitude")
    temperatures = [
        *telescopes(temperature_c="Spectrometers"),
        means("temperature_c", "weather", "Air"),
    ]
    levels = cameras(white_level="White", black_level="Black")
    charts = [
        over_time("Cameras' grey levels", "locale", *levels),
        over_time("Target in the frame", "suffix:px", *cameras(centre_x_px="x", centre_y_px="y")),
        over_time("Temperatures", "celsius", *temperatures),
        over_time("Spectrometers' integration times", "ms", *times).description(
            "The weaker the signal, the longer."
        ),
        over_time("Telescopes' aim", "suffix:mrad", *telescopes(offset_mrad="Offset")),
        over_time("Mounts' corrections", "degree", *drift),
    ]
    return [
        each.span(8)
        .override_by_query("A", properties(looks.fixed(looks.BLUE)))
        .override_by_query("B", properties(looks.fixed(looks.GREY)))
        .override_by_regexp("/, far$/", properties(looks.DASHED))
        for each in charts
    ]
