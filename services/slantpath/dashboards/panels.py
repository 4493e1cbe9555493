"""The few kinds of panel that all the dashboards are made of."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from grafana_foundation_sdk.builders import (
    barchart,
    histogram,
    stat,
    table,
    timeseries,
    trend,
    xychart,
)
from grafana_foundation_sdk.builders.common import (
    GraphThresholdsStyleConfig,
    ReduceDataOptions,
    VizLegendOptions,
    VizTextDisplayOptions,
    VizTooltipOptions,
)
from grafana_foundation_sdk.builders.dashboard import FieldColor
from grafana_foundation_sdk.models import common
from grafana_foundation_sdk.models.dashboard import FieldColorModeId

from slantpath.dashboards import looks
from slantpath.dashboards.looks import BLANK, Look, mappings, properties, thresholds
from slantpath.dashboards.queries import Query, last_heard
from slantpath.dashboards.transformations import Transformation, having, merged, only, sorted_by

Chart = TypeVar(
    "Chart", timeseries.Panel, trend.Panel, histogram.Panel, barchart.Panel, xychart.Panel
)

Columns = Mapping[str, tuple[str, Mapping[str, Any]]]
"""For each column of a table, its heading and its properties."""

PERCENT = "suffix:%"
# Simulated history has an estimate every half hour. A longer gap is drawn as a gap.
BRIDGED_MS = 35 * 60_000


def tile(
    title: str,
    *queries: Query,
    unit: str = "none",
    column: str = "value",
    words: Mapping[str, Look] | None = None,
    lacking: Look = BLANK,
    size_px: int = 32,
) -> stat.Panel:
    """A panel of one value."""
    return (
        stat.Panel()
        .title(title)
        .targets(lettered(queries))
        .unit(unit)
        .mappings(mappings(words, lacking))
        .thresholds(thresholds())
        .reduce_options(ReduceDataOptions().calcs(["last"]).fields(f"/^({column})$/"))
        .text(VizTextDisplayOptions().value_size(size_px).title_size(min(20, size_px)))
        .color_mode(common.BigValueColorMode.BACKGROUND_SOLID)
        .graph_mode(common.BigValueGraphMode.NONE)
        .justify_mode(common.BigValueJustifyMode.CENTER)
        .span(4)
        .height(3)
    )


def footnote(description: str, *queries: Query, **options: Any) -> stat.Panel:
    """A low panel without a title, which shows each column with its name."""
    return (
        tile("", *queries, size_px=20, **options)
        .description(description)
        .text_mode(common.BigValueTextMode.VALUE_AND_NAME)
        .orientation(common.VizOrientation.VERTICAL)
        .height(2)
    )


def over_time(title: str, unit: str, *queries: Query, limit: float = 0) -> timeseries.Panel:
    """A chart of lines, with a dashed one at the `limit`."""
    panel = chart(timeseries.Panel(), title, unit, queries).interval("1m").span_nulls(BRIDGED_MS)
    if limit:
        dashed = GraphThresholdsStyleConfig().mode(common.GraphThresholdsStyleMode.DASHED)
        panel.thresholds(thresholds({limit: looks.GREY})).thresholds_style(dashed)
    return panel.show_points(common.VisibilityMode.AUTO).line_width(2)


def by_day(title: str, unit: str, *queries: Query) -> timeseries.Panel:
    """A chart of daily values as points, since a line would run through days without one."""
    panel = over_time(title, unit, *queries).draw_style(common.GraphDrawStyle.POINTS)
    return panel.show_points(common.VisibilityMode.ALWAYS).point_size(5)


def against(
    title: str, unit: str, x: str, x_unit: str, queries: Sequence[Query], *steps: Transformation
) -> trend.Panel:
    """A chart of the columns of `with_interval` against the column `x`.

    The steps must merge the queries into one table.
    """
    # Without a table that has `x`, a trend shows an error. This row gives it one, and is dropped.
    placeholder = last_heard(f'last(problem_count) AS "{x}"')
    columns = {x: x, "value": "Best value", "low": "95 % low", "high": "95 % high"}
    return (
        chart(trend.Panel(), title, unit, [placeholder, *queries])
        .x_field(x)
        .transformations([*steps, having("value"), *sorted_by(x), *only(columns)])
        .override_by_name(x, properties({"unit": x_unit}))
        .override_by_name("value", properties(looks.fixed(looks.INK)))
        .override_by_regexp("/^95 %/", properties(looks.fixed(looks.GREY)))
    )


def distribution(title: str, unit: str, query: Query) -> histogram.Panel:
    return chart(histogram.Panel(), title, unit, [query]).fill_opacity(50)


def bars(title: str, unit: str, x: str, names: Mapping[str, str], query: Query) -> barchart.Panel:
    """A group of bars for each value of the tag `x`, under its name in `names`."""
    words = mappings({value: Look(name) for value, name in names.items()})
    return (
        chart(barchart.Panel(), title, unit, [query])
        .x_field(x)
        .transformations(merged())
        .override_by_name(x, properties({"unit": "string", "mappings": words}))
        .show_value(common.VisibilityMode.NEVER)
    )


def listing(
    title: str,
    queries: Sequence[Query],
    steps: Sequence[Transformation],
    columns: Columns,
    empty: str,
) -> table.Panel:
    headings = {name: heading for name, (heading, _) in columns.items()}
    panel = (
        table.Panel()
        .title(title)
        .targets(lettered(queries))
        .transformations([*steps, *only(headings)])
        .cell_options(common.TableAutoCellOptions())
        .cell_height(common.TableCellHeight.SM)
        .align(common.FieldTextAlignment.LEFT)
        .min_width(80)
        .thresholds(thresholds())
        # Grafana would show `empty` in each empty cell too.
        .mappings(mappings())
        .no_value(empty)
    )
    for heading, values in columns.values():
        if values:
            panel.override_by_name(heading, properties(values))
    return panel.span(12).height(8)


def coloured(words: Mapping[str, Look]) -> dict[str, object]:
    """The properties of a table's column whose cells take their words and colour from `words`."""
    return {**looks.COLOURED_CELL, "mappings": mappings(words)}


def chart(panel: Chart, title: str, unit: str, queries: Sequence[Query]) -> Chart:
    legend = VizLegendOptions().show_legend(True).display_mode(common.LegendDisplayMode.LIST)
    tooltip = VizTooltipOptions().mode(common.TooltipDisplayMode.MULTI).sort(common.SortOrder.NONE)
    panel.title(title).targets(lettered(queries)).unit(unit).no_value("None in this period")
    panel.color_scheme(FieldColor().mode(FieldColorModeId.SHADES).fixed_color(looks.BLUE))
    panel.legend(legend.placement(common.LegendPlacement.BOTTOM)).tooltip(tooltip)
    panel.override_by_regexp("/spectrometers/", properties(looks.shades(looks.VIOLET)))
    return panel.span(12).height(8)


def lettered(queries: Sequence[Query]) -> list[Any]:
    return [replace(each, ref_id=chr(ord("A") + index)) for index, each in enumerate(queries)]
