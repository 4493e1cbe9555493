"""What given air takes from each heliostat of a layout, and from the whole field."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from slantpath.formats.design.layout import Layout
from slantpath.physics.atmosphere.attenuation import Attenuation
from slantpath.physics.field import Mirrors, mean_loss, power

# A visibility of 800 m.
MAX_COEFFICIENT_PER_KM = 5


class FieldStudy(NamedTuple):
    summary: dict[str, Any]
    columns: dict[str, Sequence[Any]]
    """Each heliostat's id, position, slant range, transmittance and its uncertainty."""


def study_field(
    layout: Layout,
    tower_height_m: float,
    air: Attenuation,
    sunlit: tuple[Mirrors, float] | None,
    uncertainty_stated: bool,
) -> FieldStudy:
    """Each heliostat's transmittance in this air, and the field's mean loss.

    `sunlit` holds the mirrors and the DNI in W/m², which give the powers.
    """
    range_m = layout.slant_range_m(tower_height_m)
    found = air.over(range_m)
    loss = mean_loss(found)
    # An uncertainty that nobody gave is unknown, not zero.
    is_known = bool(loss.uncertainty_pct) or uncertainty_stated
    powers = None
    if sunlit:
        powers = power(loss, len(range_m), *sunlit)._asdict()
        powers |= {} if is_known else {"uncertainty_mw": None}
    columns = {
        "id": layout.ids,
        "x_m": layout.x_m.tolist(),
        "y_m": layout.y_m.tolist(),
        "z_m": layout.z_m.tolist(),
        "range_m": range_m.round(3).tolist(),
        "transmittance": found.value.round(7).tolist(),
        "uncertainty": found.uncertainty.round(7).tolist() if is_known else [None] * len(range_m),
    }
    weighted = None if layout.relative_power is None else mean_loss(found, layout.relative_power)
    summary = {
        "heliostats": len(range_m),
        "mean_extinction_pct": loss.extinction_pct,
        "uncertainty_pct": loss.uncertainty_pct if is_known else None,
        **extremes(columns["range_m"], columns["transmittance"]),
        "tower_height_m": tower_height_m,
        "power": powers,
        "power_weighted_extinction_pct": weighted.extinction_pct if weighted else None,
        "power_weighted_uncertainty_pct": weighted.uncertainty_pct
        if weighted and is_known
        else None,
        "columns": dict(layout.columns),
    }
    return FieldStudy(summary, columns)


def extremes(range_m: Sequence[float], transmittance: Sequence[float]) -> dict[str, float]:
    return {
        "min_extinction_pct": 100 * (1 - max(transmittance)),
        "max_extinction_pct": 100 * (1 - min(transmittance)),
        "min_range_m": min(range_m),
        "mean_range_m": sum(range_m) / len(range_m),
        "max_range_m": max(range_m),
    }
