"""The panels and limits that several dashboards have."""

from grafana_foundation_sdk.builders import stat, table

from slantpath.config.alert_rules import AIR_ALERTS, Rules
from slantpath.dashboards import looks
from slantpath.dashboards.looks import AGO, CRITICAL, WARNING, Look, mappings
from slantpath.dashboards.panels import Columns, coloured, lettered, listing, tile
from slantpath.dashboards.queries import OPEN_ALERTS, SHOWN, newest, rows
from slantpath.dashboards.states import PLANT_STATE
from slantpath.dashboards.transformations import merged, reduced, sorted_by

RULES = Rules()
OF_THE_AIR = f"rule =~ /^({'|'.join(AIR_ALERTS)})$/"
PRIORITIES = {
    "critical": Look("Critical", CRITICAL),
    "warning": Look("Warning", WARNING),
    "firing": Look("Notice"),
    "pending": Look("Pending"),
}


def banner() -> list[stat.Panel | table.Panel]:
    state = PLANT_STATE.tile("Plant").description(
        "SILENT: its alerting service has not been heard for **Stale after**, so its alarms are"
        " unknown. Check the plant's machine, and its link to InfluxDB."
    )
    return [state.height(6), alarms().show_header(False).span(20).height(6)]


def alarms(title: str = "", *, with_plant: bool = False) -> table.Panel:
    """The open alerts: alarms by severity, then the others, and of equals the newest first."""
    kinds = [
        ("1 AS place, severity", "state = 'firing' AND severity != 'info'"),
        ("2 AS place, state", "(state != 'firing' OR severity = 'info')"),
    ]
    queries = [
        newest(
            f"id * 0 + {first} AS priority, summary, action, acknowledged_by"
            + (", start_ms" if series == "standing_alert" else ""),
            *(series, when, where),
            by="plant, rule, subject",
        )
        for series, when in OPEN_ALERTS
        for first, where in kinds
    ]
    seen = {"type": "regex", "options": {"pattern": "(.+)", "result": {"text": "Seen by $1"}}}
    wrapped = {"custom.wrapText": True}
    columns: Columns = {
        "priority": ("Priority", {**coloured(PRIORITIES), "custom.width": 90}),
        **({"plant": ("Plant", {"custom.width": 220, **plant_link()})} if with_plant else {}),
        "summary": ("What", wrapped),
        "action": ("What to do", wrapped),
        "since": ("Since", {**AGO, "custom.width": 150}),
        "acknowledged_by": (
            "Acknowledged",
            {"mappings": [*mappings(lacking=Look(" ")), seen], "custom.width": 130},
        ),
    }
    # A point of `alert` lies at its start, and one of `standing_alert` at the present.
    dated = [each for each in lettered(queries) if "start_ms" not in each.influxql]
    steps = merged(time_of="".join(each.ref_id for each in dated))
    steps.append(reduced("since", "max", "Time", "start_ms"))
    steps += sorted_by("place", "priority", "-since")
    return listing(title, queries, steps, columns, "No alarms reported")


def plant_link() -> dict[str, object]:
    url = "/d/slantpath-control-room?var-plant=${__value.raw:percentencode}"
    return {"links": [{"title": "Control room", "url": url}]}


def simulated(series: str, field: str, title: str = "Data") -> stat.Panel:
    # The rows are in the tag's order, so the last is "true" if any is.
    query = rows(f"last({field})", series, SHOWN, by="simulated")
    panel = tile(title, query, column="simulated", words=looks.SIMULATED, size_px=24)
    return panel.description("SIMULATED if any of the period shown is.")


def last_time(title: str, series: str, field: str) -> stat.Panel:
    query = rows(f"last({field})", series, SHOWN)
    return tile(title, query, unit="dateTimeFromNow", column="Time", size_px=24)
