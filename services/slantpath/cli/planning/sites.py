"""`slantpath sites`: many sites from one table, ranked."""

from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from slantpath.cli.planning import sites_view as view
from slantpath.cli.shared.optics_options import libradtran_options, optics_options
from slantpath.cli.shared.output import json_option, print_json, print_table, warn
from slantpath.cli.shared.paths import INPUT, OUTPUT
from slantpath.errors import InputError
from slantpath.formats.tables.intake import Upload

if TYPE_CHECKING:
    from slantpath.config.validator import Libradtran
    from slantpath.formats.design.site_table import Site
    from slantpath.physics.atmosphere.beam import Optics


def _print_example(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        click.echo(files("slantpath.formats.design").joinpath("sun_belt.csv").read_text(), nl=False)
        context.exit()


@click.command()
@click.argument("table", type=INPUT)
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
@click.option("--model", default="spectral", metavar="NAME", help="spectral or libradtran.")
@optics_options
@libradtran_options
@click.option(
    "--jobs",
    type=click.IntRange(1, 256),
    metavar="N",
    help="Sites at a time.  [default: one for each core]",
)
@click.option(
    "--cache",
    type=click.Path(readable=False, path_type=Path),
    metavar="DIR",
    help="Where finished sites are kept.  [default: .slantpath-sites beside the table]",
)
@click.option("--csv", type=OUTPUT, metavar="FILE", help="Also write the ranking as CSV.")
@click.option("--report", type=OUTPUT, metavar="FILE", help="Also write one HTML file with a map.")
@json_option
def sites(
    table: Path,
    optics: "Optics",
    libradtran: "Libradtran",
    jobs: int | None,
    cache: Path | None,
    csv: Path | None,
    report: Path | None,
    as_json: bool,
    **shared: Any,
) -> None:
    """Assess and rank the sites of TABLE. Run it again to resume.

    TABLE has the columns name, latitude, longitude and elevation_m. A site's data is in a folder
    of its name beside the table, or where the column files says.
    """
    from slantpath.formats.design.site_table import read_sites
    from slantpath.reports import ranking
    from slantpath.studies.site.assessment import SiteQuestion
    from slantpath.studies.site.survey import survey

    question = SiteQuestion(**shared, optics=optics)
    rows, bad_rows, warnings = read_sites(Upload.from_path(table))
    _check_outputs(table, rows, [path for path in (csv, report) if path])
    for option, key in (("--range", "range_m"), ("--tower-height", "tower_height_m")):
        given = shared[key] != getattr(SiteQuestion(), key)
        if given and (own := sum(getattr(row, key) is not None for row in rows)):
            warnings.append(f"{option} is not used for the rows that have a {key} ({own:,})")
    for warning in warnings:
        warn(warning)

    cache = cache or table.parent / ".slantpath-sites"
    with view.survey_progress() as advance:
        result = survey(rows, table.parent, question, libradtran, cache, jobs, advance)
    failed = sorted([*bad_rows, *result.failed], key=lambda each: each.line)
    entries = ranking.ranked(
        ranking.Assessed(site.name, assessment, site.published_pct)
        for site, assessment in result.assessed
    )

    subject = ranking.subject(entries, optics) if entries else ""
    view.warn_of(entries)
    if result.resumed:
        click.echo(f"Kept from an earlier run: {result.resumed:,} of {len(rows):,}.", err=True)
    if as_json:
        lists = {"sites": entries, "failed": [each._asdict() for each in failed]}
        warnings += ranking.cautions(entries)
        print_json(lists | {"resumed": result.resumed, "warnings": warnings})
    elif entries:
        click.secho(subject, bold=True)
        print_table(*ranking.ranking_table(entries))
    for each in failed:
        click.echo(f"Not assessed: {each.name or f'line {each.line}'}: {each.cause}", err=True)
    if entries:
        view.write_files(entries, failed, subject, csv, report)
    if failed:
        raise InputError(
            f"{table}: {len(failed):,} of {len(failed) + len(entries):,} sites could not be "
            "assessed; put them right and run it again"
        )


def _check_outputs(table: Path, rows: Sequence["Site"], outputs: Sequence[Path]) -> None:
    """The table names inputs of its own, which the command line does not show."""
    from slantpath.formats.design.site_table import site_files

    if existing := {path.resolve() for path in outputs if path.exists()}:
        for row in rows:
            try:
                data = {path.resolve() for path in site_files(row, table.parent)}
            except InputError:
                continue
            if both := existing & data:
                raise InputError(f"{min(both)}: is data of {row.name}; name another file")
