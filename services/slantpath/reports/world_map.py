"""Values at places on a map of the world, which needs no network."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colorbar import Colorbar
from matplotlib.patheffects import withStroke

from slantpath.reports.figures import GREY, INK, RULE
from slantpath.reports.land import land_rings

_MAX_LABELS = 30
_REGION_DEG = 40


class Marker(NamedTuple):
    label: str
    latitude_deg: float
    longitude_deg: float
    value: float


def draw_map(axes: Axes, markers: Sequence[Marker], quantity: str, whole: bool = True) -> None:
    """Draw the whole world, or the part around the markers. The first markers are labelled."""
    labels, north, east, values = zip(*markers, strict=True)
    axes.add_collection(PolyCollection(land_rings(), facecolor=RULE, edgecolor=GREY, linewidth=0.2))
    narrow = axes.figure.bbox.width < 500
    dots = axes.scatter(
        east,
        north,
        c=values,
        s=16 if narrow else 48,
        cmap="YlOrRd",
        vmin=0,
        edgecolor=INK,
        linewidth=0.6,
        zorder=3,
    )
    if whole:
        axes.set(xlim=(-180, 180), ylim=(min(-60, min(north) - 5), max(85, max(north))))
        axes.set(xticks=range(-120, 121, 60), yticks=range(-60, 61, 30))
    else:
        shape = 1.3 if narrow else 2.6
        height_deg = 1.4 * max(np.ptp(east) / shape, np.ptp(north), 1)
        axes.set(xlim=_around(east, shape * height_deg), ylim=_around(north, height_deg))
    if whole != is_regional(markers):
        halo = [withStroke(linewidth=2, foreground="white")]
        for label, *place in list(zip(labels, east, north, strict=True))[:_MAX_LABELS]:
            text = axes.annotate(label, (place[0], place[1]), (3, 3), textcoords="offset points")
            text.set(path_effects=halo, fontsize=6 if narrow else 8.5, zorder=4)
    dress(axes, dots, quantity)


def dress(axes: Axes, colours: ScalarMappable, quantity: str) -> Colorbar:
    """Label the axes in degrees, and add the scale of the colours."""
    narrow = axes.figure.bbox.width < 500
    axes.set_aspect("equal")
    axes.xaxis.set_major_formatter(lambda deg, _: _angle(deg, "W", "E"))
    axes.yaxis.set_major_formatter(lambda deg, _: _angle(deg, "S", "N"))
    axes.tick_params(length=0, labelsize=8)
    axes.spines[:].set_visible(False)
    return axes.figure.colorbar(
        colours, label=quantity, location="bottom" if narrow else "right", shrink=0.8
    )


def is_regional(markers: Sequence[Marker]) -> bool:
    """Whether the markers lie too close together to be told apart on a map of the world."""
    _, north, east, _ = zip(*markers, strict=True)
    return len(markers) > 1 and bool(max(np.ptp(north), np.ptp(east)) < _REGION_DEG)


def _around(degrees: Sequence[float], span_deg: float) -> tuple[float, float]:
    middle = (min(degrees) + max(degrees)) / 2
    return middle - span_deg / 2, middle + span_deg / 2


def _angle(deg: float, negative: str, positive: str) -> str:
    deg = (deg + 180) % 360 - 180
    return f"{abs(deg):g}°{negative if deg < 0 else positive}" if deg else "0°"
