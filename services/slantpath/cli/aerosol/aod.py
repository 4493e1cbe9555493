"""`slantpath aod`: AOD at 550 nm from files."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from slantpath.cli.shared.output import json_option, print_json, print_table, warn
from slantpath.cli.shared.paths import INPUT
from slantpath.formats.tables.intake import Upload

if TYPE_CHECKING:
    from slantpath.formats.aerosol.aod import AodSeries


@click.command()
@click.argument("files", nargs=-1, required=True, type=INPUT)
@click.option("--site", metavar="NAME", help="The site to read, or LAT,LON in a grid.")
@json_option
def aod(files: tuple[Path, ...], site: str | None, as_json: bool) -> None:
    """Daily aerosol optical depth at 550 nm from FILES.

    They may be of AERONET, Giovanni, MERRA-2, CAMS McClear or NSRDB, or CSV time,aod550.
    """
    from slantpath.formats.aerosol.aod import read_aod

    found = read_aod([Upload.from_path(file) for file in files], site)
    days = [day for series in found for day in _days(series)]
    days.sort(key=lambda day: (day["source"], day["period"], day["date"]))
    for series in found:
        if series.period == "month":
            warn(f"{_name(series)} has monthly means, each dated the 1st")
    if as_json:
        print_json({"days": days, "series": [_summary(series) for series in found]})
        return
    print_table(["Date (UTC)", "AOD at 550 nm", "Ångström α", "Source"], map(_row, days))
    click.echo()
    for series in found:
        level = f", level {series.level}" if series.level else ""
        click.echo(
            f"{_name(series)}{level}: mean AOD {series.aod550.mean():.4f} "
            f"over {len(series.aod550)} {series.period}{'s' * (len(series.aod550) > 1)}"
        )


def _name(series: "AodSeries") -> str:
    site = f" at {series.site}" if series.site else ""
    return f"{series.source}{site}{' (simulated)' * series.simulated}"


def _days(series: "AodSeries") -> list[dict[str, Any]]:
    return [
        {
            "date": start.date().isoformat(),
            "aod550": aod550,
            "angstrom_alpha": None if math.isnan(alpha) else alpha,
            "source": series.source,
            "period": series.period,
            "level": series.level,
        }
        for start, aod550, alpha in zip(
            series.aod550.index, series.aod550, series.angstrom_alpha, strict=True
        )
    ]


def _summary(series: "AodSeries") -> dict[str, Any]:
    return {
        "source": series.source,
        "site": series.site,
        "period": series.period,
        "level": series.level,
        "product": series.product,
        "simulated": series.simulated,
        "count": len(series.aod550),
        "mean_aod550": series.aod550.mean(),
    }


def _row(day: dict[str, Any]) -> list[str]:
    alpha = day["angstrom_alpha"]
    return [
        day["date"] if day["period"] == "day" else day["date"].removesuffix("-01"),
        f"{day['aod550']:.4f}",
        "–" if alpha is None else f"{alpha:.2f}",
        day["source"],
    ]
