"""What the tables of the terminal and of all reports are made of."""

from collections.abc import Sequence
from typing import NamedTuple

from slantpath.physics.atmosphere.beam import BROADBAND_NM

EXTINCTION_LABEL = "Extinction (%)"
QUANTITIES = {"extinction_pct": EXTINCTION_LABEL, "coefficient_per_km": "Coefficient (1/km)"}
PHONE_CHARACTERS = 50


class Table(NamedTuple):
    headers: list[str]
    rows: list[list[str]]

    def columns(self, *indexes: int) -> "Table":
        headers, *rows = ([row[n] for n in indexes] for row in (self.headers, *self.rows))
        return Table(headers, rows)

    @property
    def is_wide(self) -> bool:
        """Whether a phone cannot show it. The headers and the rows' names may be wrapped."""
        words = [[max(cell.split(), key=len, default="") for cell in self.headers]]
        words += [[max(row[0].split(), key=len, default=""), *row[1:]] for row in self.rows]
        return (
            sum(max(map(len, each)) + 1.5 for each in zip(*words, strict=True)) > PHONE_CHARACTERS
        )


def number(value: float | None, decimals: int = 2) -> str:
    return "–" if value is None else f"{value:z.{decimals}f}"


def interval(low: float, high: float) -> str:
    return f"{low:z.1f}{' to ' if low < 0 else '–'}{high:z.1f}"


def light(band_nm: Sequence[float]) -> str:
    band = "" if tuple(band_nm) == BROADBAND_NM else " of {:g}–{:g} nm".format(*band_nm)
    return f"the direct sunlight{band}"


def energy_lost(lost_pct: float, each: str, band_nm: Sequence[float] = BROADBAND_NM) -> str:
    """`each` names what is weighted, as in "each hour"."""
    return (
        f"The energy lost is {lost_pct:z.1f} % of {light(band_nm)} that is sent this far. In that "
        f"figure {each} counts by its direct normal irradiance (DNI)."
    )


def energy_unknown(band_nm: Sequence[float] = BROADBAND_NM) -> str:
    return (
        f"The figure is a share of {light(band_nm)} that is sent this far. The energy lost is not "
        "known, since too few of the values have a direct normal irradiance (DNI)."
    )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
