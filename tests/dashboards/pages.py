"""Asks InfluxDB what Grafana would ask for a dashboard, and has Grafana's library read it."""

import json
import re
import subprocess
from datetime import timedelta
from pathlib import Path

from slantpath.api.times import iso
from slantpath.dashboards.catalogue import dashboards
from tests.support.peers import npm_project

DASHBOARDS = dashboards()
PERIODS = {"24h": timedelta(days=1), "14d": timedelta(days=14), "1y": timedelta(days=365)}


def grafana_project():
    return npm_project(Path(__file__).with_name("grafana"))


def all_panels(dashboard):
    """With those of a collapsed row in its place."""
    return [each for panel in dashboard["panels"] for each in panel.get("panels", [panel])]


def any_of(values):
    """As Grafana's format `regex` writes them."""
    escaped = [re.sub(r"[\\^$*+?.()|[\]{}/]", r"\\\g<0>", each) for each in values]
    return escaped[0] if len(values) == 1 else f"({'|'.join(escaped)})"


def filled(query, plants, now, period=PERIODS["24h"], interval="1m", origin="", restating=()):
    """As Grafana fills it in, with the plants' clock for InfluxDB's."""
    macros = {
        "$timeFilter": f"time >= '{iso(now - period)}' AND time <= now()",
        "$__interval": interval,
        "${stale_after}": "5m",
        "now()": f"'{iso(now)}'",
        "${origin:regex}": any_of([origin]),
        "${restating:regex}": any_of(restating),
        "${plant:regex}": any_of(plants),
    }
    for macro, text in macros.items():
        query = query.replace(macro, text)
    return query


def page(influxd, name, plants, now):
    """A dashboard's panels, in which each query has the `series` of its answer."""
    dashboard = DASHBOARDS[name]
    shown = dashboard["time"]["from"].removeprefix("now-")

    def answers(queries, period=shown, **macros):
        asked = [filled(each, plants, now, PERIODS[period], **macros) for each in queries]
        results = influxd.results(";".join(asked), "ms") if asked else []
        assert not any("error" in each for each in results), (asked, results)
        assert len(results) == len(asked)
        return [each.get("series", []) for each in results]

    def answered(panel, origin=""):
        period, queries = panel.get("timeFrom", shown), [t["query"] for t in panel["targets"]]
        macros = {"origin": origin, "restating": choices.get("restating", [])}
        found = answers(queries, period, interval=panel.get("interval", "1m"), **macros)
        return panel | {
            "title": panel["title"].replace("$origin", origin),
            "period_ms": PERIODS[period] / timedelta(milliseconds=1),
            "targets": [t | {"series": s} for t, s in zip(panel["targets"], found, strict=True)],
        }

    variables = [each for each in dashboard["templating"]["list"] if each["type"] == "query"]
    choices = {
        variable["name"]: sorted({row[1] for series in found for row in series["values"]})
        for variable, found in zip(variables, answers(v["query"] for v in variables), strict=True)
    }
    marks = dashboard.get("annotations", {}).get("list", [])
    marked = answers(each["target"]["query"] for each in marks)
    return {
        "name": name,
        "plants": plants,
        "now": now.timestamp() * 1000,
        "choices": choices,
        "marks": [each | {"series": found} for each, found in zip(marks, marked, strict=True)],
        "panels": [
            answered(panel, origin)
            for panel in all_panels(dashboard)
            for origin in (choices["origin"] if "repeat" in panel else []) or [""]
        ],
    }


def described(pages):
    """For each page, what each panel shows, by its name."""
    script = grafana_project() / "describe.js"
    done = subprocess.run(["node", script], input=json.dumps(pages), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return [
        dict(zip(map(name_of, each["panels"]), panels, strict=True))
        for each, panels in zip(pages, json.loads(done.stdout), strict=True)
    ]


def name_of(panel):
    return panel["title"] or panel.get("description", "Alarms")
