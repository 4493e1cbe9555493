"""A field from above, coloured by what the air takes from each heliostat."""

import io

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from slantpath.reports.figures import INK, ORANGE, STYLE

_MAX_VECTOR_HELIOSTATS = 20_000


def field_picture(
    x_m: ArrayLike,
    y_m: ArrayLike,
    extinction_pct: ArrayLike,
    title: str,
    kind: str,
    simulated: bool,
) -> bytes:
    """Draw the field, and return the picture's bytes. `kind` is png or svg."""
    count = np.size(x_m)
    with matplotlib.rc_context(STYLE):
        figure = Figure((7.4, 6.4), layout="constrained")
        axes = figure.add_subplot(xlabel="East of the tower (m)", ylabel="North of the tower (m)")
        axes.set_aspect("equal", adjustable="datalim")
        axes.set_title(title, loc="left", size=10.5, parse_math=False)
        dots = axes.scatter(
            x_m,
            y_m,
            c=np.asarray(extinction_pct),
            cmap="viridis_r",
            s=min(40_000 / count, 45),
            linewidths=0,
            rasterized=bool(count > _MAX_VECTOR_HELIOSTATS),
        )
        axes.plot(0, 0, "^", color=INK, label="Tower")
        axes.legend(loc="lower right")
        figure.colorbar(dots, label="Extinction on the way to the receiver (%)", shrink=0.8)
        if simulated:
            figure.text(0.99, 0.98, "SIMULATED", ha="right", va="top", color=ORANGE)
        picture = io.BytesIO()
        metadata = {"Date": None} if kind == "svg" else None
        figure.savefig(picture, format=kind, dpi=150, metadata=metadata)
    return picture.getvalue()
