"""`slantpath latest`, `history` and `watch`: what a running processor has measured."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, suppress
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from slantpath.api.estimates import BEST, estimate_json
from slantpath.api.processor import ProcessorClient
from slantpath.api.v1.estimate_pb2 import Estimate
from slantpath.api.v1.measurement_pb2 import Measurement
from slantpath.cli.live import estimate_view
from slantpath.cli.live import measurement_view as view
from slantpath.cli.shared.options import (
    address_option,
    period_options,
    source_option,
    stopped_state_option,
)
from slantpath.cli.shared.output import (
    json_lines_option,
    json_option,
    print_json,
    print_table,
    warn,
)

if TYPE_CHECKING:
    from slantpath.processor.stopped import StoppedPlant

rejected_option = click.option(
    "--rejected", "include_rejected", is_flag=True, help="Include rejected readings."
)


@click.command(
    epilog="""
    With no current value it says why, and exits with 1.

    The JSON is a measurement: time, plant, source, extinction_pct, uncertainty_pct,
    coefficient_per_km, coefficient_uncertainty_per_km, path_m, band_nm, calibration_version, flags,
    doubt, soiling_pct, aod550, rejection, simulated, sequence and replaces_sequence. In a rejected
    one the four values are null, and rejection has reason and detail.

    The best estimate adds level, sources, age_s, expire_time, curve, dni_w_per_m2,
    aerosol_height_m, doubts and superseded.
    """
)
@address_option("processor")
@source_option
@json_option
def latest(address: str, source: str, as_json: bool) -> None:
    """The current extinction. An old value is never given as current.

    \b
    slantpath latest --source best
    slantpath latest --source cameras --json
    """
    with ProcessorClient(address) as processor:
        found = processor.estimate() if source == BEST else processor.latest(source)
    if as_json:
        print_json(_as_json(found))
    else:
        print_table(view.HEADERS, [_as_row(found)])


@click.command(epilog="The JSON has measurements, each as `slantpath latest` gives it.")
@address_option("processor")
@stopped_state_option
@period_options
@source_option
@rejected_option
@click.option(
    "--replaced",
    "include_replaced",
    is_flag=True,
    help="Include results that reprocessing replaced.",
)
@json_option
def history(
    address: str,
    state: Path | None,
    start: datetime | None,
    end: datetime | None,
    source: str,
    include_rejected: bool,
    include_replaced: bool,
    as_json: bool,
) -> None:
    """Past measurements, the earliest first.

    \b
    slantpath history --source best --start 2026-06-21T12:00
    slantpath history --state trial --source cameras --rejected
    """
    with _processor_at(address, state) as processor:
        found: Iterator[Measurement | Estimate] = (
            processor.estimates(start, end)
            if source == BEST
            else processor.history(
                start,
                end,
                source=source,
                include_rejected=include_rejected,
                include_replaced=include_replaced,
            )
        )
        if as_json:
            print_json({"measurements": [_as_json(each) for each in found]})
        else:
            print_table(view.HEADERS, map(_as_row, found))


@click.command(epilog="Each line of JSON is a measurement, as `slantpath latest` gives it.")
@address_option("processor")
@source_option
@rejected_option
@click.option(
    "--after",
    type=click.IntRange(0, 2**63 - 1),
    metavar="SEQUENCE",
    help="Resume after this result; 0 is the journal's beginning.",
)
@click.option("--count", type=click.IntRange(min=1), metavar="N", help="Stop after this many.")
@json_lines_option
def watch(
    address: str,
    source: str,
    include_rejected: bool,
    after: int | None,
    count: int | None,
    as_json: bool,
) -> None:
    """Each new measurement, until Ctrl-C. It outlasts restarts with no gap or repeat.

    \b
    slantpath watch --source best --json
    """
    with ProcessorClient(address) as processor, suppress(KeyboardInterrupt):
        stream: Iterator[Measurement | Estimate] = (
            processor.watch_estimates(after, on_outage=_warn_of_outage)
            if source == BEST
            else processor.watch(
                after,
                source=source,
                include_rejected=include_rejected,
                on_outage=_warn_of_outage,
            )
        )
        if not as_json:
            view.print_stream_row(view.HEADERS, bold=True)
        for each in islice(stream, count):
            if as_json:
                print_json(_as_json(each))
            else:
                view.print_stream_row(_as_row(each))


def _processor_at(
    address: str, state: Path | None
) -> AbstractContextManager["ProcessorClient | StoppedPlant"]:
    if state is None:
        return ProcessorClient(address)
    from slantpath.processor.stopped import stopped_plant

    return stopped_plant(state)


def _warn_of_outage(error: Exception) -> None:
    warn(f"{error} (trying again)")


def _as_json(value: Measurement | Estimate) -> dict[str, Any]:
    return estimate_json(value) if isinstance(value, Estimate) else view.as_json(value)


def _as_row(value: Measurement | Estimate) -> list[str]:
    return estimate_view.as_row(value) if isinstance(value, Estimate) else view.as_row(value)
