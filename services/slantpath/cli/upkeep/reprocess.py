"""`slantpath reprocess`: new results from old raw readings."""

import time
from contextlib import suppress
from datetime import datetime

import click

from slantpath.api.plain import plain
from slantpath.api.processor import ProcessorClient
from slantpath.api.v1.processor_pb2 import Reprocessing
from slantpath.cli.shared.options import address_option, instrument_option, period_options
from slantpath.cli.shared.output import json_option, print_json, progress
from slantpath.cli.shared.renamed import Renamed
from slantpath.errors import UnavailableError

POLL_S = 0.2
PATIENCE_S = 60


@click.command(
    epilog="""
    The JSON has id, total_count, done_count, changed_count, unfit_count, expired_count, finished
    and notes.
    """
)
@period_options
@instrument_option
@click.option(
    "--calibration",
    "version",
    cls=Renamed,
    formerly="--version",
    type=click.IntRange(0, 2**63 - 1),
    default=0,
    show_default=False,
    metavar="VERSION",
    help="Use this calibration. By default, whichever is valid at each reading's time.",
)
@click.option(
    "--keep-distances",
    is_flag=True,
    help="A distance that has changed in plant.yaml was no mistake: a unit was moved.",
)
@click.option(
    "--restore-set-aside",
    is_flag=True,
    help="Take back readings that were set aside as from the future.",
)
@click.option("--status", is_flag=True, help="Start nothing, and tell how far the latest has come.")
@address_option("processor")
@json_option
def reprocess(
    start: datetime | None,
    end: datetime | None,
    source: str,
    version: int,
    keep_distances: bool,
    restore_set_aside: bool,
    status: bool,
    address: str,
    as_json: bool,
) -> None:
    """Correct past results with new calibrations or distances. The earlier results stay readable.

    The processor does the work, and goes on with it if this command or the processor is stopped.

    `slantpath history --replaced` shows the earlier results. To undo it, run it again with the
    earlier --calibration.

    \b
    slantpath reprocess --start 2026-02-01
    slantpath reprocess --status
    """
    with ProcessorClient(address) as processor:
        if status:
            job = processor.reprocessing()
        else:
            job = processor.start_reprocessing(
                start,
                end,
                source=source,
                calibration_version=version,
                keep_distances=keep_distances,
                restore_set_aside=restore_set_aside,
            )
            job = follow(processor, job)
    if as_json:
        print_json(plain(job))
    else:
        click.echo(summary(job))


def follow(processor: ProcessorClient, job: Reprocessing) -> Reprocessing:
    """Show progress until the job ends or Ctrl-C, waiting out a restart of the processor."""
    with progress("Reprocessing") as on_progress, suppress(KeyboardInterrupt):
        heard_at = time.monotonic()
        while not job.finished:
            on_progress(job.done_count, job.total_count)
            time.sleep(POLL_S)
            try:
                job, heard_at = processor.reprocessing(job.id), time.monotonic()
            except UnavailableError:
                if time.monotonic() - heard_at > PATIENCE_S:
                    raise
    return job


def summary(job: Reprocessing) -> str:
    text = f"Reprocessed {job.done_count:,} of {job.total_count:,} readings: "
    text += f"{job.changed_count:,} changed."
    if job.unfit_count:
        text += f" {job.unfit_count:,} keep their values, as the calibration does not fit them."
    if job.expired_count:
        text += f" {job.expired_count:,} keep their results, as their raw counts are past"
        text += " counts_retention_days."
    if not job.finished:
        text += " The processor goes on; `slantpath reprocess --status` tells how far it is."
    elif not job.changed_count and job.total_count > job.unfit_count + job.expired_count:
        text += " To apply a calibration outside its own period, give --calibration."
    return "\n".join([*job.notes, text])
