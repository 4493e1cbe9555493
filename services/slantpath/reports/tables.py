"""What the tables of the terminal and of all reports are made of."""

from typing import NamedTuple

QUANTITIES = {"extinction_pct": "Extinction (%)", "coefficient_per_km": "Coefficient (1/km)"}


class Table(NamedTuple):
    headers: list[str]
    rows: list[list[str]]


def number(value: float | None, decimals: int = 2) -> str:
    return "–" if value is None else f"{value:z.{decimals}f}"


def interval(low: float, high: float) -> str:
    return f"{low:z.1f}{' to ' if low < 0 else '–'}{high:z.1f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
