"""`slantpath sites`: many sites from one table, ranked."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from typing import Any

import click

import slantpath
from slantpath.cli.planning.power_options import power_options
from slantpath.cli.shared.optics_options import (
    libradtran_options,
    optics_options,
    site_model_option,
)
from slantpath.cli.shared.output import (
    json_option,
    logged_progress,
    print_json,
    print_table,
    write_if_asked,
)
from slantpath.cli.shared.paths import NAMED_INPUT, TEXT_OUTPUT
from slantpath.cli.shared.table_options import sheet_option
from slantpath.errors import InputError, SlantpathWarning
from slantpath.formats.tables.intake import Upload


def _print_example(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        click.echo(files("slantpath.formats.design").joinpath("sun_belt.csv").read_text(), nl=False)
        context.exit()


@click.command(
    epilog="""
    A site that fails is listed with its cause. The others are still printed and written, and the
    exit status is 1. If none succeeds, no file is written.

    The JSON has sites, each with name, expected_pct, low_pct, high_pct, expected_rank and
    tied_with, and failed, resumed and warnings. In Python, slantpath.rank_sites describes the
    table's columns, all keys and the CSV.
    """
)
@click.argument("table", type=NAMED_INPUT)
@click.option(
    "--example",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_print_example,
    help="Print a table of the 14 Sun Belt sites of Marzo et al., and end.",
)
@click.option(
    "--range",
    "range_m",
    default=1000.0,
    metavar="M",
    help="Slant range in metres, for rows that give none.",
)
@click.option(
    "--tower-height",
    "tower_height_m",
    default=150.0,
    metavar="M",
    help="In metres, for rows that give none.",
)
@site_model_option
@power_options
@optics_options
@libradtran_options
@click.option(
    "--jobs",
    type=click.IntRange(1, 256),
    metavar="N",
    help="Sites at a time.  [default: one for each core]",
)
@click.option("--scheduler", metavar="ADDRESS", help="Have this Dask cluster do the work.")
@click.option(
    "--cache",
    type=NAMED_INPUT,
    metavar="DIR",
    help="Where finished sites are kept.  [default: .slantpath-sites beside the table]",
)
@click.option("--csv", type=TEXT_OUTPUT, metavar="FILE", help="Also write the ranking as CSV.")
@click.option(
    "--report", type=TEXT_OUTPUT, metavar="FILE", help="Also write one HTML file with a map."
)
@sheet_option
@json_option
def sites(table: Path, csv: Path | None, report: Path | None, as_json: bool, **asked: Any) -> None:
    """Assess and rank the sites of TABLE. Run it again to resume.

    TABLE has the columns name, latitude and longitude, and at best elevation_m. A site's data is
    where the column files says, or in a folder of its name beside the table, or else is downloaded
    from NASA POWER.

    \b
    slantpath sites --example > sites.csv
    slantpath sites sites.csv --report sites.html --csv ranking.csv
    """
    from slantpath.reports.ranking import ranking_table, verdict

    _check_outputs(table, [path for path in (csv, report) if path])
    with _survey_progress() as advance, warnings.catch_warnings():
        # They are printed last, below the ranking.
        warnings.filterwarnings("ignore", "Not assessed: ", SlantpathWarning)
        found = slantpath.rank_sites(table, progress=advance, **asked)

    result = found.to_dict()
    entries, failed = result["sites"], result["failed"]
    count = len(entries) + len(failed)
    if found.resumed:
        click.echo(f"Kept from an earlier run: {found.resumed:,} of {count:,}.", err=True)
    if as_json:
        print_json(result)
    elif entries:
        answer, *remarks = verdict(entries)
        click.secho(answer, bold=True)
        click.echo("\n".join([*remarks, "", found.subject]))
        print_table(*ranking_table(entries))
    for each in failed:
        name = each["name"] or f"line {each['line']}"
        click.echo(f"Not assessed: {name}: {each['cause']}", err=True)
    if entries:
        write_if_asked(csv, found.write_csv)
        write_if_asked(report, found.write_report)
    if failed:
        raise InputError(
            f"{table}: {len(failed):,} of {count:,} sites could not be assessed; "
            "put them right and run it again"
        )


@contextmanager
def _survey_progress() -> Iterator[Callable[[float, float], None]]:
    try:
        with logged_progress("Assessing sites", "sites") as advance:
            yield advance
    except KeyboardInterrupt:
        click.echo("\nThe finished sites are kept. Run it again to go on.", err=True, nl=False)
        raise


def _check_outputs(table: Path, outputs: Sequence[Path]) -> None:
    """The table names inputs of its own, which the command line does not show."""
    from slantpath.formats.design.site_table import read_sites, site_files

    existing = {path.resolve() for path in outputs if path.exists()}
    # A pipe can be read only once.
    if existing and table.is_file():
        for row in read_sites(Upload.from_path(table))[0]:
            try:
                data = {path.resolve() for path in site_files(row, table.parent)}
            except InputError:
                continue
            if both := existing & data:
                raise InputError(f"{min(both)}: is data of {row.name}; name another file")
