"""`slantpath export`: history as CSV."""

from pathlib import Path

import click

from slantpath.api.estimates import BEST
from slantpath.cli.history.choice import HistoryChoice
from slantpath.cli.history.options import history_options
from slantpath.cli.live.measurements import rejected_option
from slantpath.cli.shared.output import json_option, print_json, warn, writing
from slantpath.cli.shared.paths import TEXT_OUTPUT
from slantpath.cli.shared.streams import DASH
from slantpath.formats.history_csv import HistoryTable

_COLUMNS = """The first two columns stay first; find the others by name.

\b
The result     time, extinction_pct, uncertainty_pct, coefficient_per_km,
               coefficient_uncertainty_per_km
Its origin     simulated, plant, source, path_m, band_min_nm, band_max_nm
Its quality    calibration_version, flags, rejection, rejection_detail
Its place      sequence, in the journal
The weather    dni_w_per_m2, humidity_pct, temperature_c, pressure_hpa,
               wind_m_per_s, particles_per_litre, weather_time,
               weather_simulated
The cameras    near_ and far_, each with white_level, white_deviation,
               black_level, black_deviation, exposure_ms,
               saturated_pixel_count, delay_s, dark_frame_version,
               flat_field_version, centre_x_px, centre_y_px
Others         SOURCE_NAME, for an instrument from another package
A mast         aod550, dhi_w_per_m2, ghi_w_per_m2, visibility_m

The best estimates come as they were served, by night too. Of the weather they have only the DNI,
and after it come level, sources, superseded, age_s and doubts.

The file is UTF-8, with decimal points and every digit. What is not known is an empty cell, as the
plant's name is with --state. Text that a spreadsheet would take for a formula gets an apostrophe
before it.

The JSON has row_count, columns and simulated. With -o it names the output, and without it holds
the rows."""


@click.command(epilog=_COLUMNS)
@history_options
@rejected_option
@click.option(
    "--output",
    "-o",
    type=TEXT_OUTPUT,
    metavar="FILE",
    help="The CSV file to write. Without one, standard output.",
)
@json_option
def export(
    choice: HistoryChoice, include_rejected: bool, output: Path | None, as_json: bool
) -> None:
    """Write measurements or best estimates as CSV, with their quality and weather.

    \b
    slantpath export --state trial -o readings.csv
    slantpath export --source best --start 2026-06-01
    """
    with (
        writing(output or DASH) as file,
        choice.values(include_rejected=include_rejected) as values,
    ):
        table = HistoryTable(values, of_estimates=choice.source == BEST)
        if as_json and not output:
            table.write_json(file)
        else:
            table.write_csv(file)
    if not table.row_count:
        warn("the period has no such values, so there is no row; check --start, --end and --source")
    if output and as_json:
        print_json({"output": str(output), **table.summary()})
    elif output and output != DASH and table.row_count:
        click.echo(f"Wrote {table.row_count:,} rows to {output}.", err=True)
