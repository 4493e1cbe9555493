"""`slantpath simulate`: days or years of history, to try the other commands on."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

import click

from slantpath.api.times import iso
from slantpath.cli.shared.options import period_options
from slantpath.cli.shared.output import json_option, print_json, progress
from slantpath.cli.shared.plant_options import (
    PlantChoice,
    config_option,
    fault_option,
    state_option,
)

DEFAULT_DAYS = 30


@click.command(
    epilog="""The plant's devices must all be simulated, and the folder may be neither in use nor
    hold real measurements. The end cannot lie in the future. `slantpath up --state` carries on
    from the folder.

    The cameras' levels come from the simulated causes, without frames, so history can have only
    the faults dust, late-trigger, dirty-window, glare, darkness, unplugged, hang and warm-cooler.
    Each lasts the whole period, unless `simulation.faults` gives it its own. The results come from
    the processor's own checks and formulas, under the folder's calibrations. Nights are real, also
    for the demo. There is a best estimate for each half hour, and daily AOD from three invented
    sources: simulated-photometer, simulated-satellite and simulated-reanalysis. The air is made to
    resemble Almería's, so a published model that scores well on it is not thereby confirmed.

    The JSON has state, start_time, end_time, added_count, existing_count and simulated."""
)
@config_option
@state_option
@period_options
@click.option(
    "--days",
    type=click.FloatRange(0, 36_525, min_open=True),
    metavar="DAYS",
    help=f"The period's length. With no period given, the last {DEFAULT_DAYS} days.",
)
@click.option(
    "--interval",
    type=click.FloatRange(0.1, 86_400),
    default=60,
    metavar="SECONDS",
    help="The time between the cameras' readings.",
)
@click.option(
    "--spectral-interval",
    type=click.FloatRange(1, 86_400),
    default=3 * 3600,
    metavar="SECONDS",
    help="The time between the telescopes' cycles, each of which takes about 60 kB.",
)
@click.option(
    "--seed",
    type=click.IntRange(min=0),
    metavar="NUMBER",
    help="Chooses the weather, in place of the plant's own seed.",
)
@fault_option
@json_option
def simulate(
    config: Path | None,
    state: Path | None,
    start: datetime | None,
    end: datetime | None,
    days: float | None,
    interval: float,
    spectral_interval: float,
    seed: int | None,
    fault: tuple[str, ...],
    as_json: bool,
) -> None:
    """Fill a state folder with a simulated plant's history.

    Instants that the folder holds already are kept, so an interrupted run can be repeated.

    \b
    slantpath simulate --state trial --days 90
    """
    from slantpath.simulated_history.aerosol import fill_aod
    from slantpath.simulated_history.estimates import fill_estimates
    from slantpath.simulated_history.state import fill_state

    start, end = _period(start, end, days)
    plant = PlantChoice(config, state, interval=interval, fault=fault).load()
    if seed is not None:
        simulation = plant.simulation.model_copy(update={"seed": seed})
        plant = plant.model_copy(update={"simulation": simulation})
    with progress("Simulating") as on_progress:
        cameras, telescopes = timedelta(seconds=interval), timedelta(seconds=spectral_interval)
        filled = fill_state(plant, start, end, cameras, on_progress, telescopes)
        fill_aod(plant, start, end)
        fill_estimates(plant, start, end)
    if as_json:
        period = {"start_time": iso(start), "end_time": iso(end)}
        print_json({"state": str(plant.state_dir), **period, **filled._asdict(), "simulated": True})
        return
    click.echo(
        f"Added {filled.added_count:,} simulated readings from {iso(start)} to {iso(end)} "
        f"to {plant.state_dir}."
    )
    if filled.existing_count:
        click.echo(f"{filled.existing_count:,} were there already, and are unchanged.")


def _period(
    start: datetime | None, end: datetime | None, days: float | None
) -> tuple[datetime, datetime]:
    if start and end and days:
        raise click.UsageError("give at most two of --start, --end and --days")
    try:
        length = timedelta(days=days or DEFAULT_DAYS)
        if start and days:
            return start, start + length
        end = end or datetime.now(UTC).replace(microsecond=0)
        return start or end - length, end
    except (OverflowError, ValueError) as error:
        raise click.UsageError("--days does not give a period within the calendar") from error
