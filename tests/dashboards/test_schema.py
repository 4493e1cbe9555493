"""The dashboards against the TypeScript types that Grafana publishes."""

import json
import subprocess

import pytest

from slantpath.dashboards.catalogue import dashboards
from tests.dashboards.pages import all_panels, grafana_project

TYPES = {
    "stat": "StatPanelCfg",
    "table": "TablePanelCfg",
    "timeseries": "TimeSeriesPanelCfg",
    "trend": "TrendPanelCfg",
    "histogram": "HistogramPanelCfg",
    "barchart": "BarChartPanelCfg",
    "xychart": "XYChartPanelCfg",
}
PRELUDE = """
import type { Dashboard, DataQuery, FieldConfig } from '@grafana/schema';
// JSON holds an enum's value, where TypeScript wants its name.
type Json<T> = T extends string ? `${T}` : T extends object ? { [K in keyof T]: Json<T[K]> } : T;
"""


@pytest.fixture(scope="module")
def packages():
    return grafana_project() / "node_modules"


def typed(dashboard):
    """TypeScript that gives the dashboard, and each panel's options, its type."""
    lines = [PRELUDE]
    for kind, name in TYPES.items():
        module = f"@grafana/schema/dist/esm/raw/composable/{kind}/panelcfg/x/{name}_types.gen"
        lines.append(f"import type * as {kind} from '{module}';")

    def declare(type_name, value):
        lines.append(f"const v{len(lines)}: Json<{type_name}> = {json.dumps(value, indent=1)};")

    for annotation in dashboard["annotations"].get("list", []):
        # A target's other keys are its data source's, which the schema does not have.
        declare("DataQuery & Record<string, unknown>", annotation.pop("target"))
    declare("Dashboard", dashboard)
    for panel in all_panels(dashboard):
        declare(f"Partial<{panel['type']}.Options>", panel.get("options", {}))
        if custom := panel["fieldConfig"]["defaults"].get("custom"):
            declare(f"{panel['type']}.FieldConfig", custom)
        for override in panel["fieldConfig"]["overrides"]:
            values = {each["id"]: each["value"] for each in override["properties"]}
            own = {name[7:]: values.pop(name) for name in [*values] if name.startswith("custom.")}
            declare("FieldConfig", values)
            if own:
                declare(f"Partial<{panel['type']}.FieldConfig>", own)
    return "\n".join(lines)


def test_the_dashboards_pass_and_spoilt_ones_do_not(packages, tmp_path):
    spoilt = {"bad-option": dashboards()["spectrum"], "bad-key": dashboards()["fleet"]}
    spoilt["bad-override"] = dashboards()["fleet"]
    overrides = spoilt["bad-override"]["panels"][0]["fieldConfig"]["overrides"]
    overrides[0]["properties"].append({"id": "custom.wide", "value": 1})
    spoilt["bad-option"]["panels"][0]["options"]["colorMode"] = "loud"
    spoilt["bad-key"]["panels"][0]["gridPosition"] = {}
    files = {f"{name}.ts": typed(each) for name, each in (dashboards() | spoilt).items()}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "node_modules").symlink_to(packages)
    options = ["--noEmit", "--strict", "--skipLibCheck", "--module", "preserve", "--lib", "es2022"]

    checked = subprocess.run(
        ["node", packages / "typescript/bin/tsc", *options, *files],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )

    failed = {line.split(".ts(")[0] for line in checked.stdout.splitlines() if line[0] != " "}
    assert failed == set(spoilt), checked.stdout + checked.stderr


@pytest.mark.parametrize("dashboard", dashboards().values(), ids=dashboards())
def test_the_panels_fill_the_grid_and_do_not_overlap(dashboard):
    panels = [each for panel in dashboard["panels"] for each in (panel, *panel.get("panels", []))]
    places = [panel["gridPos"] for panel in panels]
    cells = [(p["y"] + y, p["x"] + x) for p in places for y in range(p["h"]) for x in range(p["w"])]
    assert sorted(cells) == [(y, x) for y in range(max(cells)[0] + 1) for x in range(24)]


def test_the_control_room_fits_a_screen_of_1080_lines():
    rows = max(
        p["gridPos"]["y"] + p["gridPos"]["h"] for p in dashboards()["control-room"]["panels"]
    )
    top_bars_px, row_px, gap_px = 140, 30, 8
    assert top_bars_px + rows * (row_px + gap_px) <= 1080


def test_links_uids_and_variables_are_those_of_release_0_1_0_and_the_links_are_in_sight():
    names = ["control-room", "spectrum", "instrument-health", "climate", "fleet"]
    assert [each["uid"] for each in dashboards().values()] == [f"slantpath-{n}" for n in names]
    for name, dashboard in dashboards().items():
        variables = [each["name"] for each in dashboard["templating"]["list"]]
        released = ["plant", "stale_after", *(["origin"] if name == "climate" else [])]
        hidden = [] if name in ("spectrum", "climate") else ["restating"]
        assert variables == [*released, *hidden]
        (link,) = dashboard["links"]
        assert link["tags"] == dashboard["tags"]
        assert "placement" not in link
