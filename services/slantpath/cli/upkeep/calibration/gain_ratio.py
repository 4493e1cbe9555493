"""Storing a gain ratio, from a clear period or as a number, and a past distance."""

from datetime import UTC, datetime, timedelta

import click

from slantpath.api.times import iso, to_datetime, to_timestamp
from slantpath.api.v1.calibration_pb2 import Calibration, Distance, GainRatio
from slantpath.cli.shared import completion
from slantpath.cli.shared.options import Command, Time, author_option
from slantpath.cli.shared.output import warn
from slantpath.cli.shared.renamed import Renamed
from slantpath.cli.upkeep.calibration.options import (
    RunningPlant,
    assumption,
    assumption_options,
    running_plant_options,
    valid_from_option,
)
from slantpath.cli.upkeep.calibration.storing import confirm_option, preview_and_store, show
from slantpath.cli.upkeep.calibration.view import print_calibration

SHORT_PERIOD = timedelta(minutes=25)


def _signing_options(command: Command) -> Command:
    valid_until = click.option("--valid-until", type=Time(), help="It applies only before then.")
    reason = click.option("--reason", required=True, help="Why, for those who read it later.")
    return valid_from_option(valid_until(author_option(reason(confirm_option(command)))))


@click.command(
    "gain-ratio",
    epilog="""
    The JSON is the calibration, as `slantpath calibration show` gives it, with effect if that is
    large or in a dry run.
    """,
)
@click.option("--start", type=Time(), required=True, help="The clear period's start, in UTC.")
@click.option("--end", type=Time(), required=True, help="Its end, half an hour later or more.")
@assumption_options
@_signing_options
@click.option("--dry-run", is_flag=True, help="Show the result, and store nothing.")
@running_plant_options
def gain_ratio(
    plant: RunningPlant,
    start: datetime,
    end: datetime,
    assumed_extinction: float | None,
    assumed_uncertainty: float | None,
    valid_from: datetime | None,
    valid_until: datetime | None,
    author: str,
    reason: str,
    confirm: bool,
    dry_run: bool,
    as_json: bool,
) -> None:
    """Derive the cameras' gain ratio from a period of clear air, and store it.

    K is (1 − the assumed extinction) over the period's mean ratio of far to near. Both windows must
    have been clean. To correct past results, give --valid-from, and then run `slantpath reprocess`.

    \b
    slantpath calibration gain-ratio --start 2026-03-02T11:00 --end 2026-03-02T13:00 \\
      --assumed-extinction 1.5 --assumed-uncertainty 0.5 --reason "first clear day"
    """
    assumed = assumption(assumed_extinction, assumed_uncertainty)
    with plant.processor() as processor:
        gain = processor.derive_gain_ratio(start, end, assumed)
    draft = _draft(gain, valid_from, valid_until, author, reason)
    first, last = map(to_datetime, (gain.reference.first_time, gain.reference.last_time))
    if last - first < SHORT_PERIOD:
        warn(
            f"the readings span only {(last - first).total_seconds() / 60:.0f} minutes, which "
            "cannot show that the air was steady; half an hour or more is safer"
        )
    if dry_run:
        with plant.store() as client:
            effect = client.preview(draft)
        show(effect)
        print_calibration(draft, as_json, effect)
    else:
        _store(plant, draft, confirm, as_json)


