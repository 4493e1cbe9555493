"""The five dashboards, as the JSON that Grafana takes."""

import json
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from grafana_foundation_sdk.builders import dashboard as sdk
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models import dashboard as model
from grafana_foundation_sdk.models.common import DataSourceRef

from slantpath.dashboards import DATA_SOURCE_UID, climate, control_room, fleet, health, spectrum
from slantpath.dashboards.layout import place
from slantpath.dashboards.looks import CRITICAL, GREY, WARNING
from slantpath.dashboards.queries import PLANT, SHOWN, rows

TAG = "slantpath"
ALL = model.VariableOption(text="All", value="$__all")
DASHBOARDS = {
    "control-room": ("Control room", control_room.panels, "now-24h", "30s"),
    "spectrum": ("Spectrum", spectrum.panels, "now-24h", "1m"),
    "instrument-health": ("Instrument health", health.panels, "now-24h", "1m"),
    "climate": ("Climate and models", climate.panels, "now-1y", "1h"),
    "fleet": ("Fleet", fleet.panels, "now-24h", "1m"),
}
MARKS = [
    ("Critical alarms", "change = 'firing' AND severity = 'critical' AND active = true", CRITICAL),
    ("Warnings", "change = 'firing' AND severity = 'warning' AND active = true", WARNING),
    ("Alarms resolved", "change = 'resolved' AND severity != 'info'", GREY),
]


def dashboards(data_source_uid: str = DATA_SOURCE_UID) -> dict[str, dict[str, Any]]:
    source = DataSourceRef("influxdb", data_source_uid)
    return {name: _dashboard(name, source) for name in DASHBOARDS}


def write_files(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, dashboard in dashboards().items():
        text = json.dumps(dashboard, indent=2, ensure_ascii=False)
        (folder / f"{name}.json").write_text(text + "\n", encoding="utf-8")


def _dashboard(name: str, source: DataSourceRef) -> dict[str, Any]:
    title, panels, start, refresh = DASHBOARDS[name]
    is_fleet = name == "fleet"
    others = sdk.DashboardLink("Slantpath").type(model.DashboardLinkType.DASHBOARDS).tags([TAG])
    dashboard = (
        sdk.Dashboard(title)
        .uid(f"{TAG}-{name}")
        .tags([TAG])
        .timezone("utc")
        .time(start, "now")
        .refresh(refresh)
        .tooltip(model.DashboardCursorSync.CROSSHAIR)
        # The fleet's choice of several plants must not reach a dashboard that is made for one.
        .link(others.include_vars(not is_fleet))
        .with_variable(_plant(source, is_fleet))
        .with_variable(_stale_after())
    )
    if name == "climate":
        dashboard.with_variable(_origin(source))
    if name in ("control-room", "instrument-health", "fleet"):
        dashboard.with_variable(_restating(source))
    if name not in ("climate", "fleet"):
        for mark in MARKS:
            dashboard.annotation(_alarms(source, *mark))
    numbers = count(1)
    for panel in panels():
        dashboard.with_panel(panel.id(next(numbers)).datasource(source))
    if name == "control-room":
        row = sdk.Row("Range, instruments and weather").id(next(numbers)).collapsed(True)
        for panel in control_room.details():
            row.with_panel(panel.id(next(numbers)).datasource(source))
        dashboard.with_row(row)
    made: dict[str, Any] = json.loads(json.dumps(dashboard.build(), cls=JSONEncoder))
    place(made["panels"])
    _mend_defaults(made)
    return made


def _mend_defaults(dashboard: dict[str, Any]) -> None:
    """Remove those of the SDK's defaults that Grafana's schema does not have, or that do harm."""
    for variable in dashboard["templating"]["list"]:
        for key in ("auto", "auto_min", "auto_count"):
            del variable[key]
    for link in dashboard["links"]:
        # It would hide the links in a menu.
        del link["placement"]
    for panel in dashboard["panels"]:
        panel.get("options", {}).pop("footer", None)
        if panel["type"] == "xychart":
            # Grafana takes the options of a chart without a version for those of before 11.1.
            panel["pluginVersion"] = "12.4.0"


def _choice(name: str, source: DataSourceRef, query: str, several: bool) -> sdk.QueryVariable:
    """Among the query's answers. Of several, all are chosen at first."""
    variable = (
        sdk.QueryVariable(name)
        .datasource(source)
        .query(query)
        .refresh(model.VariableRefresh.ON_DASHBOARD_LOAD)
        .multi(several)
        .include_all(several)
    )
    return variable.current(ALL) if several else variable


def _plant(source: DataSourceRef, several: bool) -> sdk.QueryVariable:
    return (
        _choice("plant", source, 'SHOW TAG VALUES WITH KEY = "plant"', several)
        .label("Plant")
        .sort(model.VariableSort.ALPHABETICAL_ASC)
        .allow_custom_value(False)
    )


def _origin(source: DataSourceRef) -> sdk.QueryVariable:
    query = f'SHOW TAG VALUES FROM typical_year WITH KEY = "origin" WHERE {PLANT}'
    return _choice("origin", source, query, several=True).label("Typical year of")


def _restating(source: DataSourceRef) -> sdk.QueryVariable:
    """The plants that restate their standing alerts, known by a series that came with that."""
    query = 'SHOW TAG VALUES FROM instrument_status WITH KEY = "plant"'
    return (
        _choice("restating", source, query, several=True)
        .refresh(model.VariableRefresh.ON_TIME_RANGE_CHANGED)
        .hide(model.VariableHide.HIDE_VARIABLE)
    )


def _stale_after() -> sdk.CustomVariable:
    return (
        sdk.CustomVariable("stale_after")
        .label("Stale after")
        .description("A value that is older than this is not shown as current.")
        .values("3m,5m,15m,1h")
        .current(model.VariableOption(text="5m", value="5m"))
        .allow_custom_value(False)
    )


def _alarms(source: DataSourceRef, name: str, where: str, colour: str) -> sdk.AnnotationQuery:
    query = rows("rule, summary, subject", "alert_event", SHOWN, where, by="")
    columns = {"titleColumn": "rule", "textColumn": "summary", "tagsColumn": "subject"}
    return (
        sdk.AnnotationQuery()
        .name(name)
        .datasource(source)
        .icon_color(colour)
        # Only its switch, which would take the links' room.
        .hide(True)
        .target(replace(query, options={"fromAnnotations": True, **columns}))
    )
