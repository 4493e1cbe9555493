"""The spectral models under `slantpath model`: their further inputs, and their run."""

import functools
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from slantpath.cli.shared.checks import check_range
from slantpath.cli.shared.output import progress, warn
from slantpath.errors import InputError
from slantpath.formats.tables.intake import Upload

if TYPE_CHECKING:
    from slantpath.physics.arrays import FloatArray
    from slantpath.physics.atmosphere.beam import BeamModel, Optics, Sky
    from slantpath.physics.atmosphere.estimate import Estimate


class Input(NamedTuple):
    flag: str
    metavar: str
    meaning: str
    default: str


# By their names in `Sky`, and in a table of cases.
INPUTS = {
    "elevation_m": Input("--elevation", "M", "The ground's height above the sea", "0"),
    "zenith_deg": Input("--zenith", "DEGREES", "The sun's zenith angle", "45"),
    "layer_height_m": Input("--tower-height", "M", "The receiver's height above ground", "150"),
    "angstrom_alpha": Input("--alpha", "A", "Ångström exponent", "1.14"),
    "precipitable_water_mm": Input(
        "--water", "MM", "Precipitable water", "20·exp(−elevation/2200)"
    ),
}
# The built-in model's arrays then fit in a processor's cache, and libRadtran's progress shows.
_CHUNK_CASES = {"spectral": 500, "libradtran": 128}
# libRadtran's solver takes the atmosphere as flat, which a lower sun shows to be wrong.
_FLAT_ATMOSPHERE_ZENITH_DEG = 85


def sky_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds an option for each of `INPUTS`, and hands the command those given as `stated`."""

    @functools.wraps(command)
    def with_stated(**options: Any) -> None:
        values = {name: options.pop(name) for name in INPUTS}
        command(stated={name: v for name, v in values.items() if v is not None}, **options)

    decorated: Callable[..., None] = with_stated
    for name, (flag, metavar, meaning, default) in reversed(INPUTS.items()):
        text = f"{meaning}, where no column {name} gives it.  [default: {default}]"
        decorated = click.option(flag, name, type=float, metavar=metavar, help=text)(decorated)
    return decorated


def read_sky(aods: tuple[float, ...], cases: Path | None, stated: Mapping[str, float]) -> "Sky":
    """Each input from the table, or else from its option, or else its default."""
    import numpy as np

    from slantpath.formats.aerosol.cases import read_cases
    from slantpath.physics.atmosphere.beam import Sky
    from slantpath.physics.atmosphere.models import (
        ANGSTROM_ALPHA,
        AOD550,
        DEFAULT_ALPHA,
        PRECIPITABLE_WATER_MM,
        SKY_INPUTS,
        default_water_mm,
    )

    for each in SKY_INPUTS:
        check_range(INPUTS[each.name].flag, stated.get(each.name), each.low, each.high)
    weather = (ANGSTROM_ALPHA, PRECIPITABLE_WATER_MM)
    if cases:
        columns = read_cases(Upload.from_path(cases), [AOD550], SKY_INPUTS, may_have_gaps=weather)
    else:
        columns = {AOD550.name: np.array(aods)}
    count = len(columns[AOD550.name])

    def fill(name: str, default: "FloatArray | float", tell: bool = True) -> None:
        flag, values = INPUTS[name].flag, columns.get(name, np.full(count, np.nan))
        gaps = np.isnan(values)
        columns[name] = np.where(gaps, stated.get(name, default), values)
        if name in stated and not gaps.any():
            warn(f"{flag} is not used, as {cases} gives {name} for every case")
        elif name not in stated and gaps.any() and tell:
            where = f" in {gaps.sum()} of {count} cases" if cases else ""
            taken = " to ".join(dict.fromkeys(f"{f(columns[name][gaps]):.3g}" for f in (min, max)))
            warn(f"{name} is missing{where}, so a default of {taken} is used; set it with {flag}")

    # A table without one of these columns may have misspelt it.
    for name in ("elevation_m", "zenith_deg", "layer_height_m"):
        fill(name, float(INPUTS[name].default), tell=cases is not None)
    fill(ANGSTROM_ALPHA.name, DEFAULT_ALPHA)
    fill(PRECIPITABLE_WATER_MM.name, default_water_mm(columns["elevation_m"]))
    return Sky(**columns)


def estimate(
    name: str, beam_of: "BeamModel", sky: "Sky", range_m: float, optics: "Optics"
) -> "Estimate":
    """A chunk of cases at a time, so that memory does not grow with their spectra."""
    import numpy as np

    from slantpath.physics.atmosphere.estimate import Estimate
    from slantpath.physics.atmosphere.spectral_model import is_extrapolated

    extinction_pct = np.empty(len(sky))
    with progress(f"Running {name}") as show, np.errstate(invalid="ignore"):
        for start in range(0, len(sky), _CHUNK_CASES[name]):
            show(start, len(sky))
            chunk = slice(start, start + _CHUNK_CASES[name])
            extinction_pct[chunk] = beam_of(sky[chunk]).extinction_pct(range_m, optics)
    if (dark := np.isnan(extinction_pct)).any():
        low, high = optics.band_nm
        raise InputError(
            f"case {dark.argmax() + 1}: no sunlight from {low:g} to {high:g} nm reaches the ground;"
            " widen --band, or check the AOD and zenith angle"
        )
    if name == "spectral":
        return Estimate(extinction_pct, is_extrapolated(sky))
    return Estimate(extinction_pct, sky.zenith_deg > _FLAT_ATMOSPHERE_ZENITH_DEG)