@click.command(
    epilog="""
    The JSON is the calibration, as `slantpath calibration show` gives it, with effect if that is
    large.
    """
)
@click.option(
    "--gain-ratio",
    "ratio",
    cls=Renamed,
    formerly="--ratio",
    metavar="K",
    type=float,
    required=True,
    help="Near response over far response.",
)
@click.option(
    "--gain-ratio-uncertainty",
    "ratio_uncertainty",
    cls=Renamed,
    formerly="--ratio-uncertainty",
    metavar="U",
    type=float,
    required=True,
    help="One standard deviation.",
)
@click.option(
    "--near-exposure",
    type=float,
    required=True,
    metavar="MS",
    help="The exposure, as the camera reads it back.",
)
@click.option(
    "--far-exposure",
    type=float,
    required=True,
    metavar="MS",
    help="The exposure, as the camera reads it back.",
)
@click.option(
    "--near-serial", metavar="NUMBER", help="By default, that of the camera that measures."
)
@click.option(
    "--far-serial", metavar="NUMBER", help="By default, that of the camera that measures."
)
@_signing_options
@running_plant_options
def store(
    plant: RunningPlant,
    ratio: float,
    ratio_uncertainty: float,
    near_exposure: float,
    far_exposure: float,
    near_serial: str | None,
    far_serial: str | None,
    valid_from: datetime | None,
    valid_until: datetime | None,
    author: str,
    reason: str,
    confirm: bool,
    as_json: bool,
) -> None:
    """Store a gain ratio that is known already, as from the cameras side by side.

    \b
    slantpath calibration store --gain-ratio 1.053 --gain-ratio-uncertainty 0.003 \\
      --near-exposure 9 --far-exposure 15 --reason "side by side"
    """
    gain = GainRatio(
        ratio=ratio,
        ratio_uncertainty=ratio_uncertainty,
        near_exposure_ms=near_exposure,
        far_exposure_ms=far_exposure,
        near_serial_number=near_serial or "",
        far_serial_number=far_serial or "",
    )
    _store(plant, _draft(gain, valid_from, valid_until, author, reason), confirm, as_json)


@click.command(
    epilog="""
    The JSON is the calibration, as `slantpath calibration show` gives it, with effect if that is
    large.
    """
)
@click.argument("source", shell_complete=completion.instruments)
@click.option(
    "--distance",
    "path",
    cls=Renamed,
    formerly="--path",
    type=float,
    required=True,
    metavar="M",
    help="From near unit to far.",
)
@click.option("--start", type=Time(), help="Of the readings, in UTC. By default, the beginning.")
@click.option("--end", type=Time(), help="Up to but not including this time. By default, now.")
@author_option
@click.option("--reason", required=True, help="Why, for those who read it later.")
@confirm_option
@running_plant_options
def distance(
    plant: RunningPlant,
    source: str,
    path: float,
    start: datetime | None,
    end: datetime | None,
    author: str,
    reason: str,
    confirm: bool,
    as_json: bool,
) -> None:
    """Store the true path of SOURCE's past readings. plant.yaml gives that of new ones.

    \b
    slantpath calibration distance cameras --distance 745 --reason "new survey"
    """
    draft = Calibration(
        distance=Distance(source=source, path_m=path),
        valid_from_time=to_timestamp(start or 0),
        valid_until_time=to_timestamp(end or datetime.now(UTC)),
        author=author,
        reason=reason,
    )
    _store(plant, draft, confirm, as_json)


def _draft(
    gain: GainRatio, start: datetime | None, end: datetime | None, author: str, reason: str
) -> Calibration:
    return Calibration(
        gain_ratio=gain,
        valid_from_time=to_timestamp(start) if start else None,
        valid_until_time=to_timestamp(end) if end else None,
        author=author,
        reason=reason,
    )


def _store(plant: RunningPlant, draft: Calibration, confirm: bool, as_json: bool) -> None:
    with plant.store() as client:
        stored, effect = preview_and_store(client, draft, confirm)
    print_calibration(stored, as_json, effect if effect.large else None)
    if not draft.HasField("valid_from_time"):
        command = f"slantpath reprocess --calibration {stored.version} --start TIME"
        warn(
            f"without --valid-from it applies only from now on; to correct the past, run: {command}"
        )
    elif stored.valid_from_time.seconds < stored.create_time.seconds:
        command = f"slantpath reprocess --start {iso(stored.valid_from_time)}"
        click.echo(f"\nPast results are unchanged until you run: {command}", err=True)
