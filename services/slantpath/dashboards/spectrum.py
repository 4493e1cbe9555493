"""The telescopes' spectrum, and its causes."""

from typing import Any

from grafana_foundation_sdk.builders import stat, trend
from grafana_foundation_sdk.builders.common import StackingConfig
from grafana_foundation_sdk.models.common import GraphDrawStyle, StackingMode, VisibilityMode

from slantpath.dashboards import looks, shared
from slantpath.dashboards.looks import properties
from slantpath.dashboards.panels import PERCENT, against, over_time, tile
from slantpath.dashboards.queries import FRESH, SHOWN, means, newest, rows, with_interval
from slantpath.dashboards.states import instrument_state
from slantpath.dashboards.transformations import having, merge

CAUSES = {"rayleigh_pct": "Molecules", "aerosol_pct": "Aerosol", "water_vapour_pct": "Water vapour"}


def panels() -> list[Any]:
    causes = [means(field, "spectral_causes", name) for field, name in CAUSES.items()]
    aerosol = means("aerosol_550_per_km", "spectral_causes", "Aerosol")
    exponent = means("angstrom_alpha", "spectral_causes", "Exponent")
    own = "source = 'spectrometers'"
    return [
        instrument_state("spectrometers").tile("Spectrometers").span(5),
        _now("Loss over their path", "extinction_pct", "extinction", own),
        *(_now(name, field, "spectral_causes") for field, name in CAUSES.items()),
        shared.last_time("Last spectrum", "spectral_causes", "random_uncertainty_pct"),
        shared.simulated("spectral_causes", "random_uncertainty_pct").span(3),
        _transmittance().span(24).height(12),
        over_time("Loss by cause", PERCENT, *causes)
        .stacking(StackingConfig().mode(StackingMode.NORMAL))
        .fill_opacity(40)
        .line_width(1)
        .min(0)
        .override_by_query("A", properties(looks.fixed(looks.VIOLET)))
        .override_by_query("B", properties(looks.fixed(looks.GREY)))
        .override_by_query("C", properties(looks.fixed(looks.BLUE)))
        .height(9),
        over_time("Aerosol's coefficient at 550 nm", "suffix:/km", aerosol).span(6).height(9),
        over_time("Ångström exponent", "none", exponent)
        .description("Near 0 for dust, over 1 for smoke and fine haze.")
        .span(6)
        .height(9),
    ]


def _now(title: str, field: str, series: str, where: str = "") -> stat.Panel:
    query = rows(f"last({field}) AS value", series, FRESH, where)
    return tile(title, query, unit=PERCENT).decimals(1).span(3)


def _transmittance() -> trend.Panel:
    values = f'wavelength_nm AS "Wavelength", {with_interval("transmittance", "uncertainty")}'
    # A bin's newest value may be of an older spectrum. Merging by time finds the newest one's.
    queries = [
        newest(values, "spectrum", SHOWN, "masked = false", by="bin"),
        newest("random_uncertainty_pct AS is_last", "spectral_causes", SHOWN),
    ]
    steps = merge(), having("is_last")
    return (
        against("Last transmittance", "percentunit", "Wavelength", "suffix:nm", queries, *steps)
        .description("The last spectrum of the period shown. Its masked bins are left out.")
        .draw_style(GraphDrawStyle.POINTS)
        .show_points(VisibilityMode.ALWAYS)
        .point_size(3)
        .override_by_name("value", properties({"custom.pointSize": 5}))
    )
