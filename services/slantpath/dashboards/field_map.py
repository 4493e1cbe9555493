"""The field from above, shaded by its loss."""

from grafana_foundation_sdk.builders import xychart
from grafana_foundation_sdk.builders.common import VizLegendOptions, VizTooltipOptions
from grafana_foundation_sdk.models import common
from grafana_foundation_sdk.models import xychart as model

from slantpath.dashboards.looks import CRITICAL, INK, WARNING, properties, thresholds
from slantpath.dashboards.panels import PERCENT, chart
from slantpath.dashboards.queries import FRESH, PAST_DAY, Query, last_heard, rows
from slantpath.dashboards.shared import OF_THE_AIR
from slantpath.dashboards.states import DOWN, firing
from slantpath.dashboards.transformations import having, lacking, merged, only, reduced

# A chart has one scale of colours. An alarm of the air adds its offset to every cell's loss, and so
# moves the whole field to the shades of its own colour.
OFFSETS = {"warning": 1000, "critical": 2000}
RAMPS = {0: "#909090", OFFSETS["warning"]: WARNING, OFFSETS["critical"]: CRITICAL}
STEPS_PCT = (-100, 1, 1.5, 2, 3, 4, 5, 6, 8, 10, 15, 20, 25)
TOWER = {"east_m": 0, "north_m": 0, "ring": -1, "tower": -9000}


def panel() -> xychart.Panel:
    steps = [
        *merged(),
        lacking("down"),
        reduced("alarm", "max", *OFFSETS),
        reduced("drawn", "max", "loss", "tower"),
        having("east_m", "drawn"),
        reduced("shade", "sum", "drawn", "alarm"),
        *only({"east_m": "East", "north_m": "North", "loss": "Loss", "shade": "shade"}),
    ]
    shades = {
        "color": {"mode": "thresholds"},
        "thresholds": thresholds(_shades(), base=INK).build(),
        "custom.hideFrom": {"tooltip": True, "legend": True, "viz": False},
    }
    return (
        chart(xychart.Panel(), "Field from above", "suffix:m", _queries())
        .description(
            "The stronger a cell's shade, the more of its heliostats' light the air takes."
            " A plant of release 0.1.0 sends no map."
        )
        .transformations(steps)
        .mapping(model.SeriesMapping.AUTO)
        .series([_series()])
        .show(model.XYShowMode.POINTS)
        .point_shape(model.PointShape.SQUARE)
        .point_size(xychart.XychartFieldConfigPointSize().fixed(16))
        .point_stroke_width(0)
        .fill_opacity(100)
        .axis_grid_show(False)
        .legend(VizLegendOptions().show_legend(False))
        .tooltip(VizTooltipOptions().mode(common.TooltipDisplayMode.SINGLE))
        .override_by_name("Loss", properties({"unit": PERCENT, "decimals": 1}))
        .override_by_name("shade", properties(shades))
    )


def _queries() -> list[Query]:
    def lasts(**columns: str) -> str:
        return ", ".join(f"last({field}) AS {column}" for column, field in columns.items())

    cells = lasts(east_m="east_m", north_m="north_m", ring="ring", version="field_version")
    rings = lasts(ring="ring", version="field_version", loss="extinction_pct")
    tower = (f"last(problem_count) * 0 + {value} AS {column}" for column, value in TOWER.items())
    return [
        rows(cells, "field_cell", PAST_DAY, by="plant, cell"),
        DOWN,
        # The tower also keeps a chart without a field from showing an error.
        last_heard(", ".join(tower)),
        rows(rings, "field_ring", FRESH, by="plant, band"),
        *(
            sign.as_number(severity, offset)
            for severity, offset in OFFSETS.items()
            for sign in firing(severity, OF_THE_AIR)
        ),
    ]


def _shades() -> dict[float, str]:
    return {
        offset + pct: f"{colour}{round(255 * (step + 3) / (len(STEPS_PCT) + 2)):02x}"
        for offset, colour in RAMPS.items()
        for step, pct in enumerate(STEPS_PCT)
    }


def _series() -> xychart.XYSeriesConfig:
    def named(name: str) -> xychart.MatcherConfig:
        return xychart.MatcherConfig().id("byName").options(name)

    return (
        xychart.XYSeriesConfig()
        .x(xychart.XychartXYSeriesConfigX().matcher(named("East")))
        .y(xychart.XychartXYSeriesConfigY().matcher(named("North")))
        .color(xychart.XychartXYSeriesConfigColor().matcher(named("shade")))
    )
