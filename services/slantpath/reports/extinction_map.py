"""An extinction map in words, as a picture, and as one HTML file."""

from collections.abc import Mapping
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.ticker import NullLocator

from slantpath.physics.arrays import FloatArray
from slantpath.reports import land, world_map
from slantpath.reports.figures import INK, WIDE_IN, picture, plot
from slantpath.reports.page import Opening, Tile, render_page
from slantpath.reports.tables import Table, counted, interval, light, number

if TYPE_CHECKING:
    import xarray as xr

Fields = Mapping[str, Any]

_LAYERS = {
    "expected_pct": ("Expected", "The expected extinction, by the surface model."),
    "low_pct": ("Low", "The low end of its 90 % interval."),
    "high_pct": ("High", "The high end of its 90 % interval."),
    "extinction_pct": ("Papers' method", "The extinction by the papers' method, spectral."),
}
_TICKS_PCT = np.outer(10.0 ** np.arange(-3, 3), [1, 1.5, 2, 3, 5, 7]).ravel()
_MAX_TICKS = 8


def answer(fields: Fields) -> str:
    own = {name: fields["summary"][name]["median"] for name in _LAYERS}
    return (
        f"Expect {own['expected_pct']:.1f} % over {fields['range_m']:g} m in the median cell, "
        f"and with 90 % confidence {own['low_pct']:.1f} to {own['high_pct']:.1f} %."
    )


def subject(fields: Fields) -> str:
    period = f"{fields['first_time'][:10]} to {fields['last_time'][:10]}"
    return (
        f"{counted(fields['cells'], 'cell')} of {fields['source']}, {period}, "
        f"for a tower of {fields['tower_height_m']:g} m"
    )


def summary_table(fields: Fields) -> Table:
    rows = [
        [name, *(number(each, 1) for each in fields["summary"][layer].values())]
        for layer, (name, _) in _LAYERS.items()
    ]
    return Table(["Extinction (%)", "Clearest cell", "Median cell", "Haziest cell"], rows)


def map_picture(dataset: "xr.Dataset", fields: Fields, kind: str) -> bytes:
    def draw(axes: Axes) -> None:
        _draw(axes, dataset, "expected_pct", ["expected_pct"])
        axes.set_title(f"Expected over {fields['range_m']:g} m: {subject(fields)}", size=9.5)
        axes.set_xlabel(land.CREDIT, loc="right", size=7)

    return picture(draw, _size_in(dataset), kind)


def map_report(dataset: "xr.Dataset", fields: Fields, made: datetime) -> str:
    draw = partial(_draw, dataset=dataset, scaled_by=list(_LAYERS))
    return render_page(
        "map.html",
        title="Extinction map",
        subtitle=subject(fields),
        simulated=False,
        made=made,
        opening=_opening(fields),
        advice=fields["advice"],
        summary=summary_table(fields),
        maps=[
            plot(partial(draw, layer=layer), caption, simulated=False, size_in=_size_in(dataset))
            for layer, (_, caption) in _LAYERS.items()
        ],
        credit=land.CREDIT,
    )


def _opening(fields: Fields) -> Opening:
    summary = fields["summary"]
    clearest, median, haziest = (number(each, 1) for each in summary["expected_pct"].values())
    tiles = [
        Tile("Median cell", median),
        Tile(
            "90 % interval", interval(summary["low_pct"]["median"], summary["high_pct"]["median"])
        ),
        Tile("Clearest cell", clearest),
        Tile("Haziest cell", haziest),
    ]
    meaning = (
        f"Each figure is the share that is lost of {light(fields['band_nm'])} that is sent this "
        "far, with every daylight hour counting alike. For the energy lost at one place, which "
        "weights each hour by its sunshine, run `slantpath site`."
    )
    return Opening(answer(fields), tiles, meaning, fields["warnings"], fields.get("notes", ()))


def _draw(axes: Axes, dataset: "xr.Dataset", layer: str, scaled_by: list[str]) -> None:
    values = np.array([dataset[name] for name in scaled_by])
    low, high = np.nanmin(values).clip(min=0.01) / 1.02, np.nanmax(values).clip(min=0.01) * 1.02
    east, north = _edges(dataset, "lon"), _edges(dataset, "lat")
    # By ratios, or a few dusty cells would leave all the others one colour.
    colours = axes.pcolormesh(
        east, north, dataset[layer], cmap="YlOrRd", norm=LogNorm(low, high), rasterized=True
    )
    turns = (0, 360) if east[-1] > 181 else (0,)
    coast = [ring + np.array([turn, 0]) for turn in turns for ring in land.land_rings()]
    axes.add_collection(LineCollection(coast, color=INK, linewidth=0.4))
    axes.set(xlim=east[[0, -1]], ylim=north[[0, -1]].clip(-90, 90))
    axes.locator_params(nbins=4 if axes.figure.bbox.width < 500 else 8, steps=[1, 2, 3, 6, 10])
    scale = world_map.dress(axes, colours, "Extinction (%)")
    ticks = _TICKS_PCT[(low <= _TICKS_PCT) & (high >= _TICKS_PCT)]
    ticks = ticks[:: len(ticks) // _MAX_TICKS + 1] if len(ticks) > 1 else np.array([low, high])
    scale.set_ticks(ticks.tolist(), labels=[f"{each:.3g}" for each in ticks])
    scale.long_axis.set_minor_locator(NullLocator())


def _size_in(dataset: "xr.Dataset") -> tuple[float, float]:
    shape = np.ptp(_edges(dataset, "lat")) / np.ptp(_edges(dataset, "lon"))
    return WIDE_IN[0], float(np.clip(0.8 + 7.8 * shape, 2.6, 8))


def _edges(dataset: "xr.Dataset", axis: str) -> FloatArray:
    middles = dataset[axis].to_numpy()
    half = np.diff(middles).min() / 2 if len(middles) > 1 else 0.25
    between = (middles[1:] + middles[:-1]) / 2
    return np.concatenate([middles[:1] - half, between, middles[-1:] + half])
