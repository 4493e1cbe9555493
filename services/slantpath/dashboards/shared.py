"""The panels and limits that several dashboards have."""

from grafana_foundation_sdk.builders import stat, table

from slantpath.config.alert_rules import Rules
from slantpath.dashboards.panels import coloured, listing, tile
from slantpath.dashboards.queries import EVER, FRESH, ONE_KM, SHOWN, rows

RULES = Rules()
HIGH_EXTINCTION = {
    RULES.high_extinction.threshold - RULES.high_extinction.hysteresis: "orange",
    RULES.high_extinction.threshold: "red",
}
LEVELS = {
    "instruments": ("Instruments", "green"),
    "visibility": ("Visibility sensor", "yellow"),
    "pyrheliometer": ("Pyrheliometer", "yellow"),
    "weather": ("Model: weather", "yellow"),
    "aod": ("Model: AOD", "orange"),
    "typical_year": ("Typical year", "orange"),
}
SEVERITIES = {
    "info": ("info", "blue"),
    "warning": ("warning", "orange"),
    "critical": ("critical", "red"),
}


def loss_over_1_km(title: str = "Over 1 km") -> stat.Panel:
    query = rows("last(extinction_pct) AS value", "estimate_range", FRESH, ONE_KM)
    return tile(title, query, "percent", steps=HIGH_EXTINCTION).decimals(1)


def source(title: str = "Source") -> stat.Panel:
    return tile(title, rows("last(level) AS value", "estimate", FRESH), words=LEVELS)


def simulated(series: str, field: str, title: str = "Data", when: str = SHOWN) -> stat.Panel:
    # The rows are in the tag's order, so the last is "true" if any is.
    query = rows(f"last({field})", series, when, by="simulated")
    words = {"true": ("SIMULATED", "purple"), "false": ("Real", "green")}
    panel = tile(title, query, column="simulated", words=words, lacking=("NO DATA", "red"))
    return panel.description("SIMULATED if any of it is.")


def newest(title: str, series: str, field: str) -> stat.Panel:
    query = rows(f"last({field})", series, EVER)
    return tile(title, query, "dateTimeFromNow", column="Time", lacking=("NEVER", "red"))


def alerting(title: str = "Alerting") -> stat.Panel:
    query = rows("last(problem_count) AS value", "service_status", FRESH, "service = 'alerting'")
    return tile(
        title, query, "suffix: problems", steps={1: "orange"}, words={"0": ("Watching", "green")}
    ).description("While this is STALE, the list of active alerts is out of date too.")


def active_alerts(*first_columns: str) -> table.Panel:
    columns = [*first_columns, "severity, state, rule, subject, summary, action, simulated"]
    query = rows(", ".join(columns), "alert", EVER, "active = true")
    panel = listing("Active alerts", query, empty="None", time="since")
    return panel.override_by_name("severity", coloured(SEVERITIES)).span(24).height(6)
