"""The five dashboards, as the JSON that Grafana takes."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from grafana_foundation_sdk.builders import dashboard as sdk
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models import dashboard as model
from grafana_foundation_sdk.models.common import DataSourceRef

from slantpath.dashboards import DATA_SOURCE_UID, climate, control_room, fleet, health, spectrum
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
        .annotation(_alerts(source, "firing", "red"))
        .annotation(_alerts(source, "resolved", "green"))
    )
    if name == "climate":
        dashboard.with_variable(_origin(source))
    for number, panel in enumerate(panels(), 1):
        dashboard.with_panel(panel.id(number).datasource(source))
    return _without_unknown_defaults(json.loads(json.dumps(dashboard.build(), cls=JSONEncoder)))


def _without_unknown_defaults(dashboard: dict[str, Any]) -> dict[str, Any]:
    """Remove those of the SDK's defaults that Grafana's schema does not have."""
    for variable in dashboard["templating"]["list"]:
        for key in ("auto", "auto_min", "auto_count"):
            del variable[key]
    for panel in dashboard["panels"]:
        panel["options"].pop("footer", None)
    return dashboard


def _plant(source: DataSourceRef, several: bool) -> sdk.QueryVariable:
    variable = (
        sdk.QueryVariable("plant")
        .label("Plant")
        .datasource(source)
        .query('SHOW TAG VALUES WITH KEY = "plant"')
        .refresh(model.VariableRefresh.ON_DASHBOARD_LOAD)
        .sort(model.VariableSort.ALPHABETICAL_ASC)
        .allow_custom_value(False)
        .multi(several)
        .include_all(several)
    )
    return variable.current(ALL) if several else variable


def _origin(source: DataSourceRef) -> sdk.QueryVariable:
    return (
        sdk.QueryVariable("origin")
        .label("Typical year of")
        .datasource(source)
        .query(f'SHOW TAG VALUES FROM typical_year WITH KEY = "origin" WHERE {PLANT}')
        .refresh(model.VariableRefresh.ON_DASHBOARD_LOAD)
        .multi(True)
        .include_all(True)
        .current(ALL)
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


def _alerts(source: DataSourceRef, change: str, colour: str) -> sdk.AnnotationQuery:
    query = rows("summary, rule, plant", "alert_event", SHOWN, f"change = '{change}'")
    columns = {"fromAnnotations": True, "textColumn": "summary", "tagsColumn": "rule,plant"}
    return (
        sdk.AnnotationQuery()
        .name(f"Alerts {change}")
        .datasource(source)
        .icon_color(colour)
        .target(replace(query, options=columns))
    )
