"""The few kinds of panel that all the dashboards are made of."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from grafana_foundation_sdk.builders import barchart, histogram, stat, table, timeseries, trend
from grafana_foundation_sdk.builders.common import (
    GraphThresholdsStyleConfig,
    ReduceDataOptions,
    VizLegendOptions,
    VizTooltipOptions,
)
from grafana_foundation_sdk.builders.dashboard import FieldColor, ThresholdsConfig
from grafana_foundation_sdk.models import common
from grafana_foundation_sdk.models import dashboard as model

from slantpath.dashboards.queries import Query

Chart = TypeVar("Chart", timeseries.Panel, trend.Panel, histogram.Panel, barchart.Panel)
Steps = Mapping[float, str]
Words = Mapping[str, tuple[str, str]]
"""For each value, the text and the colour that stand for it."""

STALE = "STALE"
# Simulated history has an estimate every half hour. A longer gap is drawn as a gap.
BRIDGED_MS = 35 * 60_000


def tile(
    title: str,
    query: Query,
    unit: str = "none",
    *,
    column: str = "value",
    steps: Steps | None = None,
    words: Words | None = None,
    lacking: tuple[str, str] = (STALE, "red"),
) -> stat.Panel:
    """A panel of one value. With none, it shows the text and colour of `lacking`."""
    text, colour = lacking
    nothing = model.DashboardSpecialValueMapOptions(
        model.SpecialValueMatch.NULL, model.ValueMappingResult(text, colour)
    )
    return (
        stat.Panel()
        .title(title)
        .with_target(query)
        .unit(unit)
        .no_value(text)
        .mappings([*_mappings(words), model.SpecialValueMap(nothing)])
        .thresholds(_thresholds(steps, "green" if steps else "blue"))
        .reduce_options(ReduceDataOptions().calcs(["last"]).fields(f"/^{column}$/"))
        .color_mode(common.BigValueColorMode.BACKGROUND)
        .graph_mode(common.BigValueGraphMode.NONE)
        .span(4)
        .height(4)
    )


def over_time(
    title: str, unit: str, *queries: Query, steps: Steps | None = None
) -> timeseries.Panel:
    panel = _chart(timeseries.Panel(), title, unit, queries).interval("1m").span_nulls(BRIDGED_MS)
    if steps:
        dashed = GraphThresholdsStyleConfig().mode(common.GraphThresholdsStyleMode.DASHED)
        panel.thresholds(_thresholds(steps, "transparent")).thresholds_style(dashed)
    return _naming_simulated(panel).show_points(common.VisibilityMode.AUTO)


def by_day(title: str, unit: str, *queries: Query) -> timeseries.Panel:
    """A chart of daily values as points, since a line would run through days without one."""
    panel = over_time(title, unit, *queries).draw_style(common.GraphDrawStyle.POINTS)
    return panel.show_points(common.VisibilityMode.ALWAYS).point_size(5)


def against(title: str, unit: str, x: str, x_unit: str, query: Query) -> trend.Panel:
    """A chart of the query's other columns against its column `x`."""
    return (
        _chart(trend.Panel(), title, unit, [query])
        .x_field(x)
        .with_transformation(transformation("organize", excludeByName={"Time": True}))
        .with_transformation(transformation("sortBy", sort=[{"field": x}]))
        .override_by_name(x, properties({"unit": x_unit}))
        .no_value(STALE)
    )


def distribution(title: str, unit: str, query: Query) -> histogram.Panel:
    return _naming_simulated(_chart(histogram.Panel(), title, unit, [query])).fill_opacity(50)


def bars(title: str, unit: str, x: str, query: Query) -> barchart.Panel:
    """A group of bars for each value of the tag `x`."""
    return (
        _chart(barchart.Panel(), title, unit, [query])
        .x_field(x)
        .with_transformation(transformation("organize", excludeByName={"Time": True}))
        .show_value(common.VisibilityMode.NEVER)
    )


def listing(title: str, query: Query, *, empty: str = STALE, time: str = "") -> table.Panel:
    """A table. Its times are shown only if `time` gives their column a heading."""
    organized = transformation(
        "organize", excludeByName={"Time": not time}, renameByName={"Time": time}
    )
    panel = table.Panel().title(title).with_target(query).with_transformation(organized)
    return panel.cell_options(common.TableAutoCellOptions()).no_value(empty).span(12).height(8)


def coloured(words: Words | None = None, steps: Steps | None = None) -> list[Any]:
    """The properties of a table's column whose cells take their colour from their value."""
    return properties(
        {
            "custom.cellOptions": {"type": "color-background"},
            "mappings": _mappings(words),
            "thresholds": _thresholds(steps, "transparent").build(),
        }
    )


def properties(values: Mapping[str, object]) -> list[model.DynamicConfigValue]:
    return [model.DynamicConfigValue(name, value) for name, value in values.items()]


def transformation(name: str, **options: object) -> model.DataTransformerConfig:
    return model.DataTransformerConfig(name, options=options)


def _chart(panel: Chart, title: str, unit: str, queries: Sequence[Query]) -> Chart:
    for index, query in enumerate(queries):
        panel.with_target(replace(query, ref_id=chr(ord("A") + index)))
    legend = VizLegendOptions().show_legend(True).display_mode(common.LegendDisplayMode.LIST)
    tooltip = VizTooltipOptions().mode(common.TooltipDisplayMode.MULTI).sort(common.SortOrder.NONE)
    return (
        panel.title(title)
        .unit(unit)
        .color_scheme(FieldColor().mode(model.FieldColorModeId.PALETTE_CLASSIC))
        .legend(legend.placement(common.LegendPlacement.BOTTOM))
        .tooltip(tooltip)
        .span(12)
        .height(8)
    )


def _naming_simulated(panel: Chart) -> Chart:
    """Mark simulated series in the legend, and drop the tag from the others' names."""
    for tag, name in (("true", "$1 (SIMULATED)"), ("(?:false)?", "$1")):
        regex = rf"(.*) \(simulated: {tag}\)"
        panel.with_transformation(transformation("renameByRegex", regex=regex, renamePattern=name))
    return panel


def _thresholds(steps: Steps | None, base: str) -> ThresholdsConfig:
    above = [model.Threshold(value, colour) for value, colour in (steps or {}).items()]
    absolute = ThresholdsConfig().mode(model.ThresholdsMode.ABSOLUTE)
    return absolute.steps([model.Threshold(None, base), *above])


def _mappings(words: Words | None) -> list[model.ValueMap]:
    results = {value: model.ValueMappingResult(*shown) for value, shown in (words or {}).items()}
    return [model.ValueMap(results)] if results else []
