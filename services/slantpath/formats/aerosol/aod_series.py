"""What every reader of aerosol optical depth (AOD) returns."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from slantpath.formats.tables.dates import TimeArray
from slantpath.physics.arrays import FloatArray

Period = Literal["day", "month"]

# Well above the thickest smoke, and below any fill value or AOD stored as an unscaled integer.
MAX_AOD = 50.0
# MODIS retrieves down to this, so that its noise in clean air is not one-sided.
MIN_AOD = -0.1


@dataclass(frozen=True, eq=False)
class AodSeries:
    """One product's AOD at one site. The three tables share one sorted index of UTC period starts.

    `site` is a name, a bounding box, or empty if the file does not say; `level` is AERONET's
    quality level. `product` is "direct-sun", "sda", "table", or the variable's name. `aod550` has
    no gaps and no negative value. `angstrom_alpha` is NaN, and `channels` (mean AOD by wavelength
    in nm) has no columns, where the product does not give them.
    """

    source: str
    site: str
    period: Period
    level: float | None
    product: str
    aod550: "pd.Series[float]"
    angstrom_alpha: "pd.Series[float]"
    channels: pd.DataFrame
    simulated: bool = False
    place_deg: tuple[float, float] | None = None
    """Latitude and longitude, where the file gives them beside a site that is only a name."""
    warnings: tuple[str, ...] = ()


def place_of(latitude: str, longitude: str) -> tuple[float, float] | None:
    """Parse latitude and longitude in degrees, with the longitude from −180 to 180.

    None for cells that hold no place: they are no reason to refuse the AOD beside them.
    """
    try:
        north, east = (
            float(c.replace(",", ".").replace("−", "-").rstrip("° ")) for c in (latitude, longitude)
        )
    except ValueError:
        return None
    if abs(north) <= 90 and -180 <= east <= 360:
        return north, east - 360 if east > 180 else east
    return None


def mean_series(
    times: TimeArray,
    aod550: FloatArray,
    angstrom_alpha: FloatArray,
    *,
    source: str,
    site: str,
    period: Period,
    product: str,
    simulated: bool = False,
) -> AodSeries:
    """Each period's means, for a product that gives AOD at 550 nm itself."""
    valid = ~np.isnan(aod550)
    starts, means = period_means(times[valid], np.array([aod550, angstrom_alpha])[:, valid], period)
    index = utc_index(starts)
    return AodSeries(
        source=source,
        site=site,
        period=period,
        level=None,
        product=product,
        aod550=pd.Series(means[0], index, name="aod550"),
        angstrom_alpha=pd.Series(means[1], index, name="angstrom_alpha"),
        channels=pd.DataFrame(index=index),
        simulated=simulated,
    )


def quality(level: float | None, product: str) -> tuple[float, bool]:
    """A sort key for a day's values: a higher level is better, and then direct sun than SDA."""
    return level or 0, product != "sda"


def period_means(
    times: TimeArray, values: Iterable[FloatArray], period: Period
) -> tuple[TimeArray, FloatArray]:
    """The periods that occur, and the mean in each of every row of `values`, ignoring NaN."""
    unit = "datetime64[D]" if period == "day" else "datetime64[M]"
    starts, groups = np.unique(times.astype(unit), return_inverse=True)
    return starts, np.array([_means(groups, row, len(starts)) for row in values])


def _means(groups: NDArray[np.intp], values: FloatArray, size: int) -> FloatArray:
    present = ~np.isnan(values)
    counts = np.bincount(groups[present], minlength=size)
    return np.bincount(groups[present], values[present], size) / np.where(counts, counts, np.nan)


def utc_index(starts: TimeArray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(starts.astype("datetime64[us]"), tz="UTC", name="time")
