"""A typical year for a person to read."""

import calendar

import click

from slantpath.api.v1.typical_year_pb2 import TypicalAerosolYear, TypicalYear
from slantpath.cli.shared.output import print_table
from slantpath.studies.aerosol import source_at_site


def print_year(year: TypicalYear | TypicalAerosolYear) -> None:
    origin = source_at_site(year.name, year.site)
    if isinstance(year, TypicalYear):
        how = f"by {year.model}" if year.model else "measured"
        title = f"Typical year of extinction over {year.range_m:g} m, {how}, from {origin}"
    else:
        title = f"Typical aerosol year from {origin}"
    click.secho(f"{title} (simulated data)" if year.simulated else title, bold=True)
    chosen = {
        m.month: [str(m.year), str(m.days), f"{m.score:.3f}", str(m.candidates)]
        for m in year.months
    }
    print_table(
        ["Month", "Year", "Days", "Score", "Years to choose from"],
        ([calendar.month_abbr[n], *chosen.get(n, ["–", "0", "–", "0"])] for n in range(1, 13)),
    )
    click.echo()
    if isinstance(year, TypicalYear):
        _print_extinction(year)
    else:
        _print_levels(year)


def _print_extinction(year: TypicalYear) -> None:
    has_visual = year.HasField("visual_range_km")
    visual = f", visual range {year.visual_range_km:.0f} km" if has_visual else ""
    click.echo(
        f"Mean {year.mean_pct:.2f} ± {year.deviation_pct:.2f} % on {year.days} days, "
        f"from {year.min_pct:.2f} to {year.max_pct:.2f} %\n"
        f"Coefficient {year.coefficient_per_km:.4f} /km{visual}\n"
        f"The whole record: mean {year.record_mean_pct:.2f} % on {year.record_days} days"
    )


def _print_levels(year: TypicalAerosolYear) -> None:
    levels = {
        "Mean": year.mean,
        "Maximum": year.maximum,
        "Minimum": year.minimum,
        "Mean monthly maximum": year.mean_monthly_maximum,
        "Mean monthly minimum": year.mean_monthly_minimum,
    }
    print_table(
        [f"AOD on {year.days} days", "α", "β", *(f"{nm:g} nm" for nm in year.wavelength_nm)],
        (
            [
                name,
                f"{level.angstrom_alpha:.3f}",
                *(f"{aod:.4f}" for aod in (level.angstrom_beta, *level.aod)),
            ]
            for name, level in levels.items()
        ),
    )
