"""All plants, one in each row, and the worst first."""

from typing import Any

from grafana_foundation_sdk.builders import table
from grafana_foundation_sdk.builders.common import VizLegendOptions, VizTooltipOptions
from grafana_foundation_sdk.models.common import TooltipDisplayMode

from slantpath.dashboards import looks, shared
from slantpath.dashboards.panels import PERCENT, Columns, coloured, listing, over_time
from slantpath.dashboards.queries import FRESH, ONE_KM, SHOWN, last_heard, means, rows
from slantpath.dashboards.states import PLANT_STATE
from slantpath.dashboards.transformations import as_numbers, merged, sorted_by


def panels() -> list[Any]:
    loss = means("extinction_pct", "estimate_range", "{plant}", ONE_KM)
    limit = shared.RULES.high_extinction.threshold
    return [
        _plants().span(24).height(14),
        shared.alarms("Alarms", with_plant=True).span(24).height(10),
        over_time("Loss over 1 km", PERCENT, loss, limit=limit)
        .description("Measured or modelled. Point at a line for its plant.")
        .interval("10m")
        .line_width(1)
        .min(0)
        .legend(VizLegendOptions().show_legend(False))
        .tooltip(VizTooltipOptions().mode(TooltipDisplayMode.SINGLE))
        .span(24),
    ]


def _plants() -> table.Panel:
    period = "mean(extinction_pct) AS mean, max(extinction_pct) AS highest"
    queries = [
        last_heard(),
        rows("last(extinction_pct) AS loss", "estimate_range", FRESH, ONE_KM),
        rows("last(level) AS any_level, simulated", "estimate", SHOWN),
        rows("last(level) AS level", "estimate", FRESH),
        rows("last(lost_mw) AS lost", "field_loss", FRESH),
        rows(period, "estimate_range", SHOWN, ONE_KM),
        *PLANT_STATE.queries,
    ]
    steps = [*merged(time_of="A"), PLANT_STATE.sum, as_numbers("loss")]
    percent = {"unit": PERCENT, "decimals": 1}
    columns: Columns = {
        "plant": ("Plant", {**shared.plant_link(), "custom.width": 320}),
        "state": ("State", {**looks.COLOURED_CELL, "mappings": PLANT_STATE.mappings}),
        "loss": ("Loss over 1 km", percent),
        "level": ("Source", {**coloured(looks.LEVELS), "custom.width": 260}),
        "lost": ("Power lost", {"unit": "suffix:MW", "decimals": 1}),
        "mean": ("Mean of the period", percent),
        "highest": ("Highest of the period", percent),
        "Time": ("Last heard", looks.AGO),
        "simulated": ("Data", {"mappings": looks.mappings(looks.SIMULATED)}),
    }
    order = sorted_by("-state", "-loss")
    return listing("Plants", queries, [*steps, *order], columns, "No plant has been heard")
