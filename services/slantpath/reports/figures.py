"""Plots in the one style of all reports, as pictures that a page can hold inside itself."""

import base64
import io
from collections.abc import Callable
from datetime import UTC
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from slantpath.physics.arrays import FloatArray

# These stay apart for colour-blind readers, and match templates/style.css.
BLUE, ORANGE, INK, GREY, RULE = "#1f6aa5", "#c8600a", "#1d2730", "#5b6770", "#dde2e6"

# Nothing is drawn across a pause this many times the usual one.
GAP_INTERVALS = 3

WIDE_IN, HALF_IN, PHONE_IN = (9.6, 3.3), (4.6, 3.5), (3.7, 3.0)
STYLE: dict[Any, Any] = {
    "font.size": 9.5,
    "text.color": INK,
    # Text between dollar signs is not mathematics.
    "text.parse_math": False,
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": RULE,
    "grid.linewidth": 0.6,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "legend.handletextpad": 0.5,
    "svg.hashsalt": "slantpath",
}


class Plot(NamedTuple):
    caption: str
    uri: str
    phone_uri: str
    """The plot laid out again for a narrow screen, where a shrunken one could not be read."""


def plot(
    draw: Callable[[Axes], None],
    caption: str,
    *,
    simulated: bool,
    wide: bool = True,
    size_in: tuple[float, float] | None = None,
) -> Plot:
    """Render a plot for wide and narrow screens. `draw` fills the axes; labels get a legend."""
    sizes_in = (size_in or (WIDE_IN if wide else HALF_IN), PHONE_IN)
    return Plot(caption, *(_picture(draw, each, simulated) for each in sizes_in))


def start_at_zero(axes: Axes) -> None:
    """Unless noise takes a value below it."""
    low, high = axes.get_ylim()
    axes.set_ylim(min(0, low), 1.05 * high)


def use_time_axis(axes: Axes) -> None:
    untyped: Any = dates
    # With room for fewer than 8 ticks, some periods have no fitting step.
    ticks = untyped.AutoDateLocator(UTC, minticks=3, maxticks=max(8, axes.figure.bbox.width // 70))
    labels = untyped.ConciseDateFormatter(ticks, UTC)
    labels.formats[2] = labels.zero_formats[2] = labels.zero_formats[3] = "%d\n%b"
    labels.offset_formats[2:] = ["%Y", *["%Y-%m-%d"] * 2, "%Y-%m-%d %H:%M"]
    axes.xaxis.set(major_locator=ticks, major_formatter=labels)


def broken_at_gaps(rows: FloatArray) -> FloatArray:
    """Insert a row of NaN in each night or outage, which no line crosses. Time is column 0."""
    if len(rows) < 2:
        return rows
    pauses_s = np.diff(rows[:, 0])
    (before,) = np.nonzero(pauses_s > GAP_INTERVALS * np.median(pauses_s))
    blanks = np.full((len(before), rows.shape[1]), np.nan)
    blanks[:, 0] = rows[before, 0]
    return np.insert(rows, before + 1, blanks, axis=0)


def _picture(draw: Callable[[Axes], None], size_in: tuple[float, float], simulated: bool) -> str:
    svg = picture(draw, size_in, "svg", simulated)
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"


def picture(
    draw: Callable[[Axes], None], size_in: tuple[float, float], kind: str, simulated: bool = False
) -> bytes:
    """A file of one of the kinds png, svg and pdf."""
    with matplotlib.rc_context(STYLE):
        figure = Figure(size_in, dpi=100, layout="constrained")
        axes = figure.add_subplot()
        draw(axes)
        if axes.get_legend_handles_labels()[0]:
            columns = 4 if size_in[0] > HALF_IN[0] else 2
            figure.legend(
                loc="outside upper left", ncols=columns, columnspacing=1, handlelength=1.2
            )
        if simulated:
            # On the picture itself, which may be copied out of its page.
            figure.text(0.99, 0.965, "SIMULATED", ha="right", va="top", color=ORANGE, size=7.5)
        file, undated = io.BytesIO(), {"Date": None, "Creator": None} if kind == "svg" else None
        figure.savefig(file, format=kind, dpi=200, metadata=undated)
    return file.getvalue()
