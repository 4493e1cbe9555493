"""An analysis in words and rounded numbers, the same for the terminal and the report."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from slantpath.physics.atmosphere.weather_model import PUBLISHED_PATH_M, Score, WeatherModel
from slantpath.physics.statistics.batched import Moments, Spread
from slantpath.reports.history_verdict import Verdict
from slantpath.reports.measured_series import Series, Summary
from slantpath.reports.tables import QUANTITIES, Table, counted, interval, number

CAUSES = {"rayleigh_pct": "Rayleigh", "aerosol_pct": "Aerosol", "water_vapour_pct": "Water vapour"}
SPREAD_HEADERS = ["Mean", "Deviation", "Minimum", "Maximum"]
# A period with more days than this is shown by month.
MAX_LISTED_DAYS = 62


def title(series: Series, among: Sequence[Series]) -> str:
    """The instrument's name, with its path and band only if those tell it from another series."""
    namesakes = sum(each.origin.source == series.origin.source for each in among)
    return (str(series.origin) if namesakes > 1 else series.origin.name).capitalize()


def coverage(series: Series) -> str:
    overall, versions = series.overall, sorted(series.calibration_versions - {0})
    if series.quality:
        counts = (
            f"{counted(overall.reading_count, 'estimate')} of daylight, without the "
            f"{series.quality.night_count:,} of the night"
        )
    else:
        counts = (
            f"{counted(overall.reading_count, 'reading')} accepted and "
            f"{series.rejections.total():,} rejected"
        )
    names = f"version{'s' if len(versions) > 1 else ''} {', '.join(map(str, versions))}"
    return (
        f"{counts}. The values cover {counted(len(series.days), 'day')}, from "
        f"{overall.first_time:%Y-%m-%d %H:%M} to {overall.last_time:%Y-%m-%d %H:%M} UTC"
        f"{f', under calibration {names}' if versions else ''}."
    )


def comparison_table(verdict: Verdict) -> Table:
    """Each series' own figure, and its difference from the leading one."""
    differences = {
        each.series: f"{each.difference_pct:+z.2f} ±\u00a0{each.uncertainty_pct:.2f}"
        for each in verdict.comparisons
    }
    rows = [
        [
            title(series, verdict.series),
            f"{series.origin.path_m:.0f}",
            "{:g}–{:g}".format(*series.origin.band_nm),
            number(series.overall.extinction_pct.mean),
            interval(*series.overall.interval_pct),
            differences.get(series, "–"),
        ]
        for series in verdict.series
    ]
    headers = ["Path (m)", "Band (nm)", "Mean (%)", "90 % interval", "Difference (points)"]
    return Table(["Instrument", *headers], rows)


def energy_table(verdict: Verdict) -> Table:
    """The leading series by month, or by day if it has only a few."""
    series = verdict.lead
    unit, periods = ("Month", series.months) if len(series.days) > 14 else ("Day", series.days)
    rows = [
        [
            label,
            number(each.extinction_pct.mean),
            interval(*each.interval_pct),
            number(verdict.hours.within(label).dni_weighted_pct),
            number(each.extinction_pct.maximum),
        ]
        for label, each in periods.items()
    ]
    headers = ["Mean (%)", "90 % interval", "Energy lost (%)", "Maximum (%)"]
    return Table([f"{unit} (UTC)", *headers], rows)


def quality_tables(series: Series) -> list[Table]:
    """What the best estimates rest on, and their flags. There are none for an instrument."""
    if not (quality := series.quality):
        return []
    marks = quality.flags + Counter(superseded=quality.superseded_count)
    return [
        _share_table([name, "Estimates"], counts, quality.levels.total())
        for name, counts in (("Level", quality.levels), ("Marked as", marks))
        if counts
    ]


def period_table(series: Series) -> Table:
    overall = series.overall
    rows = [
        [QUANTITIES["extinction_pct"], *_spread(overall.extinction_pct)],
        ["Its daily means (%)", *_spread(series.daily_means_pct)],
        [QUANTITIES["coefficient_per_km"], *_spread(overall.coefficient_per_km, decimals=4)],
    ]
    return Table(["Quantity", *SPREAD_HEADERS], rows)


def calendar_table(unit: str, summaries: Mapping[str, Summary]) -> Table:
    headers = [f"{unit} (UTC)", "Readings", *(f"{name} (%)" for name in SPREAD_HEADERS)]
    rows = [
        [label, f"{each.reading_count:,}", *_spread(each.extinction_pct)]
        for label, each in summaries.items()
    ]
    return Table(headers, rows)


def causes_table(series: Series) -> Table:
    days = [day.causes._asdict() for day in series.spectra.days.values() if day.causes]
    labels = {name: f"{label} (%)" for name, label in CAUSES.items()}
    labels["aerosol_550_per_km"] = "Aerosol at 550 nm (1/km)"
    labels["angstrom_alpha"] = "Ångström exponent"
    rows = []
    for name, label in labels.items():
        if known := [[day[name]] for day in days if day[name] is not None]:
            decimals = 4 if name.endswith("per_km") else 2
            rows.append([label, *_spread(Moments.of(np.array(known)).spread(0), decimals)])
    return Table(["Daily means of", *SPREAD_HEADERS], rows)


def causes_in_words(series: Series) -> str:
    """What each cause alone would take. Empty if the series has no spectrum that was split."""
    if not (series.spectra.days and (causes := series.spectra.overall.causes)):
        return ""
    return (
        f"Aerosol alone would take {causes.aerosol_pct:z.1f} %, water vapour "
        f"{causes.water_vapour_pct:z.1f} %, and Rayleigh scattering {causes.rayleigh_pct:.1f} %."
    )


def rejection_table(series: Series) -> Table:
    total = series.overall.reading_count + series.rejections.total()
    return _share_table(["Rejected as", "Readings"], series.rejections, total)


def model_table(series: Series, quantity: str) -> Table:
    """The weather models' coefficients and scores, with a row for each that could be scored."""
    _, regression, published = series.fits[quantity]
    rows = [
        [name, *_model(model, score)]
        for name, model, score in (
            ("This site", regression.model, regression.score),
            ("Published", published, regression.published_score),
        )
        if model and score
    ]
    return Table([QUANTITIES[quantity], "C1", "C2", "NMBD (%)", "NRMSD (%)", "R"], rows)


def model_notes(series: Series) -> list[str]:
    regression = series.fits["extinction_pct"].regression
    if regression.model is None:
        notes = [f"No model was fitted: {regression.reason}."]
    else:
        notes = [f"Fitted to, and scored on, {counted(regression.point_count, 'reading')}."]
        if min(regression.model) < 0:
            notes.append(
                "A negative coefficient has no physical meaning: do not use this fit elsewhere."
            )
        if regression.published_score is None:
            notes.append(
                f"The published extinction is for {PUBLISHED_PATH_M:g} m, so only the published "
                "coefficient is scored."
            )
    if series.weather_simulated:
        notes.append("The weather is simulated.")
    return notes


def _share_table(headers: list[str], counts: Counter[str], total: int) -> Table:
    rows = [[name, f"{n:,}", number(100 * n / total)] for name, n in counts.most_common()]
    return Table([*headers, "Share of all (%)"], rows)


def _spread(spread: Spread, decimals: int = 2) -> list[str]:
    return [number(value, decimals) for value in spread]


def _model(model: WeatherModel, score: Score) -> list[str]:
    scores = [number(score.nmbd_pct, 1), number(score.nrmsd_pct, 1), number(score.r, 3)]
    return [*(f"{coefficient:.4g}" for coefficient in model), *scores]
