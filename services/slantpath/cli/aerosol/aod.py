"""`slantpath aod`: AOD at 550 nm from files."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import slantpath
from slantpath.cli.shared.output import json_option, print_json, print_table
from slantpath.cli.shared.paths import INPUT
from slantpath.cli.shared.table_options import sheet_option
from slantpath.studies.aerosol import source_at_site

if TYPE_CHECKING:
    import pandas as pd

_EPILOG = """\b
Example:
  slantpath aod all_sites.csv --site Tucson

The JSON has days, each with date, aod550, angstrom_alpha and source; series, each with count and
mean_aod550; and warnings and notes.
"""


@click.command(epilog=_EPILOG)
@click.argument("files", nargs=-1, required=True, type=INPUT)
@click.option("--site", metavar="NAME", help="The site to read, or LAT,LON in a grid.")
@sheet_option
@json_option
def aod(files: tuple[Path, ...], site: str | None, as_json: bool) -> None:
    """Daily aerosol optical depth at 550 nm from FILES.

    They may be of AERONET, Giovanni, MERRA-2, CAMS, NSRDB or NASA POWER, or CSV time,aod550.
    """
    table = slantpath.read_aod(*files, site=site)
    days = sorted(_days(table), key=lambda day: (day["source"], day["period"], day["date"]))
    found = sorted(_series(table), key=_best_first)
    if as_json:
        print_json(
            {"days": days, "series": found, **{k: table.attrs[k] for k in ("warnings", "notes")}}
        )
        return
    print_table(["Date (UTC)", "AOD at 550 nm", "Ångström α", "Source"], map(_row, days))
    click.echo()
    for series in found:
        click.echo(_line(series))


def _days(table: "pd.DataFrame") -> Iterator[dict[str, Any]]:
    keys = ["aod550", "angstrom_alpha", "source", "period", "level"]
    for start, *values in table[keys].itertuples():
        yield {"date": start.date().isoformat(), **_json(keys, values)}


def _series(table: "pd.DataFrame") -> Iterator[dict[str, Any]]:
    keys = ["source", "site", "period", "level", "product", "simulated"]
    for _, rows in table.groupby(keys, dropna=False):
        first = next(rows[keys].itertuples(index=False))
        yield _json(keys, first) | {"count": len(rows), "mean_aod550": rows["aod550"].mean()}


def _best_first(series: dict[str, Any]) -> tuple[str, str, float, bool]:
    return series["source"], series["period"], -(series["level"] or 0), series["product"] == "sda"


def _json(keys: Sequence[str], values: Sequence[Any]) -> dict[str, Any]:
    known = (None if isinstance(each, float) and math.isnan(each) else each for each in values)
    return dict(zip(keys, known, strict=True))


def _line(series: dict[str, Any]) -> str:
    name = source_at_site(series["source"], series["site"])
    name += " (simulated)" if series["simulated"] else ""
    name += f", level {series['level']}" if series["level"] else ""
    periods = series["period"] + ("s" if series["count"] > 1 else "")
    return f"{name}: mean AOD {series['mean_aod550']:.4f} over {series['count']} {periods}"


def _row(day: dict[str, Any]) -> list[str]:
    alpha = day["angstrom_alpha"]
    return [
        day["date"] if day["period"] == "day" else day["date"].removesuffix("-01"),
        f"{day['aod550']:.4f}",
        "–" if alpha is None else f"{alpha:.2f}",
        day["source"],
    ]
