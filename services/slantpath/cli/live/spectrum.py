"""`slantpath spectrum`: the spectra that a plant has measured."""

import math
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from slantpath.api.processor import ProcessorClient
from slantpath.api.times import iso
from slantpath.cli.history.choice import HistoryChoice
from slantpath.cli.history.options import DAY, all_sources_history_options, reference_day_option
from slantpath.cli.shared import spectrum_view as view
from slantpath.cli.shared.columns import Columns, delivered
from slantpath.cli.shared.output import json_option, print_table, warn, write_picture
from slantpath.library.history import SPECTROMETERS
from slantpath.studies.checks import check_range

if TYPE_CHECKING:
    from slantpath.reports.measured_series import Origin, Series
    from slantpath.reports.spectra import MeanSpectrum


@click.command(
    epilog="""
    A bin's mean is over the readings that measured it, at most 1,500 evenly chosen ones a day, and
    its uncertainty leaves out the air's variation. The causes are the means of the readings'. Of
    several series in a period, the one with the most readings is shown. With --reference-day the
    error of K cancels, if both days have one calibration.

    The JSON has the extinction, causes and spectrum as `slantpath spectra` gives them, with count,
    simulated, calibration_versions, and either time and flags or first_time and last_time. The CSV
    has the lists of spectrum, and simulated.

    --reference-day adds reference_day and relative, whose lists have relative_transmittance in
    place of transmittance. The CSV and the plot are then of those.

    --repeatability gives day_count, published_pct, near and far with rms_pct and worst_pct, and
    repeatability with the lists wavelength_nm, near_pct and far_pct.
    """
)
@all_sources_history_options
@click.option("--day", type=DAY, metavar="DATE", help="The mean of this UTC day.")
@reference_day_option
@click.option(
    "--repeatability", is_flag=True, help="How alike the days of the period are, for each unit."
)
@view.range_option
@view.bins_option
@view.csv_option
@view.plot_option
@json_option
def spectrum(
    choice: HistoryChoice,
    day: datetime | None,
    reference_day: datetime | None,
    repeatability: bool,
    range_m: float | None,
    with_bins: bool,
    csv_path: Path | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    """The current spectrum and its causes, or the mean of a day or a period.

    A period's spectrum is the mean of its daily means. A stopped plant has no current one.

    \b
    slantpath spectrum --plot now.png
    slantpath spectrum --day 2026-07-14 --reference-day 2026-06-21 --csv dust.csv
    slantpath spectrum --repeatability --start 2026-06-01 --end 2026-06-08
    """
    from slantpath.studies.spectra.summary import MAX_RANGE_M, described

    check_range("--range", range_m, 1, MAX_RANGE_M)
    if day and (choice.start or choice.end):
        raise click.UsageError("give --day, or --start and --end, not both")
    if repeatability and (day or reference_day or range_m):
        raise click.UsageError("--repeatability takes no --day, --reference-day or --range")
    if repeatability:
        _show_repeatability(_main_series(choice), with_bins, csv_path, plot, as_json)
        return

    choice = choice.on(day.date()) if day else choice
    if choice.state and not (choice.start or choice.end):
        raise click.UsageError("a plant at rest has no current spectrum; give --day or --start")
    origin, mean, when = _period(choice) if choice.start or choice.end else _current(choice)
    result = {
        **when,
        "count": mean.reading_count,
        "simulated": origin.simulated,
        "calibration_versions": sorted(mean.ratio_versions),
        **described(mean.transmittance, origin.path_m, range_m, mean.causes),
    }
    bins, value_header = result["spectrum"], "Transmittance"
    if reference_day:
        bins = _relative(choice, origin, mean, reference_day.date())
        result |= {"reference_day": str(reference_day.date()), "relative": bins}
        value_header = f"Relative to {reference_day.date()}"
    if plot:
        view.draw(plot, bins, value_header, _title(origin, result), origin.simulated)
    if delivered(result, _labelled(bins, origin), csv_path, as_json):
        return
    click.echo(f"{_title(origin, result)}\n")
    view.print_summary(result)
    # The summary says nothing of the reference day, so those bins are the answer.
    if with_bins or (reference_day and not (plot or csv_path)):
        view.print_bins(bins, value_header)


def _current(choice: HistoryChoice) -> tuple["Origin", "MeanSpectrum", dict[str, Any]]:
    from slantpath.reports.measured_series import Origin
    from slantpath.reports.spectra import MeanSpectrum

    with ProcessorClient(choice.address) as processor:
        latest = processor.latest(SPECTROMETERS, include_spectrum=True)
    when = {"time": iso(latest.time), "flags": list(latest.flags)}
    return Origin.of(latest), MeanSpectrum.of_reading(latest), when


def _period(choice: HistoryChoice) -> tuple["Origin", "MeanSpectrum", dict[str, Any]]:
    series = _main_series(choice)
    return series.origin, series.spectra.overall, _span(series)


def _main_series(choice: HistoryChoice) -> "Series":
    """The period's series with the most readings. Warns of others, with another path or band."""
    main, *others = choice.spectral_series()
    for other in others:
        warn(
            f"left out {other.overall.reading_count:,} of the readings, those of {other.origin}; "
            "to see them, choose their period with --start and --end"
        )
    return main


def _span(series: "Series") -> dict[str, Any]:
    overall = series.overall
    return {"first_time": iso(overall.first_time), "last_time": iso(overall.last_time)}


def _relative(
    choice: HistoryChoice, origin: "Origin", mean: "MeanSpectrum", day: date
) -> dict[str, list[Any]]:
    from slantpath.reports.analysis import reference_for
    from slantpath.studies.spectra.summary import columns

    reference = reference_for(origin, choice.on(day).spectral_series())
    return columns(mean.relative_to(reference), "relative_transmittance")


def _labelled(bins: Columns, origin: "Origin") -> Columns:
    return {**bins, "simulated": [origin.simulated] * len(bins["wavelength_nm"])}


def _title(origin: "Origin", result: dict[str, Any]) -> str:
    if "time" in result:
        return f"{str(origin).capitalize()}, at {' '.join([result['time'], *result['flags']])}"
    span = "from {first_time} to {last_time}".format_map(result)
    return f"{str(origin).capitalize()}: {result['count']:,} readings {span}"


def _show_repeatability(
    series: "Series", with_bins: bool, csv_path: Path | None, plot: Path | None, as_json: bool
) -> None:
    from slantpath.physics.spectra.bins import BIN_CENTRES_NM
    from slantpath.physics.spectra.comparison import PUBLISHED_REPEATABILITY_PCT

    units = series.spectra.repeatability()
    bins: dict[str, list[Any]] = {"wavelength_nm": BIN_CENTRES_NM.tolist()}
    for unit, found in units.items():
        bins[f"{unit}_pct"] = [None if math.isnan(v) else v for v in found.by_bin_pct.tolist()]
    result = {
        **_span(series),
        "count": series.overall.reading_count,
        "day_count": len(series.days),
        "simulated": series.origin.simulated,
        **{unit: {"rms_pct": u.rms_pct, "worst_pct": u.worst_pct} for unit, u in units.items()},
        "published_pct": PUBLISHED_REPEATABILITY_PCT,
        "repeatability": bins,
    }
    if plot:
        from slantpath.reports.spectrum_picture import repeatability_picture

        write_picture(plot, lambda kind: repeatability_picture(bins, kind, series.origin.simulated))
    if delivered(result, _labelled(bins, series.origin), csv_path, as_json):
        return
    click.echo(f"{_title(series.origin, result)}\n")
    rows = [[unit, f"{u.rms_pct:.2f}", f"{u.worst_pct:.2f}"] for unit, u in units.items()]
    print_table(["Unit", "RMS (% of the peak)", "Worst bin (%)"], rows)
    click.echo(
        f"\nThe deviation of {len(series.days):,} days' normalised spectra. Heras et al. (2022) "
        f"found {PUBLISHED_REPEATABILITY_PCT:g} %. Changes of the sky count too."
    )
    if with_bins:
        click.echo()
        print_table(
            ["Wavelength (nm)", *(f"{unit.capitalize()} (%)" for unit in units)],
            (
                [f"{nm:.1f}", *("–" if each is None else f"{each:.2f}" for each in values)]
                for nm, *values in zip(*bins.values(), strict=True)
            ),
        )
